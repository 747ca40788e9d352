#include "shorec/sampling/gaps.h"

#include <algorithm>
#include <numbers>

namespace shorec {
namespace {

constexpr std::size_t kBlock = 64;

// Replaces positive normal numbers with their natural logarithms, to a few units in the last place.
// Unlike std::log it vectorises, and gives the same bits everywhere. It takes two passes because one
// long chain of operations would leave the processor idle.
SHOREC_INLINE void take_logarithms(double* x, std::size_t count) {
  double ratio[kBlock];
  for (std::size_t i = 0; i < count; ++i) {
    // x = 2^exponent * m, with m between 1/sqrt(2) and sqrt(2).
    constexpr Word kLeast = std::bit_cast<Word>(std::numbers::sqrt2 / 2);
    const Word bits = std::bit_cast<Word>(x[i]) + (std::bit_cast<Word>(1.0) - kLeast);
    const double exponent =
        std::bit_cast<double>(bits >> 52 | std::bit_cast<Word>(0x1p52)) - (0x1p52 + 1023);
    const double m = std::bit_cast<double>((bits & ((Word{1} << 52) - 1)) + kLeast);
    ratio[i] = (m - 1) / (m + 1);
    x[i] = exponent * std::numbers::ln2;
  }
  for (std::size_t i = 0; i < count; ++i) {
    // log(m) = 2 atanh(s), by its series.
    const double s = ratio[i], s2 = s * s, s4 = s2 * s2, s8 = s4 * s4;
    const double low = (2 + s2 * (2. / 3)) + s4 * (2. / 5 + s2 * (2. / 7));
    const double middle = (2. / 9 + s2 * (2. / 11)) + s4 * (2. / 13 + s2 * (2. / 15));
    const double high = 2. / 17 + s2 * (2. / 19);
    x[i] += s * (low + s8 * (middle + s8 * high));
  }
}

// floor(min(x, kNever)) for x >= 0. AVX2 cannot convert doubles to 64-bit integers, but adding
// 1.5 * 2^52 leaves the nearest integer in the low bits.
SHOREC_INLINE std::int64_t whole_slots(double x) {
  constexpr double kShift = 0x1.8p52, kLimit = kNever;
  return std::bit_cast<std::int64_t>((x < kLimit ? x : kLimit) - 0.5 + kShift) -
         std::bit_cast<std::int64_t>(kShift);
}

SHOREC_INLINE void geometric(double scale, const Word* words, std::size_t count,
                             std::int64_t* gaps) {
  for (std::size_t done = 0; done < count; done += kBlock) {
    const std::size_t size = std::min(kBlock, count - done);
    double x[kBlock];
    for (std::size_t i = 0; i < size; ++i) x[i] = unit_interval(words[done + i]);
    take_logarithms(x, size);
    for (std::size_t i = 0; i < size; ++i) gaps[done + i] = whole_slots(scale * x[i]);
  }
}

SHOREC_INLINE void truncated(double scale, const Word* words, const double* chances, const std::int64_t* limits,
                             std::size_t count, std::int64_t* gaps) {
  for (std::size_t done = 0; done < count; done += kBlock) {
    const std::size_t size = std::min(kBlock, count - done);
    double x[kBlock], lost[kBlock];
    for (std::size_t i = 0; i < size; ++i) {
      // log(1 - y), with what the subtraction rounds away put back.
      const double y = unit_interval(words[done + i]) * chances[done + i];
      x[i] = 1 - y;
      lost[i] = ((1 - x[i]) - y) / x[i];
    }
    take_logarithms(x, size);
    for (std::size_t i = 0; i < size; ++i) {
      // Only rounding could reach the limit.
      gaps[done + i] = std::min(whole_slots(scale * (x[i] + lost[i])), limits[done + i] - 1);
    }
  }
}

SHOREC_AVX2 void geometric_avx2(double scale, const Word* words, std::size_t count,
                                std::int64_t* gaps) {
  geometric(scale, words, count, gaps);
}

SHOREC_AVX2 void truncated_avx2(double scale, const Word* words, const double* chances, const std::int64_t* limits,
                                std::size_t count, std::int64_t* gaps) {
  truncated(scale, words, chances, limits, count, gaps);
}

}  // namespace

void geometric_gaps(double hazard, const Word* words, std::size_t count, std::int64_t* gaps) {
  const double scale = -1 / hazard;
  use_avx2() ? geometric_avx2(scale, words, count, gaps) : geometric(scale, words, count, gaps);
}

void truncated_gaps(double hazard, const Word* words, const double* chances, const std::int64_t* limits, std::size_t count,
                    std::int64_t* gaps) {
  const double scale = -1 / hazard;
  use_avx2() ? truncated_avx2(scale, words, chances, limits, count, gaps)
             : truncated(scale, words, chances, limits, count, gaps);
}

}  // namespace shorec
