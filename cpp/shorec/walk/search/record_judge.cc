#include "shorec/walk/search/record_judge.h"

#include <algorithm>

#include "shorec/require.h"

namespace shorec {

RecordJudge::RecordJudge(const SearchProblem& problem, std::size_t most_rounds, Judge& judge,
                         StepBudget& budget)
    : problem_(problem),
      judge_(judge),
      budget_(budget),
      words_(problem.table.layout.words()),
      reader_(problem.record_recovery->reader()),
      rounds_(most_rounds),
      rows_(most_rounds * words_),
      syndrome_(words_),
      left_(words_) {
  require(problem.record_recovery->layout() == problem.table.layout,
          "the recovery reads the records of another fault table");
}

void RecordJudge::write(std::size_t round, std::uint32_t stage, std::size_t last, const Word* data,
                        const Word* transient) {
  const auto& blocks = problem_.control.stages[stage];
  const auto skipped = blocks.end() - std::ranges::upper_bound(blocks, last);
  rounds_[round] = {stage, static_cast<std::uint32_t>(skipped)};
  for (std::size_t w = 0; w < words_; ++w) rows_[round * words_ + w] = data[w] ^ transient[w];
}

RecordView RecordJudge::view(std::size_t rounds) {
  budget_.spend(problem_.record_steps);
  return {std::span(rounds_).first(rounds), rows_.data(), syndrome_.data()};
}

bool RecordJudge::fails(std::size_t rounds, const Word* data, std::span<const StageReading> stages,
                        std::uint32_t faults) {
  const bool once = !problem_.record_recovery->corrects_cycles();
  for (std::size_t w = 0; w < words_; ++w) {
    syndrome_[w] = once ? data[w] & ~problem_.table.layout.logical_columns(w) : 0;
  }
  for (const StageReading& stage : stages) {
    if (stage.used && !once) xor_into(syndrome_.data(), stage.used, words_);
  }
  const RecordView record = view(rounds);
  std::uint8_t fell_back;
  reader_->decode({&record, 1}, left_.data(), &fell_back, [] {});
  xor_into(left_.data(), data, words_);
  return judge_.breaks(left_.data(), faults);
}

void RecordJudge::require_kept_syndrome(std::size_t rounds) {
  if (!reader_->keeps_syndrome(view(rounds))) throw UnknownForHeavyInputs();
}

}  // namespace shorec
