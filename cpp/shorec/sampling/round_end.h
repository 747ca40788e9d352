// The end of a round for a whole batch: read the syndromes, step the stop rule, see who is hit
// next.
//
// It works on groups of kGroup neighbouring shots. A stopped shot goes through the motions until
// its whole group has stopped, which costs less than telling the two apart.
#pragma once

#include "shorec/index_list.h"
#include "shorec/sampling/automaton.h"

namespace shorec {

struct RoundEnd {
  struct Sizes {
    std::size_t groups, hit;
  };

  std::size_t words;
  const Word* measured;  // As a frame: the generators of this round.
  const Automaton::State* next;
  std::int64_t next_end;  // The slot at which the next round ends.

  // By shot.
  const Word* frames;
  const Word* before;  // The syndromes of the last round.
  Word* now;           // What this round's faults have made it misread; then its syndromes.
  Word* after;         // Cleared, to be `now` in the next round.
  Automaton::State* states;
  const std::int64_t* positions;

  // `groups` lists the first shot of each group that runs. Shortens it to those that run on, and
  // lists in `hit` the shots that have a hit in the next round.
  Sizes run(Index* groups, std::size_t count, Index* hit) const;
};

}  // namespace shorec
