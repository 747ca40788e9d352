// The two conditions of fault tolerance, applied to the end of one cycle that had s faults.
//
//   ECCP  If the input error's weight plus s is at most t, a perfect recovery restores the input.
//   ECRP  The error that is left is within weight s of a codeword. The strong conditions ask this
//         for every input error, and the weak only where ECCP applies.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "shorec/model/corrector.h"
#include "shorec/model/fault_table.h"
#include "shorec/model/stop_rule.h"
#include "shorec/walk/search/budget.h"
#include "shorec/walk/search/error_finder.h"

namespace shorec {

// What the judge needs of one stage's record. Rows hold only the compared columns.
struct StageReading {
  const Word* used = nullptr;  // The row that the stage chose; null for no correction.

  // Only for fails_for_some_input(): what the faults alone make round 1 read, and what the search
  // has assumed of the real round 1, which also shows the input error.
  const Word* first = nullptr;
  bool first_is_zero = true;
  std::uint32_t zero_before = 0;  // It was not abandoned before this block, so read zeros so far.
};

class Judge {
 public:
  // A call of the recovery is charged `decode_steps`.
  Judge(const FaultTable& table, const StopRule& control, const Recovery& recovery,
        std::uint64_t decode_steps, StepBudget& budget);

  // Whether ECCP or ECRP fails when `data`, the input error included, is corrected.
  bool fails(const Word* data, std::span<const StageReading> stages, std::uint32_t faults);

  // Whether ECCP or ECRP fails when this error is left after the correction.
  bool breaks(const Word* left, std::uint32_t faults);

  // Whether ECRP fails for some input error that agrees with `first_is_zero` and `zero_before`.
  // Here `data` and the rows are those of the faults alone. An input error adds the same to every
  // row of a stage, so it changes only the first difference bit, and a correction cancels it.
  bool fails_for_some_input(const Word* data, std::span<const StageReading> stages,
                            std::uint32_t faults);

  // The syndrome of that input error.
  const std::vector<Word>& input_syndrome() const { return input_; }

 private:
  void join_syndromes(std::span<const StageReading> stages);
  const Word* decode(const Word* frame);
  bool choose_input(std::span<const StageReading> stages, std::size_t stage, std::uint32_t faults);

  const FrameLayout layout_;
  Corrector corrector_;
  std::uint64_t decode_steps_;
  StepBudget& budget_;
  std::size_t words_;
  ErrorFinder finder_;
  std::vector<std::vector<std::uint32_t>> independent_;  // The independent generators, by stage.
  std::vector<Word> left_;  // The error that is left after the correction.
  std::vector<Word> key_, input_, stage_inputs_;
  std::vector<Word> decoded_;  // A direct-mapped cache: a syndrome, then its logical bits.
};

}  // namespace shorec
