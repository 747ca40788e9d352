// Rounds for any frame and any automaton, eight shots at a time.
#include <algorithm>
#include <array>
#include <span>

#include "shorec/sampling/byte_rounds.h"
#include "shorec/sampling/counts.h"

namespace shorec {
namespace {

using State = Automaton::State;
using Groups = std::span<Index>;  // The first shot of each.

// The passes take their rows by value, so that their stores cannot change the pointers.

template <std::size_t kWords = 0>
void read_syndromes(const Rows r, std::span<const Word> measured, Groups groups, State* states) {
  const std::size_t words = kWords ? kWords : measured.size();
  for (const std::size_t first : groups) {
    for (std::size_t shot = first; shot < first + kGroup; ++shot) {
      Word differing = 0;
      for (std::size_t w = 0, at = shot * words; w < words; ++w, ++at) {
        const Word syndrome = (r.now[at] ^ r.frames[at]) & measured[w];
        differing |= syndrome ^ r.before[at];
        r.now[at] = syndrome;
        r.after[at] = 0;
      }
      states[shot] += differing != 0;
    }
  }
}

// Gather instructions are slower than this on most processors.
void step(const State* next, Groups groups, State* states) {
  for (const std::size_t first : groups) {
    for (State& state : std::span<State, kGroup>(states + first, kGroup)) state = next[state];
  }
}

// Shortens `groups` to those that run on, and returns the end of the list of hits.
Index* list_shots(const Rows r, Groups& groups, const State* states, Index* hit) {
  std::size_t count = 0;
  for (const Index first : groups) {
    unsigned running = 0, near = 0;
    for (std::size_t i = 0; i < kGroup; ++i) {
      running |= unsigned{states[first + i] >= 0} << i;
      near |= unsigned{r.positions[first + i] < r.next_end} << i;
    }
    hit = append_group(hit, first, running & near);
    groups[count] = first;
    count += running != 0;
  }
  groups = groups.first(count);
  return hit;
}

#if SHOREC_HAS_AVX2

using avx2::load, avx2::narrow, avx2::signs, avx2::store;

// Reads four shots of one or two words each, and sets the lanes of those that have not changed.
template <std::size_t kWords>
SHOREC_AVX2 SHOREC_INLINE __m256i read_shots(const Rows& r, std::size_t shot, __m256i measured) {
  if constexpr (kWords == 1) return r.read_four(shot, measured);
  const __m256i low = r.read_four(2 * shot, measured), high = r.read_four(2 * shot + 4, measured);
  return _mm256_permute4x64_epi64(
      _mm256_unpacklo_epi64(low, high) & _mm256_unpackhi_epi64(low, high), 0xd8);
}

template <std::size_t kWords>
SHOREC_AVX2 void read_syndromes_avx2(const Rows r, std::span<const Word> measured, Groups groups,
                                     State* states) {
  const Word low = measured.front(), high = measured.back();
  const __m256i mask = _mm256_setr_epi64x(low, high, low, high), one = _mm256_set1_epi32(1);
  for (const std::size_t first : groups) {
    const __m256i same =
        narrow(read_shots<kWords>(r, first, mask), read_shots<kWords>(r, first + 4, mask));
    store(states + first, load(states + first) | _mm256_andnot_si256(same, one));
  }
}

SHOREC_AVX2 Index* list_shots_avx2(const Rows r, Groups& groups, const State* states, Index* hit) {
  const __m256i end = _mm256_set1_epi64x(r.next_end);
  Index* running = groups.data();
  for (const Index first : groups) {
    const unsigned stopped = signs(load(states + first));
    const unsigned near = signs(narrow(_mm256_cmpgt_epi64(end, load(r.positions + first)),
                                       _mm256_cmpgt_epi64(end, load(r.positions + first + 4))));
    hit = append_group(hit, first, near & ~stopped);
    *running = first;
    running += stopped < 0xff;
  }
  groups = {groups.data(), running};
  return hit;
}

#endif

class WideRounds final : public Rounds {
 public:
  WideRounds(const Experiment& experiment, State* states)
      : experiment_(experiment), states_(states) {
    const std::size_t words = experiment.table->layout.words();
    if (words == 1) read_ = read_syndromes<1>;
#if SHOREC_HAS_AVX2
    if (!use_avx2()) return;
    if (words <= 2) read_ = words == 1 ? read_syndromes_avx2<1> : read_syndromes_avx2<2>;
    list_ = list_shots_avx2;
#endif
  }

  void begin(std::size_t stage, std::size_t, std::size_t shots) override {
    measured_ = experiment_.stages[stage].measured;
    groups_ = {firsts_.data(), (shots + kGroup - 1) / kGroup};
    for (std::size_t i = 0; i < groups_.size(); ++i) groups_[i] = static_cast<Index>(i * kGroup);
    std::fill(states_ + shots, states_ + groups_.size() * kGroup, Automaton::kStopped);
  }

  Next end(const Rows& rows, Index* hit) override {
    read_(rows, measured_, groups_, states_);
    step(experiment_.automaton.next(), groups_, states_);
    const std::size_t hits = list_(rows, groups_, states_, hit) - hit;
    return {!groups_.empty(), hits};
  }

 private:
  const Experiment& experiment_;
  State* const states_;
  decltype(&read_syndromes<>) read_ = read_syndromes<>;
  decltype(&list_shots) list_ = list_shots;
  std::span<const Word> measured_;
  Groups groups_;
  std::array<Index, kMaxBatch / kGroup> firsts_;
};

}  // namespace

std::unique_ptr<Rounds> Rounds::make(const Experiment& experiment, State* states) {
  if (auto rounds = make_byte_rounds(experiment, states)) return rounds;
  return std::make_unique<WideRounds>(experiment, states);
}

}  // namespace shorec
