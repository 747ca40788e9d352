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

void Records::stop(std::size_t shot, const StageRun& run) {
  const std::size_t row = failure.size() + shot, stop = row * stops + progress_[shot].stops++;
  const auto [rounds, use, next] = run.exit;
  stage_rounds[stop] = static_cast<std::int32_t>(rounds);
  stage_chosen[stop] = use == 0 ? -1 : static_cast<std::int32_t>(progress_[shot].rounds + use - 1);
  const std::vector<std::uint32_t>& generators = experiment_.stages[run.stage].blocks;
  for (std::size_t round = 1; round <= rounds; ++round) {
    const std::size_t at = row * max_rounds + progress_[shot].rounds++;
    const std::size_t count = round < rounds ? generators.size() : run.last_measured;
    measured[at] = static_cast<std::int32_t>(count);
    for (std::size_t w = 0; w < words; ++w) {
      syndromes[at * words + w] =
          run.syndromes[round * run.stride + w] & below(generators[count - 1] + 1, w);
    }
  }
}

void Records::end(const Outcomes& outcomes) {
  failure.insert(failure.end(), outcomes.failure.begin(), outcomes.failure.begin() + outcomes.size);
}

}  // namespace shorec
