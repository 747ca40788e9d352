#pragma once

#include <vector>

#include "shorec/batch/experiment.h"
#include "shorec/batch/traces/trace.h"

namespace shorec {

// Keeps the record of every shot, padded with zeros to arrays of one shape.
class Records final : public Trace {
 public:
  explicit Records(const NoisyExperiment& experiment);

  void begin(std::size_t shots) override;
  void stop(std::size_t shot, const StageRecord& stage) override;
  void correcting(const Word* frames) override;
  void corrected(const Word* frames) override;
  void end(const ShotResults& results) override;

  const std::size_t max_rounds, stops, words;

  std::vector<Word> rows;                  // [shot][max_rounds][words]; zero where not measured.
  std::vector<std::int32_t> measured;      // [shot][max_rounds]: bits written, flags apart.
  std::vector<std::int32_t> stage_rounds;  // [shot][stops], one for each stage of each cycle.
  std::vector<std::int32_t> stage_chosen;  // [shot][stops]: an index into the rounds, or -1.
  std::vector<std::uint8_t> failure;       // [shot]: ShotResult::failure, and its kDiscarded.
  std::vector<Word> corrections;           // [shot][cycles][words]: the frame of each.
  std::vector<Word> left;                  // [shot][words]: the error after the last of them.

 private:
  const NoisyExperiment& experiment_;
  std::vector<Record> batch_;
  std::size_t cycle_ = 0;
};

}  // namespace shorec
