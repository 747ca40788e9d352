// The ends of rounds, for a whole batch: read the syndromes, step the stop rule, see who is hit
// next.
//
// Neighbouring shots are taken in groups. A stopped shot goes through the motions until its whole
// group has stopped, which costs less than telling the two apart.
#pragma once

#include <memory>

#include "shorec/avx2.h"
#include "shorec/index_list.h"
#include "shorec/sampling/experiment.h"

namespace shorec {

// What the end of one round reads and writes, by shot.
struct Rows {
  const Word* frames;
  const Word* before;  // The syndromes of the last round.
  Word* now;           // What this round's faults have made it misread; then its syndromes.
  Word* after;         // Cleared, to be `now` in the next round.
  const std::int64_t* positions;
  std::int64_t next_end;  // The slot at which the next round ends.

#if SHOREC_HAS_AVX2
  // Reads four words, and sets the lanes of those that have not changed.
  SHOREC_AVX2 SHOREC_INLINE __m256i read_four(std::size_t at, __m256i measured) const {
    const __m256i syndromes = (avx2::load(now + at) ^ avx2::load(frames + at)) & measured;
    // Rows lie a page apart, and a load would wait for a store with the same offset in its page.
    const __m256i same = _mm256_cmpeq_epi64(syndromes, avx2::load(before + at));
    avx2::store(now + at, syndromes);
    avx2::store(after + at, _mm256_setzero_si256());
    return same;
  }
#endif
};

class Rounds {
 public:
  // Every array by shot must have room for a multiple of this.
  static constexpr std::size_t kWidestGroup = 32;

  struct Next {
    bool running;
    std::size_t hits;
  };

  // The quickest that fits. All kinds give the same lists. `states` is read at the start of a stage
  // and holds the end of each shot after it; with early exits it is current in every round too.
  static std::unique_ptr<Rounds> make(const Experiment& experiment, Automaton::State* states);
  virtual ~Rounds() = default;

  // Takes up a stage at a round, counted from 0.
  virtual void begin(std::size_t stage, std::size_t round, std::size_t shots) = 0;

  // Ends a round, and lists in `hit` the shots that run on and are hit in the next.
  virtual Next end(const Rows& rows, Index* hit) = 0;
};

}  // namespace shorec
