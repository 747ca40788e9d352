#include "shorec/sampling/sampler.h"

#include <algorithm>
#include <utility>

#include "shorec/require.h"

namespace shorec {

Sampler::Sampler(Design design, const Probabilities& probabilities, Shortcut most, const Poll& poll)
    : experiment_(std::move(design), probabilities), bulk_(experiment_, most, poll) {}

std::uint64_t Sampler::max_shots() const {
  // A double must also hold the count exactly. Retries cannot overflow: each takes a hit, and a
  // shot counted in bulk has one at most.
  const std::uint64_t measurements =
      experiment_.max_rounds() * experiment_.table->layout.generators;
  return std::min(~std::uint64_t{0} / measurements, std::uint64_t{1} << 50);
}

Counts Sampler::sample(std::uint64_t seed, std::uint64_t stream, std::uint64_t shots,
                       const Poll& poll) const {
  return count(bulk_, Random(seed, stream), shots, nullptr, poll);
}

Counts Sampler::sample(std::uint64_t seed, std::uint64_t stream, std::uint64_t shots, Trace& trace,
                       const Poll& poll) const {
  return count(Bulk(experiment_, Shortcut::kNone, poll), Random(seed, stream), shots, &trace, poll);
}

Counts Sampler::count(const Bulk& bulk, Random random, std::uint64_t shots, Trace* trace,
                      const Poll& poll) const {
  require(shots <= max_shots(), "too many shots for one call");
  Counts counts;
  std::uint64_t left = bulk.settle(shots, random, counts);
  if (left == 0) return counts;
  const auto batch = Batch::make(experiment_, trace);
  Draws draws(random, experiment_.noise.hazard);
  while (left > 0) {
    const auto size =
        static_cast<std::size_t>(std::min<std::uint64_t>(left, batch->clocks().size()));
    bulk.start(batch->clocks().first(size), draws);
    for (const Outcome& outcome : batch->run(size, draws, poll)) counts.add(outcome);
    left -= size;
  }
  return counts;
}

}  // namespace shorec
