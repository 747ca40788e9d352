// The conditions of judge.h, for a recovery that reads every round.
//
// One that corrects each cycle is held to both. One that corrects once leaves no syndrome, so it is
// asked only to leave no logical error.
#pragma once

#include <memory>
#include <stdexcept>

#include "shorec/walk/search/judge.h"
#include "shorec/walk/search/search.h"

namespace shorec {

// What a recovery does with heavy input errors cannot be told without trying them all.
struct UnknownForHeavyInputs : std::runtime_error {
  UnknownForHeavyInputs() : std::runtime_error("the correction may depend on the input error") {}
};

class RecordJudge {
 public:
  RecordJudge(const SearchProblem& problem, std::size_t most_rounds, Judge& judge,
              StepBudget& budget);

  // Notes what a round read. An early exit ended it after the block `last`, unless that is kNoBit.
  void write(std::size_t round, std::uint32_t stage, std::size_t last, const Word* data,
             const Word* transient);

  // Judge::fails, for the record of the first `rounds` rounds.
  bool fails(std::size_t rounds, const Word* data, std::span<const StageReading> stages,
             std::uint32_t faults);

  // Judge::fails_for_some_input takes a correction to have the syndrome that the stop rule chose.
  // This throws UnknownForHeavyInputs unless the recovery is sure to keep to that.
  void require_kept_syndrome(std::size_t rounds);

 private:
  RecordView view(std::size_t rounds);

  const SearchProblem& problem_;
  Judge& judge_;
  StepBudget& budget_;
  const std::size_t words_;
  const std::unique_ptr<RecordReader> reader_;
  std::vector<Record::Round> rounds_;
  std::vector<Word> rows_, syndrome_, left_;
};

}  // namespace shorec
