// The sampler's one loop: faults, rounds, stop rule and recovery, for a batch of shots.
//
// Whether a shot is hit or stops cannot be predicted, so no branch depends on it. Each step runs
// down a list of shots, writes every one to the next list, and advances that list's end or not.
#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <numeric>
#include <vector>

#include "shorec/sampling/batch.h"
#include "shorec/sampling/preparations.h"

namespace shorec {

// Each level includes those before it. What a level lacks is compiled out.
enum class Features { kNone, kWeights, kRetries, kAll };

constexpr std::size_t kAnyWidth = 0;

template <std::size_t kWords, Features kFeatures>
class Loop final : public Batch {
 public:
  Loop(const Experiment& experiment, Trace* trace)
      : experiment_(experiment),
        protocol_(*experiment.protocol),
        trace_(trace),
        words_(experiment.table->layout.words()),
        capacity_(std::clamp<std::size_t>(kHistoryWords / (protocol_.longest_stage() * words_), 1,
                                          kMaxBatch)),
        preparations_(experiment, experiment.has_checks ? capacity_ : 0),
        effects_(2 * capacity_ * words_),
        history_((protocol_.longest_stage() + 1) * capacity_ * words_),
        chosen_(capacity_ * words_),
        flips_(capacity_ * words_) {}

  std::span<std::int64_t> positions() override { return {positions_.data(), capacity_}; }

  const Outcomes& run(std::size_t shots, const Script& first, Draws& draws,
                      const Poll& poll) override {
    Script script = first;
    begin(shots, first.from.earlier);
    if (const Segment& input = experiment_.input; first.from.input && input.length() > 0) {
      strike(input, 0, shots, script, draws);
      for (std::size_t shot = 0; shot < shots; ++shot) positions_[shot] -= input.length();
    }
    for (std::uint32_t cycle = first.from.cycle; cycle < experiment_.cycles; ++cycle) {
      poll();
      std::fill_n(states_.data(), shots, script.from.state);
      std::fill_n(chosen_.data(), shots * words(), 0);
      for (std::size_t stage = script.from.stage; stage < experiment_.stages.size(); ++stage) {
        run_stage(stage, shots, script, draws, poll);
        end_stage(experiment_.stages[stage], shots);
      }
      correct(shots);
    }
    judge(shots);
    if (tracing()) trace_->end(outcomes_);
    return outcomes_;
  }

 private:
  using Shot = std::uint16_t;
  static constexpr std::size_t kHistoryWords = 1 << 20;

  struct Lists {
    std::size_t running, hit;
  };

  std::size_t words() const { return kWords == kAnyWidth ? words_ : kWords; }
  bool tracing() const { return kFeatures == Features::kAll && trace_; }
  Word* syndromes(std::size_t round) { return history_.data() + round * capacity_ * words(); }

  void begin(std::size_t shots, const Outcome& earlier) {
    outcomes_.size = shots;
    std::fill_n(effects_.data(), 2 * shots * words(), 0);
    std::fill_n(outcomes_.rounds.data(), shots, earlier.rounds);
    std::fill_n(outcomes_.measurements.data(), shots, earlier.measurements);
    if constexpr (kFeatures >= Features::kRetries) {
      std::fill_n(outcomes_.retries.data(), shots, 0);
      std::fill_n(outcomes_.exhausted.data(), shots, 0);
    }
    if (tracing()) trace_->begin(shots);
  }

  void run_stage(std::size_t stage, std::size_t shots, Script& script, Draws& draws,
                 const Poll& poll) {
    const Segment& segment = experiment_.stages[stage];
    std::size_t round = script.from.round;
    std::fill(syndromes(1), syndromes(round + 1), 0);
    std::iota(running_.data(), running_.data() + shots, Shot{0});
    strike(segment, round, shots, script, draws);
    for (Lists lists{shots, 0}; (lists = measure(stage, round++, lists.running)).running > 0;) {
      if (lists.hit == capacity_) poll();  // Only dense noise makes a round slow.
      strike_listed(segment, round, lists.hit, draws);
    }
  }

  // Applies the faults of the first round that the batch runs of a segment. Uses up the script.
  void strike(const Segment& segment, std::size_t round, std::size_t shots, Script& script,
              Draws& draws) {
    std::size_t hits = 0;
    if (script.words) {
      std::iota(hit_.data(), hit_.data() + shots, Shot{0});
      hits = strike_once(segment, round, shots, script.words, script.gaps);
    } else {
      for (std::size_t shot = 0; shot < shots; ++shot) {
        hit_[hits] = static_cast<Shot>(shot);
        hits += positions_[shot] < segment.length();
      }
    }
    script = {};
    strike_listed(segment, round, hits, draws);
  }

  void strike_listed(const Segment& segment, std::size_t round, std::size_t hits, Draws& draws) {
    while (hits > 0) {
      const Word* const random = draws.words(hits);  // First on every compiler.
      hits = strike_once(segment, round, hits, random, draws.gaps(hits));
    }
  }

  // Applies one fault to each listed shot, and lists those that have another in this round.
  SHOREC_NOINLINE std::size_t strike_once(const Segment& segment, std::size_t round,
                                          std::size_t hits, const Word* random,
                                          const std::int64_t* gaps) {
    const std::int64_t start = round * segment.length(), end = start + segment.length();
    const std::size_t size = 2 * words();
    const Segment::Slot* const slots = segment.slots.data();
    const AliasColumn* const columns = experiment_.noise.columns.data();
    for (std::size_t i = 0; i < hits; ++i) {
      const std::int64_t position = positions_[hit_[i]];
      const Segment::Slot& slot = slots[position - start];
      if constexpr (kFeatures == Features::kNone) {
        faults_[i] = slot.first_fault + scale_down(random[i], slot.columns);
        next_[i] = position + 1 + gaps[i];
      } else {
        faults_[i] = slot.first_fault + pick(columns + slot.first_column, slot.columns, random[i]);
        next_[i] = start + slot.end + gaps[i];
      }
    }

    const Word* const table = experiment_.table->effects.data();
    Word* const effects = effects_.data();
    std::size_t again = 0;
    for (std::size_t i = 0; i < hits; ++i) {
      const std::size_t shot = hit_[i];
      std::size_t fault = faults_[i];
      std::int64_t next = next_[i];
      Word real = all_if(true);
      if constexpr (kFeatures >= Features::kWeights) {
        real = all_if(fault < Noise::kNoFault);
        fault &= ~Noise::kNoFault;
      }
      if constexpr (kFeatures >= Features::kRetries) {
        const Segment::Place& place = segment.places[positions_[shot] - start];
        if constexpr (kFeatures == Features::kAll) {
          real &= all_if(!abandoned_before(place.block, segment, round, shot));
          if (trace_ && real) trace_->fault(shot, place.kind);
        }
        if (kFeatures == Features::kRetries || experiment_.has_checks) {
          next -= start;
          const bool retry = preparations_.retries(shot, place, fault, real, effects + shot * size,
                                                   size, next, outcomes_);
          if (tracing() && retry) trace_->retry(shot, place.block);
          next += start;
        }
      }
      xor_masked(effects + shot * size, table + fault * size, real, size);
      positions_[shot] = next;
      hit_[again] = static_cast<Shot>(shot);
      again += next < end;
    }
    return again;
  }

  // Whether an early exit has ended this round before the gadget of `generator`.
  SHOREC_INLINE bool abandoned_before(std::size_t generator, const Segment& segment,
                                      std::size_t round, std::size_t shot) {
    if (!protocol_.early_exit || &segment == &experiment_.input) return false;
    const Word* const effect = &effects_[2 * shot * words()];
    const Word* const last = syndromes(round) + shot * words();
    Word differing = 0;
    for (std::size_t w = 0; w < words(); ++w) {
      const Word syndrome = (effect[w] ^ effect[words() + w]) & segment.measured[w];
      differing |= (syndrome ^ last[w]) & below(generator, w);
    }
    return (differing != 0) & (experiment_.abandons[states_[shot]] != 0);
  }

  // Ends a round: reads each syndrome, asks the stop rule, and lists who runs and is hit next.
  SHOREC_NOINLINE Lists measure(std::size_t stage, std::size_t round, std::size_t count) {
    const Segment& segment = experiment_.stages[stage];
    const Word* const measured = segment.measured.data();
    const Word* const before = syndromes(round);
    Word* const now = syndromes(round + 1);
    Word* const effects = effects_.data();
    for (std::size_t i = 0; i < count; ++i) {
      const std::size_t shot = running_[i], at = shot * words();
      Word differing = 0;
      for (std::size_t w = 0; w < words(); ++w) {
        const Word syndrome = (effects[2 * at + w] ^ effects[2 * at + words() + w]) & measured[w];
        differing |= syndrome ^ before[at + w];
        effects[2 * at + w] = 0;
        now[at + w] = syndrome;
      }
      if constexpr (kFeatures == Features::kAll) {
        const std::size_t all = segment.blocks.size();
        const bool early = (differing != 0) & (experiment_.abandons[states_[shot]] != 0);
        const std::size_t run = early ? through_first_difference(measured, before + at, now + at) : all;
        outcomes_.measurements[shot] -= all - run;
        if (trace_) trace_->round(shot, stage, run, now + at);
      }
      faults_[i] = 2 * states_[shot] + (differing != 0);
    }

    const std::int64_t next_end = (round + 2) * segment.length();
    const std::int32_t* const transitions = protocol_.transitions.data();
    Lists lists{0, 0};
    for (std::size_t i = 0; i < count; ++i) {
      const Shot shot = running_[i];
      const std::int64_t state = states_[shot] = transitions[faults_[i]];
      running_[lists.running] = hit_[lists.hit] = shot;
      lists.running += Word(~state) >> 63;
      lists.hit += Word(~state & (positions_[shot] - next_end)) >> 63;
    }
    return lists;
  }

  std::size_t through_first_difference(const Word* measured, const Word* a, const Word* b) const {
    for (std::size_t w = 0, count = 0;; count += std::popcount(measured[w++])) {
      const Word differing = a[w] ^ b[w];
      if (differing) return count + std::popcount(measured[w] & (differing ^ (differing - 1)));
    }
  }

  // Takes the syndrome that each shot's exit names, and sets the shot up for the next stage.
  SHOREC_NOINLINE void end_stage(const Segment& segment, std::size_t shots) {
    const Exit* const exits = protocol_.exits.data();
    const std::int64_t length = segment.length();
    const std::size_t generators = segment.blocks.size(), row = capacity_ * words();
    const Word* const history = history_.data();
    Word* const chosen = chosen_.data();
    for (std::size_t shot = 0; shot < shots; ++shot) {
      const Exit& exit = exits[~states_[shot]];
      if (tracing()) trace_->stop(shot, exit);
      const std::uint32_t rounds = exit.rounds;
      states_[shot] = exit.next;
      xor_into(chosen + shot * words(), history + exit.use * row + shot * words(), words());
      positions_[shot] -= rounds * length;
      outcomes_.rounds[shot] += rounds;
      outcomes_.measurements[shot] += rounds * generators;
    }
  }

  // Applies the correction of each chosen syndrome. `chosen_` is left holding the frames.
  void correct(std::size_t shots) {
    const FaultTable& table = *experiment_.table;
    for (std::size_t shot = 0; shot < shots && !table.dependent.empty(); ++shot) {
      table.complete(&chosen_[shot * words()]);
    }
    experiment_.recovery->decode(chosen_.data(), shots, flips_.data());
    for (std::size_t shot = 0; shot < shots; ++shot) {
      for (std::size_t w = 0; w < words(); ++w) {
        const std::size_t at = shot * words() + w;
        chosen_[at] = effects_[at + (shot + 1) * words()] ^= chosen_[at] ^ flips_[at];
      }
    }
  }

  // The perfect round and recovery, and what they leave.
  void judge(std::size_t shots) {
    experiment_.recovery->decode(chosen_.data(), shots, flips_.data());
    const auto [m, k] = experiment_.table->layout;
    std::fill_n(outcomes_.failure.data(), shots, 0);
    for (std::size_t w = m / 64; w < words(); ++w) {
      const Word x = below(m + k, w) & ~below(m, w), z = below(m + 2 * k, w) & ~below(m + k, w);
      for (std::size_t shot = 0; shot < shots; ++shot) {
        const Word left = chosen_[shot * words() + w] ^ flips_[shot * words() + w];
        if (!(left & (x | z))) continue;  // Nearly always, or else the faults cost far more.
        outcomes_.failure[shot] |= (left & x ? Outcome::kX : 0) | (left & z ? Outcome::kZ : 0);
      }
    }
  }

  const Experiment& experiment_;
  const Protocol& protocol_;
  Trace* const trace_;
  const std::size_t words_, capacity_;

  // By shot. Arrays of fixed size all hang on one register, which the inner loops are short of.
  Outcomes outcomes_ = {};
  std::array<std::int64_t, kMaxBatch> positions_;
  std::array<std::int32_t, kMaxBatch> states_;
  // Lists of shots, and what one pass over a list hands to the next.
  std::array<Shot, kMaxBatch> running_, hit_;
  std::array<std::uint32_t, kMaxBatch> faults_;
  std::array<std::int64_t, kMaxBatch> next_;

  Preparations preparations_;
  std::vector<Word> effects_;  // For each shot the sum of its effects, as in the fault table.
  std::vector<Word> history_;  // By round of the stage, then shot. Round 0 stays zero.
  std::vector<Word> chosen_, flips_;
};

}  // namespace shorec
