// What happens at the end of a round, for a whole batch: write each shot's row, compare it with the
// row before, step the rule, and list the shots that are hit in the next round.
//
// Neighbouring shots are taken in groups. A stopped shot is stepped along until its whole group has
// stopped, which costs less than telling the two apart.
#pragma once

#include <memory>

#include "shorec/batch/experiment.h"
#include "shorec/simd.h"

namespace shorec {

// What the end of one round reads and writes. Each array is by shot.
struct RoundBuffers {
  const Word* frames;
  const Word* before;  // The rows of the round before.
  Word* now;           // On entry, the transients of this round's faults. On return, its rows.
  Word* after;         // Cleared, to be `now` in the next round.
  const std::int64_t* positions;  // The slot of the next hit. If null, all count as hit.
  std::int64_t next_end;          // The slot at which the next round ends.

#if SHOREC_HAS_AVX2
  // Writes four words of rows, and returns all ones for each that agrees with the round before.
  // `written` and `compared` are those of the RowShape; with no flags they are the same.
  template <bool kFlags>
  SHOREC_AVX2 SHOREC_INLINE __m256i write_four(std::size_t at, __m256i written,
                                               __m256i compared) const {
    const __m256i row = (avx2::load(now + at) ^ avx2::load(frames + at)) & written;
    // Load before storing: the arrays lie whole pages apart, and a load waits for any earlier store
    // that has the same offset in its page.
    const __m256i last = avx2::load(before + at);
    const __m256i same = kFlags ? _mm256_cmpeq_epi64(row & compared, last & compared)
                                : _mm256_cmpeq_epi64(row, last);
    avx2::store(now + at, row);
    avx2::store(after + at, _mm256_setzero_si256());
    return same;
  }
#endif
};

class Rounds {
 public:
  // Every array by shot must have room for a multiple of this many shots.
  static constexpr std::size_t kWidestGroup = 32;

  struct Next {
    bool running;      // Some shot runs another round.
    std::size_t hits;  // How many shots are hit in it.
  };

  // The quickest kernel that fits; all give the same results. `states` is read when a stage begins,
  // and holds the stopped states when it ends. With early exits it is current in between too.
  static std::unique_ptr<Rounds> make(const NoisyExperiment& experiment, StepTable::State* states);
  virtual ~Rounds() = default;

  // Starts a stage at a round, counted from 0.
  virtual void begin(std::size_t stage, std::size_t round, std::size_t shots) = 0;

  // Ends a round, and lists in `hit` the shots that run on and are hit in the next.
  virtual Next end(const RoundBuffers& buffers, Index* hit) = 0;
};

}  // namespace shorec
