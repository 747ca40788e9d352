// The sampler's one loop: faults, rounds, stop rule and recovery, for a batch of shots.
//
// Whether a shot is hit or stops cannot be predicted, so no branch depends on it. Each step runs
// down a list of shots, writes every one to the next list, and advances that list's end or not.
#pragma once

#include <algorithm>
#include <bit>
#include <numeric>
#include <vector>

#include "shorec/sampling/batch.h"

namespace shorec {

// Each level includes those before it. What a level lacks is compiled out.
enum class Features { kNone, kWeights, kRetries, kAll };

constexpr std::size_t kAnyWidth = 0;

template <std::size_t kWords, Features kFeatures>
class Loop final : public Batch {
 public:
  Loop(const Experiment& experiment, Trace* trace)
      : experiment_(experiment),
        table_(*experiment.table),
        protocol_(*experiment.protocol),
        trace_(trace),
        words_(table_.layout.words()),
        capacity_(std::clamp<std::size_t>(kHistoryWords / (protocol_.longest_stage() * words_), 1,
                                          kMaxBatch)),
        clocks_(capacity_),
        outcomes_(capacity_),
        states_(capacity_),
        running_(capacity_),
        hit_(capacity_),
        attempts_(kFeatures >= Features::kRetries ? capacity_ : 0),
        frames_(2 * capacity_ * words_),
        discards_(2 * attempts_.size() * words_),
        history_((protocol_.longest_stage() + 1) * capacity_ * words_),
        chosen_(capacity_ * words_),
        flips_(capacity_ * words_) {}

  std::span<Clock> clocks() override { return clocks_; }

  std::span<const Outcome> run(std::size_t shots, Draws& draws, const Poll& poll) override {
    std::fill_n(frames_.data(), 2 * shots * words(), 0);
    std::fill_n(outcomes_.data(), shots, Outcome{});
    if (tracing()) trace_->begin(shots);
    if (const Segment& input = experiment_.input; input.length() > 0) {
      strike(input, 0, hit_before(input.length(), shots), draws);
      for (std::size_t shot = 0; shot < shots; ++shot) clocks_[shot].position -= input.length();
    }
    for (std::uint32_t cycle = 0; cycle < experiment_.cycles; ++cycle) {
      poll();
      std::fill_n(states_.data(), shots, 0);
      std::fill_n(chosen_.data(), shots * words(), 0);
      for (std::size_t stage = 0; stage < experiment_.stages.size(); ++stage) {
        run_stage(stage, shots, draws, poll);
      }
      correct(shots);
    }
    judge(shots);
    if (tracing()) trace_->end({outcomes_.data(), shots});
    return {outcomes_.data(), shots};
  }

 private:
  using Shot = std::uint16_t;
  static constexpr std::size_t kHistoryWords = 1 << 20;

  // The preparation that a shot is in the middle of.
  struct Attempt {
    Word checks = 0;
    std::uint64_t rejected = 0;
  };

  std::size_t words() const { return kWords == kAnyWidth ? words_ : kWords; }
  bool tracing() const { return kFeatures == Features::kAll && trace_; }
  Word* syndromes(std::size_t round) { return history_.data() + round * capacity_ * words(); }

  // Lists the shots whose next hit comes before slot `end`.
  std::size_t hit_before(std::int64_t end, std::size_t shots) {
    std::size_t hits = 0;
    for (std::size_t shot = 0; shot < shots; ++shot) {
      hit_[hits] = static_cast<Shot>(shot);
      hits += clocks_[shot].position < end;
    }
    return hits;
  }

  void run_stage(std::size_t stage, std::size_t shots, Draws& draws, const Poll& poll) {
    const Segment& segment = experiment_.stages[stage];
    std::iota(running_.data(), running_.data() + shots, Shot{0});
    Lists lists{shots, hit_before(segment.length(), shots)};
    for (std::size_t round = 0; lists.running > 0; ++round) {
      if (lists.hit == capacity_) poll();  // Only dense noise makes a round slow.
      strike(segment, round, lists.hit, draws);
      lists = measure(stage, round, lists.running);
    }

    const Exit* exits = protocol_.exits.data();
    const std::int64_t length = segment.length();
    const std::size_t generators = segment.blocks.size(), row = capacity_ * words();
    for (std::size_t shot = 0; shot < shots; ++shot) {
      const Exit exit = exits[~states_[shot]];
      xor_into(&chosen_[shot * words()], &history_[exit.use * row + shot * words()], words());
      clocks_[shot].position -= exit.rounds * length;
      outcomes_[shot].rounds += exit.rounds;
      outcomes_[shot].measurements += exit.rounds * generators;
      states_[shot] = exit.next;
      if (tracing()) trace_->stop(shot, exit);
    }
  }

  // Applies the faults of one round to the listed shots, one fault of each at a time.
  void strike(const Segment& segment, std::size_t round, std::size_t hits, Draws& draws) {
    const std::int64_t start = round * segment.length(), end = start + segment.length();
    const std::size_t size = 2 * words();
    const Segment::Slot* const slots = segment.slots.data();
    const AliasColumn* const columns = experiment_.noise.columns.data();
    const Word* const effects = table_.effects.data();
    Word* const frames = frames_.data();
    Clock* const clocks = clocks_.data();
    Shot* const hit = hit_.data();
    while (hits > 0) {
      const Word* const random = draws.words(hits);
      const std::int64_t* const gaps = draws.gaps(hits);
      std::size_t again = 0;
      for (std::size_t i = 0; i < hits; ++i) {
        const Shot shot = hit[i];
        const Clock clock = clocks[shot];
        const Segment::Slot slot = slots[clock.position - start];
        std::int64_t next = slot.end + clock.gap;
        std::size_t fault = slot.first_fault;
        Word real = all_if(true);
        if constexpr (kFeatures == Features::kNone) {
          fault += scale_down(clock.word, slot.columns);
        } else {
          const auto outcome = pick(columns + slot.first_column, slot.columns, clock.word);
          fault += outcome & ~Noise::kNoFault;
          real = all_if(outcome != Noise::kNoFault);
        }
        if constexpr (kFeatures >= Features::kRetries) {
          const Segment::Place& place = segment.places[clock.position - start];
          if constexpr (kFeatures == Features::kAll) {
            real &= all_if(!abandoned_before(place.block, segment, round, shot));
            if (trace_ && real) trace_->fault(shot, place.kind);
          }
          if (kFeatures == Features::kRetries || experiment_.has_checks) {
            next = check_preparation(place, shot, fault, real, next);
          }
        }
        xor_masked(frames + shot * size, effects + fault * size, real);
        clocks[shot] = {start + next, random[i], gaps[i]};
        hit[again] = shot;
        again += start + next < end;
      }
      hits = again;
    }
  }

  // Reads all before it writes, so that a narrow frame moves as one vector.
  SHOREC_INLINE void xor_masked(Word* target, const Word* source, Word mask) const {
    for (std::size_t w = 0; w < 2 * words(); w += 2) {
      const Word low = target[w] ^ (source[w] & mask),
                 high = target[w + 1] ^ (source[w + 1] & mask);
      target[w] = low;
      target[w + 1] = high;
    }
  }

  // Notes a fault for its preparation. If the next hit lies past a preparation that has failed,
  // takes its faults back and runs it again, which brings that hit nearer by its length.
  SHOREC_INLINE std::int64_t check_preparation(const Segment::Place& place, Shot shot,
                                               std::size_t fault, Word real, std::int64_t next) {
    const std::size_t size = 2 * words();
    const Attempt attempt = attempts_[shot];
    const Word checks = attempt.checks ^ (table_.checks[fault] & real);
    const bool over = next >= place.preparation_end, failed = over & (checks != 0);
    const bool retry = failed & (attempt.rejected + 1 < experiment_.max_attempts);
    Word* const discard = &discards_[shot * size];
    xor_masked(discard, &table_.effects[fault * size], real & all_if(place.discardable));
    xor_masked(&frames_[shot * size], discard, all_if(retry));
    xor_masked(discard, discard, all_if(over));
    next -= place.preparation_length & all_if(retry);
    attempts_[shot] = {checks & all_if(!over),
                       (attempt.rejected + retry) & all_if(next < place.preparation_end)};
    outcomes_[shot].retries += retry;
    if (failed != retry) ++outcomes_[shot].exhausted;
    if (tracing() && retry) trace_->retry(shot, place.block);
    return next;
  }

  // Whether an early exit has ended this round before the gadget of `generator`.
  SHOREC_INLINE bool abandoned_before(std::size_t generator, const Segment& segment,
                                      std::size_t round, Shot shot) {
    if (!protocol_.early_exit || &segment == &experiment_.input) return false;
    const Word* const frame = &frames_[2 * shot * words()];
    const Word* const last = syndromes(round) + shot * words();
    Word differing = 0;
    for (std::size_t w = 0; w < words(); ++w) {
      const Word syndrome = (frame[w] ^ frame[words() + w]) & segment.measured[w];
      differing |= (syndrome ^ last[w]) & below(generator, w);
    }
    return (differing != 0) & protocol_.abandons(states_[shot]);
  }

  struct Lists {
    std::size_t running, hit;
  };

  // Ends a round: reads each syndrome, asks the stop rule, and lists who runs and is hit next.
  Lists measure(std::size_t stage, std::size_t round, std::size_t count) {
    const Segment& segment = experiment_.stages[stage];
    const std::int64_t next_end = (round + 2) * segment.length();
    const std::int32_t* const transitions = protocol_.transitions.data();
    const Word* const measured = segment.measured.data();
    const Word* const before = syndromes(round);
    Word* const now = syndromes(round + 1);
    Word* const frames = frames_.data();
    const Clock* const clocks = clocks_.data();
    std::int32_t* const states = states_.data();
    Shot* const running = running_.data();
    Shot* const hit = hit_.data();
    Lists lists{0, 0};
    for (std::size_t i = 0; i < count; ++i) {
      const Shot shot = running[i];
      const std::size_t at = shot * words();
      Word differing = 0;
      for (std::size_t w = 0; w < words(); ++w) {
        const Word syndrome = (frames[2 * at + w] ^ frames[2 * at + words() + w]) & measured[w];
        differing |= syndrome ^ before[at + w];
        frames[2 * at + w] = 0;
        now[at + w] = syndrome;
      }
      if constexpr (kFeatures == Features::kAll) {
        const std::size_t all = segment.blocks.size();
        const bool early = (differing != 0) & protocol_.abandons(states[shot]);
        const std::size_t run =
            early ? through_first_difference(measured, before + at, now + at) : all;
        outcomes_[shot].measurements -= all - run;
        if (trace_) trace_->round(shot, stage, run, now + at);
      }
      const std::int32_t state = transitions[2 * std::size_t(states[shot]) + (differing != 0)];
      states[shot] = state;
      running[lists.running] = hit[lists.hit] = shot;
      lists.running += state >= 0;
      lists.hit += (state >= 0) & (clocks[shot].position < next_end);
    }
    return lists;
  }

  std::size_t through_first_difference(const Word* measured, const Word* a, const Word* b) const {
    for (std::size_t w = 0, count = 0;; count += std::popcount(measured[w++])) {
      const Word differing = a[w] ^ b[w];
      if (differing) return count + std::popcount(measured[w] & (differing ^ (differing - 1)));
    }
  }

  // Applies the correction of each chosen syndrome. `chosen_` is left holding the frames.
  void correct(std::size_t shots) {
    for (std::size_t shot = 0; shot < shots && !table_.dependent.empty(); ++shot) {
      table_.complete(&chosen_[shot * words()]);
    }
    experiment_.recovery->decode(chosen_.data(), shots, flips_.data());
    for (std::size_t shot = 0; shot < shots; ++shot) {
      for (std::size_t w = 0; w < words(); ++w) {
        const std::size_t at = shot * words() + w;
        chosen_[at] = frames_[at + (shot + 1) * words()] ^= chosen_[at] ^ flips_[at];
      }
    }
  }

  // The perfect round and recovery, and what they leave.
  void judge(std::size_t shots) {
    experiment_.recovery->decode(chosen_.data(), shots, flips_.data());
    const std::size_t m = table_.layout.generators, k = table_.layout.logical_qubits;
    for (std::size_t w = m / 64; w < words(); ++w) {
      const Word x = below(m + k, w) & ~below(m, w), z = below(m + 2 * k, w) & ~below(m + k, w);
      for (std::size_t shot = 0; shot < shots; ++shot) {
        const Word left = chosen_[shot * words() + w] ^ flips_[shot * words() + w];
        outcomes_[shot].failure |=
            Outcome::kX * ((left & x) != 0) | Outcome::kZ * ((left & z) != 0);
      }
    }
  }

  const Experiment& experiment_;
  const FaultTable& table_;
  const Protocol& protocol_;
  Trace* const trace_;
  const std::size_t words_, capacity_;

  std::vector<Clock> clocks_;
  std::vector<Outcome> outcomes_;
  std::vector<std::int32_t> states_;
  std::vector<Shot> running_, hit_;
  std::vector<Attempt> attempts_;
  std::vector<Word> frames_;    // For each shot the sum of its effects, as in the fault table.
  std::vector<Word> discards_;  // The part of that sum which a rejected preparation takes with it.
  std::vector<Word> history_;   // By round of the stage, then shot. Round 0 stays zero.
  std::vector<Word> chosen_, flips_;
};

}  // namespace shorec
