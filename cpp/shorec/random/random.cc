#include "shorec/random/random.h"

#include <array>
#include <cstring>
#include <random>

#include "shorec/cpu.h"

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

SHOREC_AVX2 void generate_avx2(State& state, Word* words, std::size_t count) {
  generate(state, words, count);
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
  use_avx2() ? generate_avx2(state_, words, count) : generate(state_, words, count);
}

}  // namespace shorec
