#include "shorec/sampling/round_end.h"

#include <span>

#include "shorec/avx2.h"

namespace shorec {
namespace {

using Groups = std::span<Index>;
using Sizes = RoundEnd::Sizes;

// Each of the three passes takes its RoundEnd by value, so that its stores cannot change it.

template <std::size_t kWords = 0>
SHOREC_INLINE void read_syndromes(const RoundEnd r, Groups groups) {
  const std::size_t words = kWords ? kWords : r.words;
  for (const std::size_t first : groups) {
    for (std::size_t shot = first; shot < first + kGroup; ++shot) {
      Word differing = 0;
      for (std::size_t w = 0, at = shot * words; w < words; ++w, ++at) {
        const Word syndrome = (r.now[at] ^ r.frames[at]) & r.measured[w];
        differing |= syndrome ^ r.before[at];
        r.now[at] = syndrome;
        r.after[at] = 0;
      }
      r.states[shot] += differing != 0;
    }
  }
}

// Gather instructions are slower than this on most processors.
SHOREC_NOINLINE void step(const RoundEnd r, Groups groups) {
  for (const std::size_t first : groups) {
    Automaton::State* const states = r.states + first;
    for (Automaton::State& state : std::span<Automaton::State, kGroup>(states, kGroup))
      state = r.next[state];
  }
}

Sizes list_shots(const RoundEnd r, Groups groups, Index* const hit) {
  Index *groups_end = groups.data(), *hit_end = hit;
  for (const Index first : groups) {
    unsigned running = 0, near = 0;
    for (std::size_t i = 0; i < kGroup; ++i) {
      running |= unsigned{r.states[first + i] >= 0} << i;
      near |= unsigned{r.positions[first + i] < r.next_end} << i;
    }
    hit_end = append_group(hit_end, first, running & near);
    *groups_end = first;
    groups_end += running != 0;
  }
  return {static_cast<std::size_t>(groups_end - groups.data()),
          static_cast<std::size_t>(hit_end - hit)};
}

#if SHOREC_HAS_AVX2

using avx2::load, avx2::narrow, avx2::signs, avx2::store;

// Reads four words, and sets the lanes of those that have not changed.
SHOREC_AVX2 SHOREC_INLINE __m256i read_four(const RoundEnd& r, std::size_t at, __m256i measured) {
  const __m256i syndromes = (load(r.now + at) ^ load(r.frames + at)) & measured;
  store(r.now + at, syndromes);
  store(r.after + at, _mm256_setzero_si256());
  return _mm256_cmpeq_epi64(syndromes, load(r.before + at));
}

// The same for four shots of one or two words each.
template <std::size_t kWords>
SHOREC_AVX2 SHOREC_INLINE __m256i read_shots(const RoundEnd& r, std::size_t shot,
                                             __m256i measured) {
  if constexpr (kWords == 1) return read_four(r, shot, measured);
  const __m256i low = read_four(r, 2 * shot, measured), high = read_four(r, 2 * shot + 4, measured);
  return _mm256_permute4x64_epi64(
      _mm256_unpacklo_epi64(low, high) & _mm256_unpackhi_epi64(low, high), 0xd8);
}

template <std::size_t kWords>
SHOREC_AVX2 void read_syndromes_avx2(const RoundEnd r, Groups groups) {
  const Word low = r.measured[0], high = r.measured[kWords - 1];
  const __m256i measured = _mm256_setr_epi64x(low, high, low, high), one = _mm256_set1_epi32(1);
  for (const std::size_t first : groups) {
    const __m256i same =
        narrow(read_shots<kWords>(r, first, measured), read_shots<kWords>(r, first + 4, measured));
    store(r.states + first, load(r.states + first) | _mm256_andnot_si256(same, one));
  }
}

SHOREC_AVX2 Sizes list_shots_avx2(const RoundEnd r, Groups groups, Index* const hit) {
  const __m256i end = _mm256_set1_epi64x(r.next_end);
  Index *groups_end = groups.data(), *hit_end = hit;
  for (const Index first : groups) {
    const unsigned stopped = signs(load(r.states + first));
    const unsigned near = signs(narrow(_mm256_cmpgt_epi64(end, load(r.positions + first)),
                                       _mm256_cmpgt_epi64(end, load(r.positions + first + 4))));
    hit_end = append_group(hit_end, first, near & ~stopped);
    *groups_end = first;
    groups_end += stopped < 0xff;
  }
  return {static_cast<std::size_t>(groups_end - groups.data()),
          static_cast<std::size_t>(hit_end - hit)};
}

#endif

}  // namespace

Sizes RoundEnd::run(Index* firsts, std::size_t count, Index* hit) const {
  const Groups groups(firsts, count);
#if SHOREC_HAS_AVX2
  if (use_avx2()) {
    words == 1   ? read_syndromes_avx2<1>(*this, groups)
    : words == 2 ? read_syndromes_avx2<2>(*this, groups)
                 : read_syndromes(*this, groups);
    step(*this, groups);
    return list_shots_avx2(*this, groups, hit);
  }
#endif
  words == 1 ? read_syndromes<1>(*this, groups) : read_syndromes(*this, groups);
  step(*this, groups);
  return list_shots(*this, groups, hit);
}

}  // namespace shorec
