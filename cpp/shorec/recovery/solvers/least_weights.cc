#include "shorec/recovery/solvers/least_weights.h"

namespace shorec::recovery {

LeastWeights least_weights(const Sector& sector, std::size_t radius, const Poll& poll) {
  constexpr std::uint8_t kUnseen = LeastWeights::kPastRadius;
  constexpr std::size_t kPollEvery = 1 << 14;
  const std::size_t size = std::size_t{1} << sector.checks();
  const BitMatrix steps = sector.single_errors(sector.syndromes);
  const BitMatrix step_classes = sector.single_errors(sector.classes);
  const std::size_t step_count = steps.size();
  const Word* const step = steps[0];

  LeastWeights least{std::vector<std::uint8_t>(size, kUnseen),
                     ClassTable(sector.checks(), sector.logicals())};
  std::uint8_t* const weights = least.weights.data();
  weights[0] = 0;
  std::size_t unseen = size - 1, frontier = 1;
  for (std::uint8_t weight = 0; weight < radius && unseen && frontier; ++weight) {
    // Once the frontier is large, the unseen syndromes find it in fewer steps than it finds them.
    const bool inward = 3 * frontier > unseen;
    frontier = 0;
    const auto reach = [&](std::size_t from, std::size_t by) {
      const std::size_t to = from ^ step[by];
      weights[to] = weight + 1;
      for (std::size_t word = 0; word < least.classes.words(); ++word) {
        least.classes.add(to, word, least.classes.get(from, word) ^ step_classes[by][word]);
      }
      ++frontier;
    };
    for (std::size_t syndrome = 0; syndrome < size; ++syndrome) {
      if (syndrome % kPollEvery == 0) poll();
      if (weights[syndrome] != (inward ? kUnseen : weight)) continue;
      for (std::size_t by = 0; by < step_count; ++by) {
        const std::size_t other = syndrome ^ step[by];
        if (weights[other] != (inward ? weight : kUnseen)) continue;
        reach(inward ? other : syndrome, by);
        if (inward) break;
      }
    }
    unseen -= frontier;
  }
  return least;
}

}  // namespace shorec::recovery
