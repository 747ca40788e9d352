#pragma once

#include <array>
#include <compare>
#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "shorec/model/frame_layout.h"

namespace shorec {

// The most shots that run side by side.
constexpr std::size_t kMaxBatch = 512;

// What one shot came to.
struct ShotResult {
  static constexpr std::uint32_t kX = 1, kZ = 2;
  static constexpr std::uint32_t kDiscarded = 4;  // Added to `failure` in records of single shots.

  std::uint32_t rounds = 0;
  std::uint32_t failure = 0;       // kX if a logical Z was flipped, plus kZ if a logical X was.
  std::uint64_t measurements = 0;  // Bits written, flags apart.
  std::uint64_t retries = 0;
  std::uint64_t exhausted = 0;  // Preparations used although a check failed.
  std::uint32_t fallbacks = 0;  // Corrections whose search reached its bound.
  std::uint32_t discarded = 0;  // If so, it has no failure.

  auto operator<=>(const ShotResult&) const = default;
};

// ShotResult::failure, for the error that is left after the perfect recovery.
inline std::uint32_t failure_of(const FrameLayout& layout, const Word* left) {
  const std::size_t m = layout.generators, k = layout.logical_qubits;
  Word x = 0, z = 0;
  for (std::size_t w = m / 64; w < words_for(m + 2 * k); ++w) {
    x |= left[w] & below(m + k, w) & ~below(m, w);
    z |= left[w] & below(m + 2 * k, w) & ~below(m + k, w);
  }
  return (x != 0) * ShotResult::kX | (z != 0) * ShotResult::kZ;
}

// The results of a batch, an array for each field.
struct ShotResults {
  ShotResult operator[](std::size_t shot) const {
    return {rounds[shot],    failure[shot],   measurements[shot], retries[shot],
            exhausted[shot], fallbacks[shot], discarded[shot]};
  }

  std::size_t size = 0;
  bool checked = false;   // If not, there are no retries and no discards.
  bool searched = false;  // If not, there are no fallbacks.
  std::array<std::uint32_t, kMaxBatch> rounds, failure, fallbacks, discarded;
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
  std::uint64_t discards = 0;
  std::vector<std::uint64_t> runs;  // By the id of a step. The batch loop leaves it empty.
};

// For each failed shot, how many locations of each kind it ran and how many had a fault. That fixes
// its likelihood at any rates, so a sample at one p can be reweighted to another.
struct Failures {
  // Throws std::invalid_argument past 256 MB: how many shots will fail is not known beforehand.
  void add(std::uint32_t failed, std::span<const std::int64_t> its_faults,
           std::span<const std::int64_t> its_locations);

  Counts counts;
  // By failed shot, and the last two then by kind.
  std::vector<std::uint8_t> failure;
  std::vector<std::int64_t> faults, locations;
};

}  // namespace shorec
