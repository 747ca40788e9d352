#include "shorec/sampling/sampler.h"

#include <algorithm>
#include <utility>

#include "shorec/require.h"

namespace shorec {

Sampler::Sampler(Experiment parts, const Probabilities& probabilities, Shortcut most,
                 const Poll& poll)
    : experiment_(std::move(parts), probabilities), bulk_(experiment_, most, poll) {}

std::uint64_t Sampler::max_shots() const {
  // A double must also hold the count exactly. Retries cannot overflow: each takes a hit, and a
  // shot counted in bulk has one at most.
  const std::uint64_t measurements =
      experiment_.max_rounds() * std::max<std::size_t>(1, experiment_.table->bit_column.size());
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
  const std::vector<std::uint64_t> strata = bulk.settle(shots, random, counts);
  const auto batch = Batch::make(experiment_, trace);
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
