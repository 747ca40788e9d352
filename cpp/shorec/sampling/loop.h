// The sampler's one loop: faults, rounds, stop rule and recovery, for a batch of shots.
//
// A shot is its frame and the slot of its next hit (see hits/noise.h). For each round, the loop
// applies the hits that fall in it, and Rounds writes the row and steps control. At the end of a
// cycle the chosen syndrome is corrected. At the end of the shot a perfect round judges it.
//
// The processor cannot predict whether a shot is hit again, so no branch depends on that. A "pass"
// applies one hit to each shot on a list. It writes every shot to the next list, but advances that
// list's end only for those that have another hit in this round.
#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <numeric>
#include <optional>
#include <vector>

#include "shorec/aligned_words.h"
#include "shorec/model/corrector.h"
#include "shorec/sampling/batch.h"
#include "shorec/sampling/hits/preparations.h"
#include "shorec/sampling/record_keeper.h"
#include "shorec/sampling/rounds/rounds.h"

namespace shorec {

// What an experiment needs of the loop: unequal rates, then retries too, then early exits,
// traces and recoveries that read every round. Code for the features past its level is compiled
// out.
enum class Features { kNone, kWeights, kRetries, kAll };

// For kWords, the words of a frame, when it is known only at run time.
constexpr std::size_t kAnyWidth = 0;

template <std::size_t kWords, Features kFeatures>
class Loop final : public Batch {
 public:
  Loop(const NoisyExperiment& experiment, Trace* trace)
      : experiment_(experiment),
        steps_(experiment.steps),
        trace_(trace),
        words_(experiment.table->layout.words()),
        max_rows_(experiment.control->longest_stage() + 2),
        capacity_(std::clamp(kRowWords / (max_rows_ * words_) / kStep * kStep, kStep, kMaxBatch)),
        rounds_(Rounds::make(experiment, states_.data())),
        preparations_(experiment, experiment.has_checks ? capacity_ : 0),
        corrector_(*experiment.table, *experiment.recovery),
        everything_(words_, ~Word{0}),
        frames_(capacity_ * words_),
        rows_(max_rows_ * capacity_ * words_),
        chosen_(capacity_ * words_),
        flips_(capacity_ * words_) {
    if (experiment.record_recovery) keeper_.emplace(experiment);
  }

  std::span<std::int64_t> positions() override {
    return {positions_.data(), keeping() ? std::min(capacity_, keeper_->max_shots()) : capacity_};
  }

  const ShotResults& run(std::size_t shots, const Script& first, Draws& draws,
                         const Poll& poll) override {
    Script script = first;
    begin(shots, first.from);
    if (const Segment& input = experiment_.input; first.from.input && input.length() > 0) {
      apply_first_round(input, 0, shots, script, draws, poll);
      for (std::size_t shot = 0; shot < shots; ++shot) positions_[shot] -= input.length();
    }
    for (std::uint32_t cycle = first.from.cycle; cycle < experiment_.cycles; ++cycle) {
      poll();
      std::fill_n(states_.data(), shots, StepTable::running(script.from.at.state));
      std::fill_n(chosen_.data(), shots * words(), 0);
      for (std::size_t stage = script.from.at.stage; stage < experiment_.stages.size(); ++stage) {
        run_stage(stage, shots, script, draws, poll);
        end_stage(stage, shots);
      }
      if (tracing()) trace_->correcting(frames_.data());
      if (!keeping()) {
        correct(shots);
      } else if (keeper_->corrects_cycles()) {
        keeper_->correct_cycle(cycle, chosen_.data(), frames_.data(), results_, poll);
      } else if (cycle + 1 == experiment_.cycles) {
        keeper_->correct_shot(frames_.data(), results_, poll);
      }
      if (tracing()) trace_->corrected(frames_.data());
    }
    judge(shots);
    if (checking() && experiment_.discard_exhausted) discard(shots);
    if (tracing()) trace_->end(results_);
    return results_;
  }

 private:
  static constexpr std::size_t kRowWords = 1 << 20, kStep = Rounds::kWidestGroup;

  std::size_t words() const { return kWords == kAnyWidth ? words_ : kWords; }
  bool tracing() const { return kFeatures == Features::kAll && trace_; }
  bool keeping() const { return kFeatures == Features::kAll && keeper_; }
  bool checking() const {
    return kFeatures == Features::kAll ? experiment_.has_checks : kFeatures == Features::kRetries;
  }
  Word* rows(std::size_t round) { return rows_.data() + round * capacity_ * words(); }

  void begin(std::size_t shots, const Waypoint& from) {
    const ShotResult& earlier = from.earlier;
    results_.size = shots;
    std::fill_n(frames_.data(), shots * words(), 0);
    std::fill_n(results_.rounds.data(), shots, earlier.rounds);
    std::fill_n(results_.measurements.data(), shots, earlier.measurements);
    results_.checked = checking();
    if (checking()) {
      std::fill_n(results_.retries.data(), shots, 0);
      std::fill_n(results_.exhausted.data(), shots, 0);
    }
    results_.searched = keeping();
    if (keeping()) {
      std::fill_n(results_.fallbacks.data(), shots, 0);
      keeper_->begin(shots, from);
    }
    if (tracing()) trace_->begin(shots);
  }

  void run_stage(std::size_t stage, std::size_t shots, Script& script, Draws& draws,
                 const Poll& poll) {
    const Segment& segment = experiment_.stages[stage];
    std::size_t round = script.from.at.round;
    std::fill(rows(1), rows(round + 2), 0);
    rounds_->begin(stage, round, shots);
    apply_first_round(segment, round, shots, script, draws, poll);
    for (Rounds::Next next{true, 0}; next.running;) {
      const RoundBuffers buffers{
          .frames = frames_.data(),
          .before = rows(round),
          .now = rows(round + 1),
          .after = rows(round + 2),
          .positions = positions_.data(),
          .next_end = static_cast<std::int64_t>(round + 2) * segment.length()};
      next = rounds_->end(buffers, hit_.data());
      apply_listed(segment, ++round, next.hits, draws, poll);
    }
  }

  // Applies the hits of the round at which a segment starts. Rounds lists those of later rounds. A
  // script serves only the first round of a run, so it is cleared.
  void apply_first_round(const Segment& segment, std::size_t round, std::size_t shots,
                         Script& script, Draws& draws, const Poll& poll) {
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
    apply_listed(segment, round, hits, draws, poll);
  }

  void apply_listed(const Segment& segment, std::size_t round, std::size_t hits, Draws& draws,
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
    const AliasColumn* const aliases = experiment_.noise.aliases.data();
    const Word* const table = experiment_.table->effects.data();
#pragma GCC unroll 4
    for (std::size_t i = 0; i < count; ++i) {
      const auto at = static_cast<std::uint32_t>(positions_[hit_[i]] - start);
      const Segment::Slot& slot = slots[at];
      const auto fault = static_cast<std::uint32_t>(
          slot.first_fault + (kFeatures == Features::kNone
                                  ? scale_down(random[i], slot.aliases)
                                  : pick(aliases + slot.first_alias, slot.aliases, random[i])));
      picked_[i] = {at, fault};
      prefetch(table + 2 * words() * fault_of(fault));
    }
  }

  // The fault without its Noise::kNoFault mark. It is always safe to look up.
  static std::size_t fault_of(std::uint32_t fault) {
    return kFeatures == Features::kNone ? fault : fault & ~Noise::kNoFault;
  }

  // Applies one hit to each listed shot, and lists those that have another in this round.
  SHOREC_NOINLINE std::size_t apply(const Segment& segment, std::size_t round, std::size_t count,
                                    const Hit* hits, const std::int64_t* gaps) {
    const std::int64_t start = round * segment.length();
    const Word length = segment.length();
    const Segment::Slot* const slots = segment.slots.data();
    const Segment::Origin* const origins = segment.origins.data();
    const Word* const table = experiment_.table->effects.data();
    Word* const misread = rows(round + 1);
    Word* const frames = frames_.data();
    const bool early_exit = kFeatures == Features::kAll && experiment_.control->early_exit &&
                            &segment != &experiment_.input;
    std::size_t again = 0;
#pragma GCC unroll 2
    for (std::size_t i = 0; i < count; ++i) {
      const std::size_t shot = hit_[i], at = shot * words(), slot = hits[i].slot;
      const std::int64_t after = kFeatures == Features::kNone ? slot + 1 : slots[slot].end;
      Preparations::PendingFault pending{shot, fault_of(hits[i].fault),
                                         all_if(fault_of(hits[i].fault) == hits[i].fault),
                                         after + gaps[i]};
      if (early_exit)
        pending.real &= all_if(!abandoned_before(origins[slot].block, segment, round, shot));
      if (tracing() && pending.real) trace_->fault(shot, round, pending.fault, origins[slot].kind);
      if (checking()) {
        const bool retry =
            preparations_.retries(pending, origins[slot], misread + at, frames + at, results_);
        results_.retries[shot] += retry;
        if (tracing() && retry) trace_->retry(shot, origins[slot].block);
      }
      const Word* const effect = table + 2 * pending.fault * words();
      for (std::size_t w = 0; w < words(); ++w) {
        const Word transient = effect[w], lasting = effect[words() + w];
        misread[at + w] ^= transient & pending.real;
        frames[at + w] ^= lasting & pending.real;
      }
      positions_[shot] = start + pending.next;
      hit_[again] = static_cast<Index>(shot);
      again += static_cast<Word>(pending.next) < length;
    }
    return again;
  }

  // Whether an early exit has ended this round before `block`. Early exits come only with tables in
  // which block g writes column g.
  SHOREC_INLINE bool abandoned_before(std::size_t block, const Segment& segment, std::size_t round,
                                      std::size_t shot) {
    Word differing = 0;
    for (std::size_t w = 0, at = shot * words(); w < words(); ++w, ++at) {
      const Word row = (rows(round + 1)[at] ^ frames_[at]) & segment.row.compared[w];
      differing |= (row ^ rows(round)[at]) & below(block, w);
    }
    return (differing != 0) & steps_.abandons(states_[shot]);
  }

  // The blocks that an abandoned round has run: up to the first whose bit differs.
  std::size_t through_first_difference(const Segment& segment, std::size_t round,
                                       std::size_t shot) {
    const Word* const compared = segment.row.compared.data();
    for (std::size_t w = 0, count = 0;; count += std::popcount(compared[w++])) {
      const std::size_t at = shot * words() + w;
      const Word differing = (rows(round)[at] ^ rows(round - 1)[at]) & compared[w];
      if (differing) return count + std::popcount(compared[w] & (differing ^ (differing - 1)));
    }
  }

  // Takes the syndrome that each shot's exit names, and sets the shot up for the next stage.
  SHOREC_NOINLINE void end_stage(std::size_t stage, std::size_t shots) {
    const Segment& segment = experiment_.stages[stage];
    const std::int64_t length = segment.length();
    const std::size_t measurements = segment.row.measurements, stride = capacity_ * words();
    const Word* const stage_rows = rows_.data();
    Word* const chosen = chosen_.data();
    const StepTable::End* const ends = steps_.ends();
    for (std::size_t shot = 0; shot < shots; ++shot) {
      const auto& [exit, abandoned] = ends[std::int64_t{states_[shot]} >> 1];
      const std::uint32_t rounds = exit.rounds;
      if constexpr (kFeatures == Features::kAll) {
        const std::size_t skipped =
            abandoned ? segment.blocks.size() - through_first_difference(segment, rounds, shot) : 0;
        results_.measurements[shot] -= skipped;
        const StageRecord record{stage, exit, skipped, stage_rows + shot * words(), stride};
        if (trace_) trace_->stop(shot, record);
        if (keeper_) keeper_->append(shot, record);
      }
      states_[shot] = exit.next;
      xor_into(chosen + shot * words(), stage_rows + exit.use * stride + shot * words(), words());
      positions_[shot] -= rounds * length;
      results_.rounds[shot] += rounds;
      results_.measurements[shot] += rounds * measurements;
    }
  }

  // Applies the correction of each chosen syndrome.
  SHOREC_NOINLINE void correct(std::size_t shots) {
    corrector_.complete(chosen_.data(), shots);
    corrector_.decode(chosen_.data(), shots, flips_.data());
    Word* const frames = frames_.data();
    for (std::size_t at = 0; at < shots * words(); ++at) frames[at] ^= chosen_[at] ^ flips_[at];
  }

  // Ends the shot with a perfect round and recovery, and notes the logical errors that are left.
  // Most frames are zero by now, so only the others are decoded.
  SHOREC_NOINLINE void judge(std::size_t shots) {
    const std::size_t count = list_nonzero(frames_.data(), everything_, shots, hit_.data());
    for (std::size_t i = 0; i < count; ++i) {
      std::copy_n(&frames_[hit_[i] * words()], words(), &chosen_[i * words()]);
    }
    corrector_.decode(chosen_.data(), count, flips_.data());
    const FrameLayout& layout = experiment_.table->layout;
    const std::size_t m = layout.generators, k = layout.logical_qubits;
    std::fill_n(results_.failure.data(), shots, 0);
    for (std::size_t w = m / 64; w < words_for(m + 2 * k); ++w) {
      const Word x = below(m + k, w) & ~below(m, w), z = below(m + 2 * k, w) & ~below(m + k, w);
      for (std::size_t i = 0; i < count; ++i) {
        const Word left = chosen_[i * words() + w] ^ flips_[i * words() + w];
        results_.failure[hit_[i]] |=
            ((left & x) != 0) * ShotResult::kX | ((left & z) != 0) * ShotResult::kZ;
      }
    }
  }

  void discard(std::size_t shots) {
    for (std::size_t shot = 0; shot < shots; ++shot) {
      results_.discarded[shot] = results_.exhausted[shot] > 0;
      results_.failure[shot] *= !results_.discarded[shot];
    }
  }

  const NoisyExperiment& experiment_;
  const StepTable& steps_;
  Trace* const trace_;
  const std::size_t words_, max_rows_, capacity_;

  std::size_t passes_ = 0;

  // By shot. These have a fixed size so that all are reached from `this`: a pointer for each would
  // take registers that the inner loops need.
  ShotResults results_ = {};
  alignas(64) std::array<std::int64_t, kMaxBatch> positions_ = {};
  std::array<StepTable::State, kMaxBatch> states_;
  std::array<Index, kMaxBatch> hit_;   // A list of shots.
  std::array<Hit, kMaxBatch> picked_;  // For each shot of `hit_`.

  const std::unique_ptr<Rounds> rounds_;
  Preparations preparations_;
  Corrector corrector_;
  std::optional<RecordKeeper> keeper_;
  const std::vector<Word> everything_;  // A frame of ones.
  AlignedWords frames_;
  // The record of the current stage: by round, counted from 1, and then by shot. Round 0 stays
  // zero. Until a round ends, its rows hold the transients of its faults.
  AlignedWords rows_;
  AlignedWords chosen_;  // The sum of the rows that the stages of this cycle have chosen.
  AlignedWords flips_;   // The logical columns of their corrections.
};

}  // namespace shorec
