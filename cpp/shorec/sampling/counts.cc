#include "shorec/sampling/counts.h"

#include <algorithm>
#include <functional>
#include <numeric>

namespace shorec {

void Counts::add(const Outcomes& outcomes) {
  const std::size_t size = outcomes.size;
  const auto total = [&](const auto& column) {
    return std::accumulate(column.data(), column.data() + size, std::uint64_t{0});
  };
  measurements += total(outcomes.measurements);
  if (outcomes.checked) {
    retries += total(outcomes.retries);
    exhausted += total(outcomes.exhausted);
  }
  // The union of the bits is a bound on the rounds, and is quicker to find than their maximum.
  const std::size_t most =
      std::accumulate(outcomes.rounds.data(), outcomes.rounds.data() + size, 0u, std::bit_or{});
  shots.resize(std::max(shots.size(), 4 * (most + 1)));
  std::uint64_t* const cells = shots.data();
#pragma GCC unroll 4
  for (std::size_t shot = 0; shot < size; ++shot) {
    ++cells[4 * outcomes.rounds[shot] + outcomes.failure[shot]];
  }
}

void Counts::add(const Outcome& outcome, std::uint64_t times) {
  shots.resize(std::max<std::size_t>(shots.size(), 4 * (outcome.rounds + 1)));
  shots[4 * outcome.rounds + outcome.failure] += times;
  measurements += times * outcome.measurements;
  retries += times * outcome.retries;
  exhausted += times * outcome.exhausted;
}

}  // namespace shorec
