#pragma once

#include <array>
#include <compare>
#include <cstddef>
#include <cstdint>
#include <vector>

namespace shorec {

// The most shots that run side by side.
constexpr std::size_t kMaxBatch = 512;

// What one shot came to.
struct ShotResult {
  static constexpr std::uint32_t kX = 1, kZ = 2;

  std::uint32_t rounds = 0;
  std::uint32_t failure = 0;       // kX if a logical Z was flipped, plus kZ if a logical X was.
  std::uint64_t measurements = 0;  // Bits written, flags apart.
  std::uint64_t retries = 0;
  std::uint64_t exhausted = 0;  // Preparations used although a check failed.
  std::uint32_t fallbacks = 0;  // Corrections whose search reached its bound.

  auto operator<=>(const ShotResult&) const = default;
};

// The results of a batch, an array for each field.
struct ShotResults {
  ShotResult operator[](std::size_t shot) const {
    return {rounds[shot],  failure[shot],   measurements[shot],
            retries[shot], exhausted[shot], fallbacks[shot]};
  }

  std::size_t size = 0;
  bool checked = false;   // If not, there are no retries.
  bool searched = false;  // If not, there are no fallbacks.
  std::array<std::uint32_t, kMaxBatch> rounds, failure, fallbacks;
  std::array<std::uint64_t, kMaxBatch> measurements, retries, exhausted;
};

struct Counts {
  void add(const ShotResults& results);
  // Adds `times` shots that all came to `result`.
  void add(const ShotResult& result, std::uint64_t times);

  bool operator==(const Counts&) const = default;

  std::vector<std::uint64_t> shots;  // At 4 * rounds + failure.
  std::uint64_t measurements = 0;
  std::uint64_t retries = 0;
  std::uint64_t exhausted = 0;
  std::uint64_t fallbacks = 0;
};

}  // namespace shorec
