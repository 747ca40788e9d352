// What the samplers report: of one shot, of a batch, and of a whole call.
#pragma once

#include <algorithm>
#include <array>
#include <compare>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <numeric>
#include <span>
#include <vector>

#include "shorec/cpu.h"
#include "shorec/guards.h"
#include "shorec/model/fault_table.h"

namespace shorec {

// The most shots that run side by side.
constexpr std::size_t kMaxBatch = 512;

// The outcome of one shot.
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
  SHOREC_NOINLINE void add(const ShotResults& results) {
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

  // Adds `times` shots that all have this result.
  void add(const ShotResult& result, std::uint64_t times) {
    shots.resize(std::max<std::size_t>(shots.size(), 4 * (result.rounds + 1)));
    shots[4 * result.rounds + result.failure] += times;
    measurements += times * result.measurements;
    retries += times * result.retries;
    exhausted += times * result.exhausted;
    fallbacks += times * result.fallbacks;
    discards += times * result.discarded;
  }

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
           std::span<const std::int64_t> its_locations) {
    require(faults.size() < 1 << 24,
            "the failed shots of one call take more than 256 MB: ask for fewer shots");
    failure.push_back(static_cast<std::uint8_t>(failed));
    faults.insert(faults.end(), its_faults.begin(), its_faults.end());
    locations.insert(locations.end(), its_locations.begin(), its_locations.end());
  }

  Counts counts;
  // By failed shot, and the last two then by kind.
  std::vector<std::uint8_t> failure;
  std::vector<std::int64_t> faults, locations;
};

}  // namespace shorec
