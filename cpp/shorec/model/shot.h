// One shot on its way through control.
#pragma once

#include <compare>
#include <vector>

#include "shorec/model/control.h"
#include "shorec/model/counts.h"

namespace shorec {

// A fault and when it happens. They sort in the order in which a shot meets them.
struct PlacedFault {
  // The `attempt` of a fault that comes after its block's preparation.
  static constexpr std::uint32_t kPrepared = ~0u;

  std::uint32_t cycle;
  std::uint32_t round;  // Counted from 1 within its cycle. Input errors have 0.
  std::uint32_t block;
  std::uint32_t attempt;
  std::uint32_t fault, location;
  const Step* step;

  auto operator<=>(const PlacedFault&) const = default;
};

// What a recovery reads: a path as it would have been with no corrections along the way.
struct UncorrectedPath : Path {
  // For a cycle, the syndrome that control chose, or empty. For a shot, that of the perfect round.
  std::vector<Word> syndrome;
  bool follows_cycle = false;
  std::vector<Word> made;  // The frame of those corrections.
};

struct Shot : Path {
  struct Correction {
    std::uint32_t rounds;       // Those before it.
    std::uint32_t start, size;  // Its frame, in `correction_words`.
  };
  // The end of a stage, or of a protocol's cycle.
  struct Stop {
    std::uint32_t rounds;  // Those before it.
    std::int32_t used;     // The round whose syndrome was chosen, or -1.
  };
  // A rejected attempt at a preparation.
  struct Retry {
    const Step* step;
    std::uint32_t place;  // Of its block, in Step::blocks().
  };
  // Where the running cycle starts in each list.
  struct Start {
    std::size_t rounds = 0, corrections = 0;
  };

  // Makes it a shot that has not begun, on a code whose frames have this many words.
  void clear(std::size_t words);
  // Takes an action that is no step and no question. `values` is room to work in.
  void take(const Action& action, std::vector<Word>& values);
  void correct(std::span<const Word> correction);
  // Writes the path from `from` on with its corrections taken out, and what they have added to
  // the frame. `syndrome` is left as it is.
  void uncorrect(Start from, UncorrectedPath& path) const;

  std::vector<Word> frame;
  std::vector<Word> chosen;  // The syndrome that this cycle will correct,
  bool has_chosen = false;   // if control has named any.
  std::uint32_t cycle = 0;
  Start start;
  std::uint32_t clean_cycles = 0;  // They had no fault and no syndrome, and are not on the path.

  std::vector<Correction> corrections;
  std::vector<Word> correction_words;
  std::vector<Stop> stops;
  std::vector<Retry> retries;
  std::vector<PlacedFault> faults;  // Those that were drawn.
  ShotResult result;
};

}  // namespace shorec
