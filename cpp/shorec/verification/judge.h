// The two conditions of fault tolerance, applied to the end of one cycle.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "shorec/model/fault_table.h"
#include "shorec/model/protocol.h"
#include "shorec/recovery/recovery.h"
#include "shorec/verification/budget.h"
#include "shorec/verification/error_finder.h"

namespace shorec {

// What a stage has read. Both syndromes are zero outside the stage.
struct StageRecord {
  const Word* first = nullptr;
  const Word* used = nullptr;  // Null for no correction.
  bool first_is_zero = true;
  std::uint32_t zero_before = 0;  // Round 1 got this far, so it read zeros until this generator.
};

class Judge {
 public:
  // A call of the recovery is charged `decode_steps`.
  Judge(const FaultTable& table, const Protocol& protocol, const Recovery& recovery,
        std::uint64_t decode_steps, Budget& budget);

  // Whether ECCP or ECRP fails when `data`, the input error included, is corrected.
  bool fails(const Word* data, std::span<const StageRecord> stages, std::uint32_t faults);

  // Whether ECRP fails for some input error that agrees with `first_is_zero` and `zero_before`.
  // Here `data` and the syndromes are those of the faults alone. An input error adds the same to
  // every round, so it changes no later difference, and cancels wherever a correction is made.
  bool fails_for_some_input(const Word* data, std::span<const StageRecord> stages,
                            std::uint32_t faults);

  // The syndrome of that input error.
  const std::vector<Word>& input_syndrome() const { return input_; }

 private:
  void join_syndromes(std::span<const StageRecord> stages);
  const Word* decode(const Word* frame);
  bool choose_input(std::span<const StageRecord> stages, std::size_t stage, std::uint32_t faults);

  const FaultTable& table_;
  const Recovery& recovery_;
  std::uint64_t decode_steps_;
  Budget& budget_;
  std::size_t words_;
  ErrorFinder finder_;
  std::vector<std::vector<std::uint32_t>> independent_;  // By stage.
  std::vector<Word> syndrome_mask_, left_, key_, input_, stage_inputs_;
  std::vector<Word> decoded_;  // A direct-mapped cache: a syndrome, then its logical bits.
};

}  // namespace shorec
