#include "shorec/sampling/records.h"

namespace shorec {

Records::Records(const Experiment& experiment)
    : max_rounds(experiment.max_rounds()),
      stops(experiment.cycles * experiment.stages.size()),
      words(experiment.table->layout.words()),
      experiment_(experiment) {}

void Records::begin(std::size_t shots) {
  const std::size_t total = failure.size() + shots;
  syndromes.resize(total * max_rounds * words);
  measured.resize(total * max_rounds);
  stage_rounds.resize(total * stops);
  stage_chosen.resize(total * stops);
  progress_.assign(shots, {});
}

void Records::round(std::size_t shot, std::size_t stage, std::size_t count, const Word* syndrome) {
  const std::size_t at = (failure.size() + shot) * max_rounds + progress_[shot].rounds++;
  const std::size_t end = experiment_.stages[stage].blocks[count - 1] + 1;
  measured[at] = static_cast<std::int32_t>(count);
  for (std::size_t w = 0; w < words; ++w) syndromes[at * words + w] = syndrome[w] & below(end, w);
}

void Records::stop(std::size_t shot, const Exit& exit) {
  const std::size_t at = (failure.size() + shot) * stops + progress_[shot].stops++;
  const auto first = static_cast<std::int32_t>(progress_[shot].rounds - exit.rounds);
  stage_rounds[at] = static_cast<std::int32_t>(exit.rounds);
  stage_chosen[at] = exit.use == 0 ? -1 : first + static_cast<std::int32_t>(exit.use) - 1;
}

void Records::end(const Outcomes& outcomes) {
  failure.insert(failure.end(), outcomes.failure.begin(), outcomes.failure.begin() + outcomes.size);
}

}  // namespace shorec
