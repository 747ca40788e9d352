#include "shorec/batch/strikes/strike_sampler.h"

#include <utility>

#include "shorec/batch/strikes/strike_loop.h"

namespace shorec {
namespace {

constexpr double kCostOfCounting = 5;  // Nanoseconds to count the strikes of one shot.

}  // namespace

std::optional<StrikeSampler> StrikeSampler::of(const NoisyExperiment& experiment,
                                               const Probabilities& probabilities,
                                               std::uint32_t harmless, const Poll& poll) {
  const std::size_t stages = experiment.stages.size();
  // Retries are drawn from the total of the rounds, so every round must run every preparation.
  const bool rounds_vary = stages > 1 || experiment.control->early_exit;
  if (experiment.record_recovery || (experiment.has_checks && rounds_vary)) return std::nullopt;
  StrikeSampler sampler(experiment);
  for (std::size_t i = 0; i <= stages; ++i) {
    poll();
    const Segment& segment = i < stages ? experiment.stages[i] : experiment.input;
    std::optional<StrikeTable> table = StrikeTable::of(experiment, segment, probabilities);
    if (!table) return std::nullopt;
    sampler.tables_.push_back(std::move(*table));
  }
  if (experiment.cycles > 1) return sampler;
  if (stages == 1 && sampler.tables_.back().rate() == 0) {
    sampler.strata_ = Strata(experiment, sampler.tables_[0], harmless, poll);
  }
  // Counting each shot's strikes pays only if it spares many of the shots that are run a recovery.
  const double strikes = clean_shot(experiment, poll).result.rounds * sampler.tables_[0].rate();
  if (std::cmp_greater(harmless, sampler.strata_.settled_strikes) && strikes < harmless &&
      experiment.recovery->cost() > kCostOfCounting) {
    sampler.harmless_ = harmless;
  }
  return sampler;
}

Counts StrikeSampler::count(Random& random, std::uint64_t shots, const Poll& poll) const {
  Counts counts;
  const std::vector<std::uint64_t> members = strata_.split.settle(shots, random, counts);
  static constexpr decltype(&StrikeSampler::run<1, false>) kRuns[][2] = {
      {&StrikeSampler::run<kAnyWidth, false>, &StrikeSampler::run<kAnyWidth, true>},
      {&StrikeSampler::run<1, false>, &StrikeSampler::run<1, true>},
      {&StrikeSampler::run<2, false>, &StrikeSampler::run<2, true>}};
  const std::size_t words = experiment_->table->layout.words();
  const auto fastest = kRuns[words <= 2 ? words : kAnyWidth][experiment_->control->early_exit];
  (this->*fastest)(members, random, counts, poll);
  add_retries(random, counts);
  return counts;
}

template <std::size_t kWords, bool kEarlyExits>
void StrikeSampler::run(std::span<const std::uint64_t> members, Random& random, Counts& counts,
                        const Poll& poll) const {
  using Loop = StrikeLoop<kWords, kEarlyExits>;
  const auto loop = std::make_unique<Loop>(*experiment_, tables_, harmless_, random, poll);
  for (std::size_t stratum = 0; stratum < members.size(); ++stratum) {
    for (std::uint64_t left = members[stratum], size = 0; left > 0; left -= size) {
      size = std::min<std::uint64_t>(left, loop->capacity());
      counts.add(loop->run(size, strata_.unsettled[stratum]));
    }
  }
}

void StrikeSampler::add_retries(Random& random, Counts& counts) const {
  std::uint64_t rounds = 0;
  for (std::size_t cell = 0; cell < counts.shots.size(); ++cell) {
    rounds += cell / 4 * counts.shots[cell];
  }
  for (const double rejection : tables_[0].rejections) {
    for (std::uint64_t attempts = rounds; attempts > 0; counts.retries += attempts) {
      attempts = binomial(random, attempts, rejection);
    }
  }
}

}  // namespace shorec
