#include "shorec/sampling/counts.h"

#include <algorithm>

namespace shorec {

void Counts::add(const Outcomes& outcomes) {
  std::uint32_t longest = 0;
  Outcome total;
  for (std::size_t shot = 0; shot < outcomes.size; ++shot) {
    longest = std::max(longest, outcomes.rounds[shot]);
    total.measurements += outcomes.measurements[shot];
    total.retries += outcomes.retries[shot];
    total.exhausted += outcomes.exhausted[shot];
  }
  measurements += total.measurements;
  retries += total.retries;
  exhausted += total.exhausted;
  shots.resize(std::max<std::size_t>(shots.size(), 4 * (longest + 1)));
  for (std::size_t shot = 0, size = outcomes.size; shot < size; ++shot) {
    ++shots[4 * outcomes.rounds[shot] + outcomes.failure[shot]];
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
