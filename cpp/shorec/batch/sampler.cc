#include "shorec/batch/sampler.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "shorec/batch/hits/features.h"

namespace shorec {
namespace {

// About how many times as long a shot takes by hits as by strikes.
constexpr double kCostOfHits = 2;

std::optional<StrikeSampler> choose_strikes(const NoisyExperiment& experiment,
                                            const Probabilities& probabilities, Shortcut most,
                                            UseStrikes use, std::uint32_t harmless,
                                            const Poll& poll) {
  if (use == UseStrikes::kNo) return std::nullopt;
  auto strikes = StrikeSampler::of(experiment, probabilities, harmless, poll);
  if (!strikes || use == UseStrikes::kIfPossible) return strikes;
  // Hits need no proof to count one-fault shots in bulk, so they win at low rates if there is none.
  const double hits = clean_shot(experiment, poll).remaining * experiment.noise.hazard;
  const double any = -std::expm1(-hits);
  const double run = most == Shortcut::kOneFault ? any * hits / (1 + hits) : any;
  if (strikes->strata().run_chance > kCostOfHits * run) strikes.reset();
  return strikes;
}

}  // namespace

BatchSampler::BatchSampler(RuleExperiment parts, const Probabilities& probabilities, Shortcut most,
                           const Poll& poll, UseStrikes use, std::uint32_t harmless)
    : experiment_(std::move(parts), probabilities),
      strikes_(choose_strikes(experiment_, probabilities, most, use, harmless, poll)),
      bulk_(experiment_, strikes_ ? Shortcut::kNone : most, poll) {}

std::uint64_t BatchSampler::max_shots() const {
  // A double must also hold the count exactly. Retries cannot overflow: each takes a hit, and
  // with strikes they are fewer than the preparations.
  const std::uint64_t measurements =
      experiment_.max_rounds() * std::max<std::size_t>(1, experiment_.table->bit_column.size());
  return std::min(~std::uint64_t{0} / measurements, std::uint64_t{1} << 50);
}

Counts BatchSampler::sample(std::uint64_t seed, std::uint64_t stream, std::uint64_t shots,
                            const Poll& poll) const {
  require(shots <= max_shots(), "too many shots for one call");
  Random random(seed, stream);
  return strikes_ ? strikes_->count(random, shots, poll)
                  : count(bulk_, random, shots, nullptr, poll);
}

Failures BatchSampler::failures(std::uint64_t seed, std::uint64_t stream, std::uint64_t shots,
                                const Poll& poll) const {
  require(shots <= max_shots(), "too many shots for one call");
  FailureCounter counter(experiment_);
  const Bulk none(experiment_, Shortcut::kNone, poll);
  counter.failures.counts = count(none, Random(seed, stream), shots, &counter, poll);
  return std::move(counter.failures);
}

Counts BatchSampler::count(const Bulk& bulk, Random random, std::uint64_t shots,
                           FailureCounter* counter, const Poll& poll) const {
  Counts counts;
  const std::vector<std::uint64_t> strata = bulk.split().settle(shots, random, counts);
  const auto batch = Batch::make(experiment_, counter);
  const std::span<std::int64_t> positions = batch->positions();
  Draws draws(random, experiment_.noise.hazard);
  ScriptStore store;
  for (std::size_t stratum = 0; stratum < strata.size(); ++stratum) {
    for (std::uint64_t left = strata[stratum], size = 0; left > 0; left -= size) {
      size = std::min<std::uint64_t>(left, positions.size());
      const Script script = bulk.start(stratum, positions.first(size), draws, store);
      counts.add(batch->run(size, script, draws, poll));
    }
  }
  return counts;
}

}  // namespace shorec
