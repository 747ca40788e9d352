#include "shorec/model/counts.h"

#include <algorithm>
#include <functional>
#include <numeric>

#include "shorec/require.h"

namespace shorec {

void Counts::add(const ShotResults& results) {
  const std::size_t size = results.size;
  const auto total = [&](const auto& column) {
    return std::accumulate(column.data(), column.data() + size, std::uint64_t{0});
  };
  measurements += total(results.measurements);
  if (results.checked) {
    retries += total(results.retries);
    exhausted += total(results.exhausted);
    discards += total(results.discarded);
  }
  if (results.searched) fallbacks += total(results.fallbacks);
  // The union of the bits is a bound on the rounds, and is quicker to find than their maximum.
  const std::size_t most =
      std::accumulate(results.rounds.data(), results.rounds.data() + size, 0u, std::bit_or{});
  shots.resize(std::max(shots.size(), 4 * (most + 1)));
  std::uint64_t* const cells = shots.data();
#pragma GCC unroll 4
  for (std::size_t shot = 0; shot < size; ++shot) {
    ++cells[4 * results.rounds[shot] + results.failure[shot]];
  }
}

void Counts::add(const ShotResult& result, std::uint64_t times) {
  shots.resize(std::max<std::size_t>(shots.size(), 4 * (result.rounds + 1)));
  shots[4 * result.rounds + result.failure] += times;
  measurements += times * result.measurements;
  retries += times * result.retries;
  exhausted += times * result.exhausted;
  fallbacks += times * result.fallbacks;
  discards += times * result.discarded;
}

void Failures::add(std::uint32_t failed, std::span<const std::int64_t> its_faults,
                   std::span<const std::int64_t> its_locations) {
  require(faults.size() < 1 << 24,
          "the failed shots of one call take more than 256 MB: ask for fewer shots");
  failure.push_back(static_cast<std::uint8_t>(failed));
  faults.insert(faults.end(), its_faults.begin(), its_faults.end());
  locations.insert(locations.end(), its_locations.begin(), its_locations.end());
}

}  // namespace shorec
