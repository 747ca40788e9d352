#include "shorec/sampling/gaps.h"

#include <numbers>

namespace shorec {
namespace {

// The natural logarithm of a positive normal number, to a few units in the last place. Unlike
// std::log it vectorises, and gives the same bits everywhere.
SHOREC_INLINE double logarithm(double x) {
  // x = 2^exponent * m, with m between 1/sqrt(2) and sqrt(2).
  constexpr Word kLeast = std::bit_cast<Word>(std::numbers::sqrt2 / 2);
  const Word bits = std::bit_cast<Word>(x) + (std::bit_cast<Word>(1.0) - kLeast);
  const double exponent =
      std::bit_cast<double>(bits >> 52 | std::bit_cast<Word>(0x1p52)) - (0x1p52 + 1023);
  const double m = std::bit_cast<double>((bits & ((Word{1} << 52) - 1)) + kLeast);
  // log(m) = 2 atanh(s). The series is summed in pairs, which keeps the chain of operations short.
  const double s = (m - 1) / (m + 1), s2 = s * s, s4 = s2 * s2, s8 = s4 * s4;
  const double low = (2 + s2 * (2. / 3)) + s4 * (2. / 5 + s2 * (2. / 7));
  const double middle = (2. / 9 + s2 * (2. / 11)) + s4 * (2. / 13 + s2 * (2. / 15));
  const double high = 2. / 17 + s2 * (2. / 19);
  return exponent * std::numbers::ln2 + s * (low + s8 * (middle + s8 * high));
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
  for (std::size_t i = 0; i < count; ++i) {
    gaps[i] = whole_slots(scale * logarithm(unit_interval(words[i])));
  }
}

SHOREC_INLINE void truncated(double scale, const Word* words, const double* chances,
                             std::size_t count, std::int64_t* gaps) {
  for (std::size_t i = 0; i < count; ++i) {
    // log(1 - y), with what the subtraction rounded away put back.
    const double y = unit_interval(words[i]) * chances[i], rest = 1 - y;
    gaps[i] = whole_slots(scale * (logarithm(rest) + ((1 - rest) - y) / rest));
  }
}

SHOREC_AVX2 void geometric_avx2(double scale, const Word* words, std::size_t count,
                                std::int64_t* gaps) {
  geometric(scale, words, count, gaps);
}

SHOREC_AVX2 void truncated_avx2(double scale, const Word* words, const double* chances,
                                std::size_t count, std::int64_t* gaps) {
  truncated(scale, words, chances, count, gaps);
}

}  // namespace

void geometric_gaps(double hazard, const Word* words, std::size_t count, std::int64_t* gaps) {
  const double scale = -1 / hazard;
  use_avx2() ? geometric_avx2(scale, words, count, gaps) : geometric(scale, words, count, gaps);
}

void truncated_gaps(double hazard, const Word* words, const double* chances, std::size_t count,
                    std::int64_t* gaps) {
  const double scale = -1 / hazard;
  use_avx2() ? truncated_avx2(scale, words, chances, count, gaps)
             : truncated(scale, words, chances, count, gaps);
}

}  // namespace shorec
