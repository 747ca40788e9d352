// Runs a batch of shots hit by hit, in time order (see noise.h). It serves every experiment, and it
// alone knows which location each fault came from.
//
// The processor cannot predict whether a shot is hit again, so no branch depends on that. A "pass"
// applies one hit to each shot on a list. It writes every shot to the next list, but advances that
// list's end only for those that have another hit in this round.
#include "shorec/batch/hits/batch.h"

#include <algorithm>
#include <numeric>
#include <optional>

#include "shorec/batch/hits/features.h"
#include "shorec/batch/shots.h"

namespace shorec {
namespace {

// What an experiment needs of the loop: unequal rates, then retries too, then early exits,
// counts of failures and recoveries that read every round. Code for the features past its level is
// compiled out.
enum class Features { kNone, kWeights, kRetries, kAll };

template <std::size_t kWords, Features kFeatures>
class HitLoop final : public Batch {
 public:
  HitLoop(const NoisyExperiment& experiment, FailureCounter* counter)
      : experiment_(experiment),
        counter_(counter),
        shots_(experiment),
        preparations_(experiment, experiment.has_checks ? shots_.capacity() : 0) {
    if (experiment.record_recovery) keeper_.emplace(experiment);
  }

  std::span<std::int64_t> positions() override {
    const std::size_t room = shots_.capacity();
    return {positions_.data(), keeping() ? std::min(room, keeper_->max_shots()) : room};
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
      shots_.begin_cycle(script.from.at.state);
      for (std::size_t stage = script.from.at.stage; stage < experiment_.stages.size(); ++stage) {
        run_stage(stage, shots, script, draws, poll);
        end_stage(stage);
      }
      if (!keeping()) {
        shots_.correct(shots);
      } else if (keeper_->corrects_cycles()) {
        keeper_->correct(cycle > 0, shots_.chosen(), shots_.frames(), shots_.results, poll);
      } else if (cycle + 1 == experiment_.cycles) {
        keeper_->correct_shot(shots_.frames(), shots_.results, poll);
      }
    }
    shots_.judge(shots, shots_.results.failure.data());
    if (checking() && experiment_.discard_exhausted) discard(shots);
    if (counting()) counter_->end(shots_.results);
    return shots_.results;
  }

 private:
  std::size_t words() const { return shots_.words(); }
  bool counting() const { return kFeatures == Features::kAll && counter_; }
  bool keeping() const { return kFeatures == Features::kAll && keeper_; }
  bool checking() const {
    return kFeatures == Features::kAll ? experiment_.has_checks : kFeatures == Features::kRetries;
  }

  void begin(std::size_t shots, const StartPoint& from) {
    shots_.begin(shots, from.earlier);
    shots_.results.checked = checking();
    if (checking()) {
      std::fill_n(shots_.results.retries.data(), shots, 0);
      std::fill_n(shots_.results.exhausted.data(), shots, 0);
    }
    shots_.results.searched = keeping();
    if (keeping()) {
      std::fill_n(shots_.results.fallbacks.data(), shots, 0);
      keeper_->begin(shots, from);
    }
    if (counting()) counter_->begin(shots);
  }

  void run_stage(std::size_t stage, std::size_t shots, Script& script, Draws& draws,
                 const Poll& poll) {
    const Segment& segment = experiment_.stages[stage];
    std::size_t round = script.from.at.round;
    shots_.begin_stage(stage, round);
    apply_first_round(segment, round, shots, script, draws, poll);
    for (Rounds::Next next{true, 0}; next.running;) {
      next = shots_.end_round(round, positions_.data(),
                              static_cast<std::int64_t>(round + 2) * segment.length());
      apply_listed(segment, ++round, next.hits, draws, poll);
    }
  }

  // Applies the hits of the round at which a segment starts. Rounds lists those of later rounds. A
  // script serves only the first round of a run, so it is cleared.
  void apply_first_round(const Segment& segment, std::size_t round, std::size_t shots,
                         Script& script, Draws& draws, const Poll& poll) {
    std::size_t hits = 0;
    if (script.hits) {
      std::iota(shots_.listed.data(), shots_.listed.data() + shots, Index{0});
      hits = apply(segment, round, shots, script.hits, script.gaps);
    } else {
      for (std::size_t shot = 0; shot < shots; ++shot) {
        shots_.listed[hits] = static_cast<Index>(shot);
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
      const auto at = static_cast<std::uint32_t>(positions_[shots_.listed[i]] - start);
      const Segment::Slot& slot = slots[at];
      const auto fault = static_cast<std::uint32_t>(
          slot.first_fault + (kFeatures == Features::kNone
                                  ? scale_down(random[i], slot.aliases)
                                  : pick(aliases + slot.first_alias, slot.aliases, random[i])));
      picked_[i] = {at, fault};
      prefetch(effect_of(fault_of(fault), table));
    }
  }

  const Word* effect_of(std::size_t fault, const Word* effects) const {
    static_assert(kWords <= FaultTable::kNarrowWords);
    return kWords == kAnyWidth ? experiment_.table->transient(fault) : effects + 2 * kWords * fault;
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
    Word* const misread = shots_.rows(round + 1);
    Word* const frames = shots_.frames();
    const bool early_exit = kFeatures == Features::kAll && experiment_.rule->early_exit &&
                            &segment != &experiment_.input;
    std::size_t again = 0;
#pragma GCC unroll 2
    for (std::size_t i = 0; i < count; ++i) {
      const std::size_t shot = shots_.listed[i], at = shot * words(), slot = hits[i].slot;
      const std::int64_t after = kFeatures == Features::kNone ? slot + 1 : slots[slot].end;
      Preparations::PendingFault pending{shot, fault_of(hits[i].fault),
                                         all_if(fault_of(hits[i].fault) == hits[i].fault),
                                         after + gaps[i]};
      if (early_exit) {
        const bool differs = shots_.differs_before(origins[slot].block, segment.row, round, shot);
        pending.real &= all_if(!(differs & shots_.may_abandon(shot)));
      }
      if (counting() && pending.real) counter_->fault(shot, origins[slot].kind);
      if (checking()) {
        const bool retry = preparations_.retries(pending, origins[slot], misread + at, frames + at,
                                                 shots_.results);
        shots_.results.retries[shot] += retry;
        if (counting() && retry) counter_->retry(shot, origins[slot].block);
      }
      const Word* const effect = effect_of(pending.fault, table);
      for (std::size_t w = 0; w < words(); ++w) {
        const Word transient = effect[w], lasting = effect[words() + w];
        misread[at + w] ^= transient & pending.real;
        frames[at + w] ^= lasting & pending.real;
      }
      positions_[shot] = start + pending.next;
      shots_.listed[again] = static_cast<Index>(shot);
      again += static_cast<Word>(pending.next) < length;
    }
    return again;
  }

  void end_stage(std::size_t stage) {
    const std::int64_t length = experiment_.stages[stage].length();
    const auto stopped = [this, length](std::size_t shot, const StageRecord& record) {
      if (counting()) counter_->stop(shot, record);
      if (keeping()) keeper_->append(shot, record);
      positions_[shot] -= record.exit.rounds * length;
    };
    shots_.template end_stage<kFeatures == Features::kAll>(stage, stopped);
  }

  void discard(std::size_t shots) {
    for (std::size_t shot = 0; shot < shots; ++shot) {
      shots_.results.discarded[shot] = shots_.results.exhausted[shot] > 0;
      shots_.results.failure[shot] *= !shots_.results.discarded[shot];
    }
  }

  const NoisyExperiment& experiment_;
  FailureCounter* const counter_;
  std::size_t passes_ = 0;
  Shots<kWords> shots_;
  alignas(64) std::array<std::int64_t, kMaxBatch> positions_ = {};  // The slot of the next hit.
  std::array<Hit, kMaxBatch> picked_;                               // For each listed shot.
  Preparations preparations_;
  std::optional<RecordKeeper> keeper_;
};

template <Features kFeatures>
std::unique_ptr<Batch> make_loop(const NoisyExperiment& experiment, FailureCounter* counter) {
  switch (experiment.table->layout.words()) {
    case 1:
      return std::make_unique<HitLoop<1, kFeatures>>(experiment, counter);
    case 2:
      return std::make_unique<HitLoop<2, kFeatures>>(experiment, counter);
    default:
      return std::make_unique<HitLoop<kAnyWidth, kFeatures>>(experiment, counter);
  }
}

}  // namespace

std::unique_ptr<Batch> Batch::make(const NoisyExperiment& experiment, FailureCounter* counter) {
  if (counter || experiment.rule->early_exit || experiment.record_recovery) {
    return make_loop<Features::kAll>(experiment, counter);
  }
  if (experiment.has_checks) return make_loop<Features::kRetries>(experiment, counter);
  if (!experiment.noise.uniform) return make_loop<Features::kWeights>(experiment, counter);
  return make_loop<Features::kNone>(experiment, counter);
}

}  // namespace shorec
