#pragma once

#include <compare>
#include <cstdint>
#include <vector>

namespace shorec {

// What one shot came to.
struct Outcome {
  static constexpr std::uint32_t kX = 1, kZ = 2;

  std::uint32_t rounds = 0;
  std::uint32_t failure = 0;  // kX if a logical Z was flipped, plus kZ if a logical X was.
  std::uint64_t measurements = 0;
  std::uint64_t retries = 0;
  std::uint64_t exhausted = 0;  // Preparations used although a check failed.

  auto operator<=>(const Outcome&) const = default;
};

struct Counts {
  // Adds `times` shots that all came to `outcome`.
  void add(const Outcome& outcome, std::uint64_t times = 1) {
    const std::size_t cell = 4 * std::size_t{outcome.rounds} + outcome.failure;
    if (cell >= shots.size()) shots.resize((cell | 3) + 1);
    shots[cell] += times;
    measurements += times * outcome.measurements;
    retries += times * outcome.retries;
    exhausted += times * outcome.exhausted;
  }

  bool operator==(const Counts&) const = default;

  std::vector<std::uint64_t> shots;  // At 4 * rounds + failure.
  std::uint64_t measurements = 0;
  std::uint64_t retries = 0;
  std::uint64_t exhausted = 0;
};

}  // namespace shorec
