// One shot on its way through control.
#pragma once

#include <algorithm>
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
  void clear(std::size_t words) {
    if (frame.size() != words || chosen.size() != words) frame = chosen = std::vector<Word>(words);
    for (std::size_t w = 0; w < words; ++w) frame[w] = chosen[w] = 0;
    has_chosen = false;
    cycle = clean_cycles = 0;
    start = {};
    result = {};
    rounds.clear();
    corrections.clear();
    correction_words.clear();
    stops.clear();
    retries.clear();
    faults.clear();
  }

  // Takes an action that is no step and no question. `values` is room to work in.
  void take(const Action& action, std::vector<Word>& values) {
    const auto count = static_cast<std::uint32_t>(rounds.size());
    if (action.kind == Action::Kind::kApply) return correct(action.constant);
    if (action.kind == Action::Kind::kChoose) {
      action.evaluate(*this, values);
      xor_into(chosen.data(), values.data(), std::min(values.size(), chosen.size()));
      has_chosen = true;
      const std::int32_t ago = action.parities->only_row();
      return stops.push_back({count, ago < 0 ? -1 : static_cast<std::int32_t>(count) - 1 - ago});
    }
    if (!has_chosen) stops.push_back({count, -1});
    frame.resize(chosen.size());  // No ancilla outlives a cycle.
    result.discarded = action.kind == Action::Kind::kDiscard;
  }

  void correct(std::span<const Word> correction) {
    require(correction.size() <= frame.size(), "a correction is wider than the frame");
    if (!any_bit(correction.data(), correction.size())) return;
    xor_into(frame.data(), correction.data(), correction.size());
    corrections.push_back({static_cast<std::uint32_t>(rounds.size()),
                           static_cast<std::uint32_t>(correction_words.size()),
                           static_cast<std::uint32_t>(correction.size())});
    correction_words.insert(correction_words.end(), correction.begin(), correction.end());
  }

  // Writes the path from `from` on with its corrections taken out, and what they have added to
  // the frame. `syndrome` is left as it is.
  void uncorrect(Start from, UncorrectedPath& path) const {
    // Everything is linear, so the corrections can be led through the steps by themselves.
    std::vector<Word>& made = path.made;
    made.assign(chosen.size(), 0);
    path.rounds.clear();
    for (std::size_t round = from.rounds, next = from.corrections;; ++round) {
      for (; next < corrections.size() && corrections[next].rounds == round; ++next) {
        made.resize(std::max<std::size_t>(made.size(), corrections[next].size));
        xor_into(made.data(), &correction_words[corrections[next].start], corrections[next].size);
      }
      if (round == rounds.size()) break;
      const Step& step = *rounds[round].step;
      Word* const uncorrected = path.add(step);
      path.rounds.back().blocks_skipped = rounds[round].blocks_skipped;
      if (any_bit(made.data(), made.size())) {
        step.begin(made, uncorrected);
        step.end(uncorrected);
        xor_into(uncorrected, row(round), step.row_words());
      } else {
        for (std::size_t w = 0; w < step.row_words(); ++w) uncorrected[w] = row(round)[w];
      }
    }
    made.resize(chosen.size());
  }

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
