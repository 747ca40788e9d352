// Rounds for a frame of one word and a small rule, 32 shots at a time.
#include <algorithm>
#include <array>

#include "shorec/batch/rounds/rounds.h"
#include "shorec/model/counts.h"

namespace shorec {

#if SHOREC_HAS_AVX2
namespace {

using avx2::load, avx2::store;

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

}  // namespace
#endif

std::unique_ptr<Rounds> make_byte_rounds([[maybe_unused]] const NoisyExperiment& experiment,
                                         [[maybe_unused]] StepTable::State* states) {
#if SHOREC_HAS_AVX2
  if (use_avx2() && experiment.table->layout.words() == 1 && experiment.steps.bytes()) {
    return std::make_unique<ByteRounds>(experiment, states);
  }
#endif
  return nullptr;
}

}  // namespace shorec
