// The two kernels of Rounds. The first takes any frame and any rule, eight shots at a time.
#include "shorec/batch/rounds.h"

#include <algorithm>
#include <array>
#include <span>

#include "shorec/model/counts.h"

namespace shorec {
namespace {

using State = StepTable::State;
using Groups = std::span<Index>;  // The first shot of each group that is still running.

// These functions take the buffers by value. The compiler then knows that their stores cannot
// change the pointers, and keeps those in registers.

// Writes the rows, and adds each shot's difference bit to its state.
template <std::size_t kWords = 0>
void write_rows(const RoundBuffers r, const RowShape& shape, Groups groups, State* states) {
  const std::size_t words = kWords ? kWords : shape.written.size();
  const Word *const written = shape.written.data(), *const compared = shape.compared.data();
  for (const std::size_t first : groups) {
    for (std::size_t shot = first; shot < first + kGroup; ++shot) {
      Word differing = 0;
      for (std::size_t w = 0, at = shot * words; w < words; ++w, ++at) {
        const Word row = (r.now[at] ^ r.frames[at]) & written[w];
        differing |= (row ^ r.before[at]) & compared[w];
        r.now[at] = row;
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
Index* list_shots(const RoundBuffers r, Groups& groups, const State* states, Index* hit) {
  std::size_t count = 0;
  for (const Index first : groups) {
    unsigned running = 0, near = 0;
    for (std::size_t i = 0; i < kGroup; ++i) {
      running |= unsigned{states[first + i] >= 0} << i;
      near |= unsigned{!r.positions || r.positions[first + i] < r.next_end} << i;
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

// RoundBuffers::write_four, for four shots of one or two words each.
template <std::size_t kWords, bool kFlags>
SHOREC_AVX2 SHOREC_INLINE __m256i write_shots(const RoundBuffers& r, std::size_t shot,
                                              __m256i written, __m256i compared) {
  if constexpr (kWords == 1) return r.write_four<kFlags>(shot, written, compared);
  const __m256i low = r.write_four<kFlags>(2 * shot, written, compared);
  const __m256i high = r.write_four<kFlags>(2 * shot + 4, written, compared);
  return _mm256_permute4x64_epi64(
      _mm256_unpacklo_epi64(low, high) & _mm256_unpackhi_epi64(low, high), 0xd8);
}

// A mask of one or two words, repeated to fill a vector.
SHOREC_AVX2 SHOREC_INLINE __m256i repeated(const std::vector<Word>& mask) {
  return _mm256_setr_epi64x(mask.front(), mask.back(), mask.front(), mask.back());
}

template <std::size_t kWords, bool kFlags>
SHOREC_AVX2 void write_rows_avx2(const RoundBuffers r, const RowShape& shape, Groups groups,
                                 State* states) {
  const __m256i written = repeated(shape.written), compared = repeated(shape.compared);
  const __m256i one = _mm256_set1_epi32(1);
  for (const std::size_t first : groups) {
    const __m256i same = narrow(write_shots<kWords, kFlags>(r, first, written, compared),
                                write_shots<kWords, kFlags>(r, first + 4, written, compared));
    store(states + first, load(states + first) | _mm256_andnot_si256(same, one));
  }
}

SHOREC_AVX2 Index* list_shots_avx2(const RoundBuffers r, Groups& groups, const State* states,
                                   Index* hit) {
  const __m256i end = _mm256_set1_epi64x(r.next_end);
  Index* running = groups.data();
  for (const Index first : groups) {
    const unsigned stopped = signs(load(states + first));
    const unsigned near =
        !r.positions ? 0xff
                     : signs(narrow(_mm256_cmpgt_epi64(end, load(r.positions + first)),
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
  WideRounds(const NoisyExperiment& experiment, State* states)
      : experiment_(experiment), states_(states) {
    const std::size_t words = experiment.table->layout.words();
    if (words == 1) write_ = write_rows<1>;
#if SHOREC_HAS_AVX2
    if (!use_avx2()) return;
    const bool flags = std::ranges::any_of(experiment.stages, &RowShape::has_flags, &Segment::row);
    if (words == 1) write_ = flags ? write_rows_avx2<1, true> : write_rows_avx2<1, false>;
    if (words == 2) write_ = flags ? write_rows_avx2<2, true> : write_rows_avx2<2, false>;
    list_ = list_shots_avx2;
#endif
  }

  void begin(std::size_t stage, std::size_t, std::size_t shots) override {
    shape_ = &experiment_.stages[stage].row;
    groups_ = {firsts_.data(), (shots + kGroup - 1) / kGroup};
    for (std::size_t i = 0; i < groups_.size(); ++i) groups_[i] = static_cast<Index>(i * kGroup);
    std::fill(states_ + shots, states_ + groups_.size() * kGroup, StepTable::stopped(0));
  }

  Next end(const RoundBuffers& buffers, Index* hit) override {
    write_(buffers, *shape_, groups_, states_);
    step(experiment_.steps.next(), groups_, states_);
    const std::size_t hits = list_(buffers, groups_, states_, hit) - hit;
    return {!groups_.empty(), hits};
  }

 private:
  const NoisyExperiment& experiment_;
  State* const states_;
  decltype(&write_rows<>) write_ = write_rows<>;
  decltype(&list_shots) list_ = list_shots;
  const RowShape* shape_ = nullptr;
  Groups groups_;
  std::array<Index, kMaxBatch / kGroup> firsts_;
};

#if SHOREC_HAS_AVX2
// From here on, the kernel for a frame of one word and a small rule: byte shuffles step 32 shots.
constexpr std::size_t kBytes = Rounds::kWidestGroup;

// The masks of 32 shots, given in 64-bit lanes, as bytes in the same order.
SHOREC_AVX2 SHOREC_INLINE __m256i to_bytes(const __m256i (&lanes)[8]) {
  __m256i halves[2];
  for (int i = 0; i < 2; ++i) {
    halves[i] = _mm256_packs_epi32(_mm256_packs_epi32(lanes[4 * i], lanes[4 * i + 1]),
                                   _mm256_packs_epi32(lanes[4 * i + 2], lanes[4 * i + 3]));
  }
  const __m128i order = _mm_setr_epi8(0, 1, 8, 9, 2, 3, 10, 11, 4, 5, 12, 13, 6, 7, 14, 15);
  return _mm256_shuffle_epi8(
      _mm256_permute4x64_epi64(_mm256_packs_epi16(halves[0], halves[1]), 0xd8),
      _mm256_broadcastsi128_si256(order));
}

// table[state + 1], or table[state] where `same` is set. A negative state stays as it is.
SHOREC_AVX2 SHOREC_INLINE __m256i step(std::span<const std::int8_t> table, __m256i states,
                                       __m256i same) {
  __m256i next = _mm256_min_epi8(states, _mm256_setzero_si256());
  __m256i index = states | _mm256_andnot_si256(same, _mm256_set1_epi8(1));
  index = _mm256_min_epu8(index, _mm256_set1_epi8(-128));
  for (std::size_t at = 0; at < table.size(); at += 16) {
    // A shuffle looks up 16 entries, and gives zero for an index from 128 up. The saturating
    // addition sends every index outside this part of the table there.
    next |= _mm256_shuffle_epi8(avx2::twice(&table[at]),
                                _mm256_adds_epu8(index, _mm256_set1_epi8(128 - 16)));
    index = _mm256_sub_epi8(index, _mm256_set1_epi8(16));
  }
  return next;
}

class ByteRounds final : public Rounds {
 public:
  ByteRounds(const NoisyExperiment& experiment, StepTable::State* states)
      : experiment_(experiment), states_(states) {}

  void begin(std::size_t stage, std::size_t round, std::size_t shots) override {
    const StepTable::Bytes& bytes = *experiment_.steps.bytes();
    table_ = &bytes.next[stage][round];
    written_ = experiment_.stages[stage].row.written[0];
    compared_ = experiment_.stages[stage].row.compared[0];
    shots_ = shots;
    for (count_ = 0; count_ * kBytes < shots; ++count_)
      groups_[count_] = static_cast<Index>(count_ * kBytes);
    bytes_.fill(-1);
    if (stage == 0) {
      std::fill_n(bytes_.data(), shots, bytes.of(states_[0]));  // No shot has branched yet.
    } else {
      std::transform(states_, states_ + shots, bytes_.data(),
                     [&](auto state) { return bytes.of(state); });
    }
  }

  Next end(const RoundBuffers& buffers, Index* hit) override {
    const std::size_t hits =
        (written_ == compared_ ? end_avx2<false>(buffers, hit) : end_avx2<true>(buffers, hit)) -
        hit;
    return {count_ > 0, hits};
  }

 private:
  template <bool kFlags>
  SHOREC_AVX2 Index* end_avx2(const RoundBuffers buffers, Index* hit) {
    const std::span<const std::int8_t> table = *table_++;
    const __m256i written = _mm256_set1_epi64x(written_), compared = _mm256_set1_epi64x(compared_);
    const __m256i end = _mm256_set1_epi64x(buffers.next_end);
    Index* running = groups_.data();
    for (const Index first : std::span(groups_.data(), count_)) {
      const std::size_t at = first;
      __m256i same[8], near[8];
      for (std::size_t i = 0; i < 8; ++i)
        same[i] = buffers.write_four<kFlags>(at + 4 * i, written, compared);
      const __m256i next = step(table, load(&bytes_[at]), to_bytes(same));
      store(&bytes_[at], next);
      const std::uint32_t stopped = _mm256_movemask_epi8(next);
      std::uint32_t hits = ~stopped;
      if (buffers.positions) {
        for (std::size_t i = 0; i < 8; ++i)
          near[i] = _mm256_cmpgt_epi64(end, load(buffers.positions + at + 4 * i));
        hits &= _mm256_movemask_epi8(to_bytes(near));
      }
      for (Index i = 0; i < kBytes; i += kGroup)
        hit = append_group(hit, first + i, hits >> i & 0xff);
      *running = first;
      running += ~stopped != 0;
    }
    count_ = running - groups_.data();
    if (count_ == 0)
      std::transform(bytes_.data(), bytes_.data() + shots_, states_, StepTable::Bytes::widened);
    return hit;
  }

  const NoisyExperiment& experiment_;
  StepTable::State* const states_;
  const std::vector<std::int8_t>* table_ = nullptr;  // Of the round that is running.
  Word written_ = 0, compared_ = 0;
  std::size_t shots_ = 0, count_ = 0;
  std::array<Index, kMaxBatch / kBytes> groups_;  // The first shot of each running group.
  alignas(kBytes) std::array<std::int8_t, kMaxBatch> bytes_;
};
#endif

}  // namespace

std::unique_ptr<Rounds> Rounds::make(const NoisyExperiment& experiment, State* states) {
#if SHOREC_HAS_AVX2
  if (use_avx2() && experiment.table->layout.words() == 1 && experiment.steps.bytes()) {
    return std::make_unique<ByteRounds>(experiment, states);
  }
#endif
  return std::make_unique<WideRounds>(experiment, states);
}

}  // namespace shorec
