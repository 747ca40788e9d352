// The sampler's one loop: faults, rounds, stop rule and recovery, for a batch of shots.
//
// Whether a shot is hit again cannot be predicted, so no branch depends on it. A pass runs down a
// list of shots, writes every one to the next list, and advances that list's end or not.
#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <numeric>
#include <vector>

#include "shorec/aligned_words.h"
#include "shorec/sampling/batch.h"
#include "shorec/sampling/preparations.h"
#include "shorec/sampling/rounds.h"

namespace shorec {

// Each level includes those before it. What a level lacks is compiled out.
enum class Features { kNone, kWeights, kRetries, kAll };

constexpr std::size_t kAnyWidth = 0;

template <std::size_t kWords, Features kFeatures>
class Loop final : public Batch {
 public:
  Loop(const Experiment& experiment, Trace* trace)
      : experiment_(experiment),
        automaton_(experiment.automaton),
        trace_(trace),
        words_(experiment.table->layout.words()),
        rows_(experiment.protocol->longest_stage() + 2),
        capacity_(std::clamp(kHistoryWords / (rows_ * words_) / kStep * kStep, kStep, kMaxBatch)),
        rounds_(Rounds::make(experiment, states_.data())),
        preparations_(experiment, experiment.has_checks ? capacity_ : 0),
        everything_(words_, ~Word{0}),
        frames_(capacity_ * words_),
        history_(rows_ * capacity_ * words_),
        chosen_(capacity_ * words_),
        flips_(capacity_ * words_) {}

  std::span<std::int64_t> positions() override { return {positions_.data(), capacity_}; }

  const Outcomes& run(std::size_t shots, const Script& first, Draws& draws,
                      const Poll& poll) override {
    Script script = first;
    begin(shots, first.from.earlier);
    if (const Segment& input = experiment_.input; first.from.input && input.length() > 0) {
      strike(input, 0, shots, script, draws, poll);
      for (std::size_t shot = 0; shot < shots; ++shot) positions_[shot] -= input.length();
    }
    for (std::uint32_t cycle = first.from.cycle; cycle < experiment_.cycles; ++cycle) {
      poll();
      std::fill_n(states_.data(), shots, Automaton::running(script.from.state));
      std::fill_n(chosen_.data(), shots * words(), 0);
      for (std::size_t stage = script.from.stage; stage < experiment_.stages.size(); ++stage) {
        run_stage(stage, shots, script, draws, poll);
        end_stage(stage, shots);
      }
      correct(shots);
    }
    judge(shots);
    if (tracing()) trace_->end(outcomes_);
    return outcomes_;
  }

 private:
  static constexpr std::size_t kHistoryWords = 1 << 20, kStep = Rounds::kWidestGroup;

  std::size_t words() const { return kWords == kAnyWidth ? words_ : kWords; }
  bool tracing() const { return kFeatures == Features::kAll && trace_; }
  bool checking() const {
    return kFeatures == Features::kAll ? experiment_.has_checks : kFeatures == Features::kRetries;
  }
  Word* syndromes(std::size_t round) { return history_.data() + round * capacity_ * words(); }

  void begin(std::size_t shots, const Outcome& earlier) {
    outcomes_.size = shots;
    std::fill_n(frames_.data(), shots * words(), 0);
    std::fill_n(outcomes_.rounds.data(), shots, earlier.rounds);
    std::fill_n(outcomes_.measurements.data(), shots, earlier.measurements);
    outcomes_.checked = checking();
    if (checking()) {
      std::fill_n(outcomes_.retries.data(), shots, 0);
      std::fill_n(outcomes_.exhausted.data(), shots, 0);
    }
    if (tracing()) trace_->begin(shots);
  }

  void run_stage(std::size_t stage, std::size_t shots, Script& script, Draws& draws,
                 const Poll& poll) {
    const Segment& segment = experiment_.stages[stage];
    std::size_t round = script.from.round;
    std::fill(syndromes(1), syndromes(round + 2), 0);
    rounds_->begin(stage, round, shots);
    strike(segment, round, shots, script, draws, poll);
    for (Rounds::Next next{true, 0}; next.running;) {
      const Rows rows{.frames = frames_.data(),
                      .before = syndromes(round),
                      .now = syndromes(round + 1),
                      .after = syndromes(round + 2),
                      .positions = positions_.data(),
                      .next_end = static_cast<std::int64_t>(round + 2) * segment.length()};
      next = rounds_->end(rows, hit_.data());
      strike_listed(segment, ++round, next.hits, draws, poll);
    }
  }

  // Applies the faults of the first round that the batch runs of a segment. Uses up the script.
  void strike(const Segment& segment, std::size_t round, std::size_t shots, Script& script,
              Draws& draws, const Poll& poll) {
    std::size_t hits = 0;
    if (script.hits) {
      std::iota(hit_.data(), hit_.data() + shots, Index{0});
      hits = apply(segment, round, shots, script.hits, script.gaps);
    } else {
      for (std::size_t shot = 0; shot < shots; ++shot) {
        hit_[hits] = static_cast<Index>(shot);
        hits += positions_[shot] < segment.length();
      }
    }
    script = {};
    strike_listed(segment, round, hits, draws, poll);
  }

  void strike_listed(const Segment& segment, std::size_t round, std::size_t hits, Draws& draws,
                     const Poll& poll) {
    while (hits > 0) {
      if (++passes_ % 256 == 0) poll();  // Dense noise can make one round slow.
      choose(segment, round, hits, draws.words(hits));
      hits = apply(segment, round, hits, picked_.data(), draws.gaps(hits));
    }
  }

  // Picks the outcome of each listed shot's hit. Its effect is fetched while the others are picked.
  SHOREC_NOINLINE void choose(const Segment& segment, std::size_t round, std::size_t count,
                              const Word* random) {
    const std::int64_t start = round * segment.length();
    const Segment::Slot* const slots = segment.slots.data();
    const AliasColumn* const columns = experiment_.noise.columns.data();
    const Word* const table = experiment_.table->effects.data();
#pragma GCC unroll 4
    for (std::size_t i = 0; i < count; ++i) {
      const auto at = static_cast<std::uint32_t>(positions_[hit_[i]] - start);
      const Segment::Slot& slot = slots[at];
      const auto fault = static_cast<std::uint32_t>(
          slot.first_fault + (kFeatures == Features::kNone
                                  ? scale_down(random[i], slot.columns)
                                  : pick(columns + slot.first_column, slot.columns, random[i])));
      picked_[i] = {at, fault};
      prefetch(table + 2 * words() * row_of(fault));
    }
  }

  static std::size_t row_of(std::uint32_t fault) {
    return kFeatures == Features::kNone ? fault : fault & ~Noise::kNoFault;
  }

  // Applies one hit to each listed shot, and lists those that have another in this round.
  SHOREC_NOINLINE std::size_t apply(const Segment& segment, std::size_t round, std::size_t count,
                                    const Hit* hits, const std::int64_t* gaps) {
    const std::int64_t start = round * segment.length();
    const Word length = segment.length();
    const Segment::Slot* const slots = segment.slots.data();
    const Segment::Place* const places = segment.places.data();
    const Word* const table = experiment_.table->effects.data();
    Word* const misread = syndromes(round + 1);
    Word* const frames = frames_.data();
    const bool early_exit = kFeatures == Features::kAll && experiment_.protocol->early_exit &&
                            &segment != &experiment_.input;
    std::size_t again = 0;
#pragma GCC unroll 2
    for (std::size_t i = 0; i < count; ++i) {
      const std::size_t shot = hit_[i], at = shot * words(), slot = hits[i].slot;
      const std::int64_t after = kFeatures == Features::kNone ? slot + 1 : slots[slot].end;
      Preparations::Strike strike{shot, row_of(hits[i].fault),
                                  all_if(row_of(hits[i].fault) == hits[i].fault), after + gaps[i]};
      if (early_exit)
        strike.real &= all_if(!abandoned_before(places[slot].block, segment, round, shot));
      if (tracing() && strike.real) trace_->fault(shot, places[slot].kind);
      if (checking()) {
        const bool retry =
            preparations_.retries(strike, places[slot], misread + at, frames + at, outcomes_);
        outcomes_.retries[shot] += retry;
        if (tracing() && retry) trace_->retry(shot, places[slot].block);
      }
      const Word* const effect = table + 2 * strike.fault * words();
      for (std::size_t w = 0; w < words(); ++w) {
        const Word transient = effect[w], lasting = effect[words() + w];
        misread[at + w] ^= transient & strike.real;
        frames[at + w] ^= lasting & strike.real;
      }
      positions_[shot] = start + strike.next;
      hit_[again] = static_cast<Index>(shot);
      again += static_cast<Word>(strike.next) < length;
    }
    return again;
  }

  // Whether an early exit has ended this round before the gadget of `generator`.
  SHOREC_INLINE bool abandoned_before(std::size_t generator, const Segment& segment,
                                      std::size_t round, std::size_t shot) {
    Word differing = 0;
    for (std::size_t w = 0, at = shot * words(); w < words(); ++w, ++at) {
      const Word syndrome = (syndromes(round + 1)[at] ^ frames_[at]) & segment.measured[w];
      differing |= (syndrome ^ syndromes(round)[at]) & below(generator, w);
    }
    return (differing != 0) & automaton_.abandons(states_[shot]);
  }

  // The generators of a round up to the first whose bit differs from the round before.
  std::size_t through_first_difference(const Segment& segment, std::size_t round,
                                       std::size_t shot) {
    const Word* const measured = segment.measured.data();
    for (std::size_t w = 0, count = 0;; count += std::popcount(measured[w++])) {
      const std::size_t at = shot * words() + w;
      const Word differing = syndromes(round)[at] ^ syndromes(round - 1)[at];
      if (differing) return count + std::popcount(measured[w] & (differing ^ (differing - 1)));
    }
  }

  // Takes the syndrome that each shot's exit names, and sets the shot up for the next stage.
  SHOREC_NOINLINE void end_stage(std::size_t stage, std::size_t shots) {
    const Segment& segment = experiment_.stages[stage];
    const std::int64_t length = segment.length();
    const std::size_t generators = segment.blocks.size(), row = capacity_ * words();
    const Word* const history = history_.data();
    Word* const chosen = chosen_.data();
    const Automaton::End* const ends = automaton_.ends();
    for (std::size_t shot = 0; shot < shots; ++shot) {
      const auto& [exit, abandoned] = ends[std::int64_t{states_[shot]} >> 1];
      const std::uint32_t rounds = exit.rounds;
      if constexpr (kFeatures == Features::kAll) {
        const std::size_t last =
            abandoned ? through_first_difference(segment, rounds, shot) : generators;
        outcomes_.measurements[shot] -= generators - last;
        if (trace_) trace_->stop(shot, {stage, exit, last, history + shot * words(), row});
      }
      states_[shot] = exit.next;
      xor_into(chosen + shot * words(), history + exit.use * row + shot * words(), words());
      positions_[shot] -= rounds * length;
      outcomes_.rounds[shot] += rounds;
      outcomes_.measurements[shot] += rounds * generators;
    }
  }

  // Applies the correction of each chosen syndrome.
  SHOREC_NOINLINE void correct(std::size_t shots) {
    const FaultTable& table = *experiment_.table;
    for (std::size_t shot = 0; shot < shots && !table.dependent.empty(); ++shot) {
      table.complete(&chosen_[shot * words()]);
    }
    experiment_.recovery->decode(chosen_.data(), shots, flips_.data());
    Word* const frames = frames_.data();
    for (std::size_t at = 0; at < shots * words(); ++at) frames[at] ^= chosen_[at] ^ flips_[at];
  }

  // The perfect round and recovery, and what they leave. Most shots have nothing left by now.
  SHOREC_NOINLINE void judge(std::size_t shots) {
    const std::size_t count = list_nonzero(frames_.data(), everything_, shots, hit_.data());
    for (std::size_t i = 0; i < count; ++i) {
      std::copy_n(&frames_[hit_[i] * words()], words(), &chosen_[i * words()]);
    }
    experiment_.recovery->decode(chosen_.data(), count, flips_.data());
    const auto [m, k] = experiment_.table->layout;
    std::fill_n(outcomes_.failure.data(), shots, 0);
    for (std::size_t w = m / 64; w < words(); ++w) {
      const Word x = below(m + k, w) & ~below(m, w), z = below(m + 2 * k, w) & ~below(m + k, w);
      for (std::size_t i = 0; i < count; ++i) {
        const Word left = chosen_[i * words() + w] ^ flips_[i * words() + w];
        outcomes_.failure[hit_[i]] |=
            ((left & x) != 0) * Outcome::kX | ((left & z) != 0) * Outcome::kZ;
      }
    }
  }

  const Experiment& experiment_;
  const Automaton& automaton_;
  Trace* const trace_;
  const std::size_t words_, rows_, capacity_;

  std::size_t passes_ = 0;

  // By shot. Arrays of fixed size all hang on one register, which the inner loops are short of.
  Outcomes outcomes_ = {};
  alignas(64) std::array<std::int64_t, kMaxBatch> positions_ = {};
  std::array<Automaton::State, kMaxBatch> states_;
  std::array<Index, kMaxBatch> hit_;   // A list of shots.
  std::array<Hit, kMaxBatch> picked_;  // For each shot of `hit_`.

  const std::unique_ptr<Rounds> rounds_;
  Preparations preparations_;
  const std::vector<Word> everything_;  // A frame of ones.
  AlignedWords frames_;
  // Syndromes by round of the stage, then shot. Round 0 stays zero. Until a round ends, its row
  // holds what its faults make it misread.
  AlignedWords history_;
  AlignedWords chosen_, flips_;
};

}  // namespace shorec
