// Keeps the records of a batch for a recovery that reads every round, and applies its corrections.
#pragma once

#include <memory>
#include <vector>

#include "shorec/batch/hits/batch.h"
#include "shorec/model/record_recovery.h"

namespace shorec {

class RecordKeeper {
 public:
  explicit RecordKeeper(const NoisyExperiment& experiment);

  // Long records make for small batches.
  std::size_t max_shots() const { return records_.size(); }
  bool corrects_cycles() const { return experiment_.record_recovery->corrects_cycles(); }

  // Starts each record with the fault-free stages that the batch skips.
  void begin(std::size_t shots, const StartPoint& from);
  void append(std::size_t shot, const StageRecord& stage) { records_[shot].append(stage); }

  // These two correct the frames and empty the records. `chosen` holds the stop rule's rows.
  void correct_cycle(std::uint32_t cycle, const Word* chosen, Word* frames, ShotResults& results,
                     const Poll& poll);
  void correct_shot(Word* frames, ShotResults& results, const Poll& poll);

 private:
  void correct(bool follows_cycle, const Word* syndromes, Word* frames, ShotResults& results,
               const Poll& poll);

  const NoisyExperiment& experiment_;
  const std::size_t words_;
  const std::unique_ptr<RecordReader> reader_;
  std::vector<Exit> clean_exits_;  // By stage, in a cycle with no faults.
  std::vector<Record> records_;
  std::vector<RecordView> views_;
  std::vector<Word> perfect_rows_, corrections_;
  std::vector<std::uint8_t> fell_back_;
};

}  // namespace shorec
