#include "shorec/random/random.h"

#include <algorithm>
#include <array>
#include <cstring>
#include <numbers>
#include <random>

namespace shorec {
namespace {

constexpr std::size_t kLanes = Random::kLanes;
using State = Word[4][kLanes];

// A vector type where the compiler has one, as it does not keep plain arrays in registers.
#if defined(__GNUC__)
using Lanes = Word __attribute__((vector_size(32)));
#else
using Lanes = Word;
#endif
constexpr std::size_t kWidth = sizeof(Lanes) / sizeof(Word);

SHOREC_INLINE void generate(State& state, Word* words, std::size_t count) {
  Lanes s[4][kLanes / kWidth];
  std::memcpy(s, state, sizeof s);
  for (std::size_t i = 0; i < count; i += kLanes) {
    for (std::size_t j = 0; j < kLanes / kWidth; ++j) {
      const Lanes sum = s[0][j] + s[3][j];
      const Lanes result = ((sum << 23) | (sum >> 41)) + s[0][j];
      std::memcpy(words + i + j * kWidth, &result, sizeof result);
      const Lanes shifted = s[1][j] << 17;
      s[2][j] ^= s[0][j];
      s[3][j] ^= s[1][j];
      s[1][j] ^= s[2][j];
      s[0][j] ^= s[3][j];
      s[2][j] ^= shifted;
      s[3][j] = (s[3][j] << 45) | (s[3][j] >> 19);
    }
  }
  std::memcpy(state, s, sizeof s);
}

constexpr std::size_t kBlock = 128;

// floor(min(x, kNever)) for x >= 0. AVX2 cannot convert doubles to 64-bit integers, but adding
// 1.5 * 2^52 leaves the nearest integer in the low bits.
SHOREC_INLINE std::int64_t whole_slots(double x) {
  constexpr double kShift = 0x1.8p52, kLimit = kNever;
  return std::bit_cast<std::int64_t>(std::min(x, kLimit) - 0.5 + kShift) -
         std::bit_cast<std::int64_t>(kShift);
}

// floor(scale * log(1 - y)), for y uniform below 1 or below its chance. The logarithm is good to a
// few units in the last place. Unlike std::log it vectorises, and gives the same bits everywhere.
// It takes two passes because one long chain of operations would leave the processor idle.
template <bool kTruncated>
SHOREC_INLINE void invert(double scale, const Word* words, const double* chances, std::size_t count,
                          std::int64_t* gaps) {
  for (std::size_t done = 0; done < count; done += kBlock) {
    const std::size_t size = std::min(kBlock, count - done);
    alignas(64) double ratio[kBlock], powers[kBlock];
    for (std::size_t i = 0; i < size; ++i) {
      const double u = unit_interval(words[done + i]), y = kTruncated ? u * chances[done + i] : 0;
      // 1 - y = 2^power * m, with m between 1/sqrt(2) and sqrt(2). 1 - u is as uniform as u.
      constexpr Word kLeast = std::bit_cast<Word>(std::numbers::sqrt2 / 2);
      const Word bits =
          std::bit_cast<Word>(kTruncated ? 1 - y : u) + (std::bit_cast<Word>(1.0) - kLeast);
      powers[i] = std::bit_cast<double>(bits >> 52 | std::bit_cast<Word>(0x1p52)) - (0x1p52 + 1023);
      const double m = std::bit_cast<double>((bits & ((Word{1} << 52) - 1)) + kLeast);
      // A small y would be rounded away in m.
      ratio[i] = (kTruncated && powers[i] == 0 ? -y : m - 1) / (m + 1);
    }
    for (std::size_t i = 0; i < size; ++i) {
      // log(m) = 2 atanh(s), by a Chebyshev fit that is within 7e-16 of it, relatively.
      const double s = ratio[i], s2 = s * s, s4 = s2 * s2;
      const double low = 2 + s2 * 0.6666666666666208;
      const double middle = 0.40000000011206505 + s2 * 0.2857142413832416;
      const double high = 0.22222862280108716 + s2 * 0.18140193802865992 + s4 * 0.16621817152858928;
      const double log = powers[i] * std::numbers::ln2 + s * (low + s4 * (middle + s4 * high));
      gaps[done + i] = whole_slots(scale * log);
    }
  }
}

}  // namespace

Random::Random(std::uint64_t seed, std::uint64_t stream) {
  std::seed_seq sequence{seed, seed >> 32, stream, stream >> 32};  // Reads 32 bits of each.
  std::array<std::uint32_t, 8 * kLanes> halves;
  sequence.generate(halves.begin(), halves.end());
  for (std::size_t i = 0; i < 4 * kLanes; ++i) {
    state_[i / kLanes][i % kLanes] = Word{halves[2 * i]} << 32 | halves[2 * i + 1];
  }
}

void Random::fill(Word* words, std::size_t count) {
  on_best_cpu([&]() SHOREC_INLINED { generate(state_, words, count); });
}

void geometric_gaps(double hazard, const Word* words, std::size_t count, std::int64_t* gaps) {
  on_best_cpu([&]() SHOREC_INLINED { invert<false>(-1 / hazard, words, nullptr, count, gaps); });
}

void truncated_gaps(double hazard, const Word* words, const double* chances, std::size_t count,
                    std::int64_t* gaps) {
  on_best_cpu([&]() SHOREC_INLINED { invert<true>(-1 / hazard, words, chances, count, gaps); });
}

}  // namespace shorec
