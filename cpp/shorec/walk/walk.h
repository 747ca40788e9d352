// Takes one shot through control. Every experiment can be run this way, and the batch loop is a
// quicker way to the same counts for stop rules.
//
// The faults come from a source: see faults.h for those that are drawn and those that are given.
// The walk tells a source which round is next, and asks it for:
//
//   is_quiet(step)           whether the round has no fault; if so it is over
//   next_block(step, from)   the first place in step.blocks(), from `from` on, that has one
//   take(step, place, a)     those of attempt a at that block's preparation, or of the rest of it
//   abandon()                to drop those of the blocks that an early exit leaves out, if it can
//   clean_cycles(c, from, n) to pass over the cycles from `from` to before n, while they have none
//   is_spent()               whether the shot has met every fault that it was meant to
#pragma once

#include "shorec/walk/corrections.h"
#include "shorec/walk/faults.h"

namespace shorec {

// It serves one thread.
class Walk {
 public:
  // If `skips_cycles`, those with no fault and no syndrome are only counted.
  Walk(const Experiment& experiment, bool skips_cycles, const Poll& poll)
      : corrections(experiment.validated(), kCacheWords, poll),
        experiment_(experiment),
        poll_(poll),
        words_(experiment.layout().words()),
        generators_(experiment.layout().generators),
        last_cycle_(experiment.cycles - 1),
        follower_(*experiment.control),
        input_row_(experiment.control->input().row_words()) {
    // A recovery that corrects once reads the rows of every cycle.
    if (!skips_cycles || last_cycle_ == 0 || experiment.corrects_once()) return;
    GivenFaults none({});
    clean_.clear(words_);
    run_cycle(clean_, none);
    skips_cycles_ = !clean_.result.discarded && clean_.corrections.empty() &&
                    !any_bit(clean_.chosen.data(), words_) &&
                    std::uint64_t{clean_.result.rounds} * experiment.cycles < kMaxRounds;
  }

  // Runs up to the last correction, which is the costly part: see Corrections::judge. False if the
  // source has a fault that the shot does not come to.
  template <class Faults>
  bool run(Shot& shot, Faults& faults) {
    shot.clear(words_);
    faults.enter(0, 0);
    run_step<false>(shot, faults, experiment_.control->input(), nullptr, input_row_.data());
    for (;; corrections.end_cycle(shot)) {
      if (skips_cycles_ && !has_syndrome(shot)) {
        const std::uint32_t cycles = faults.clean_cycles(clean_, shot.cycle, last_cycle_);
        shot.cycle += cycles;
        shot.clean_cycles += cycles;
        shot.result.rounds += cycles * clean_.result.rounds;
        shot.result.measurements += cycles * clean_.result.measurements;
      }
      if (!run_cycle(shot, faults)) return false;
      if (shot.result.discarded || shot.cycle == last_cycle_) return faults.is_spent();
    }
  }

  // Calls visit(round, times) for all that a shot has run, with the cycles that it passed over.
  template <class Visit>
  void for_each_round(const Shot& shot, Visit visit) const {
    for (const Path::Round& round : shot.rounds) visit(round, std::uint32_t{1});
    if (shot.clean_cycles == 0) return;
    for (const Path::Round& round : clean_.rounds) visit(round, shot.clean_cycles);
  }

  Corrections corrections;

 private:
  static constexpr std::size_t kCacheWords = 1 << 13;
  static constexpr std::uint32_t kMaxRounds = 1 << 24;

  bool has_syndrome(const Shot& shot) const {
    Word any = 0;
    for (std::size_t w = 0; w < words_; ++w) any |= shot.frame[w] & below(generators_, w);
    return any != 0;
  }

  template <class Faults>
  bool run_cycle(Shot& shot, Faults& faults) {
    if (++cycles_run_ % 64 == 0) poll_();
    for (const Node* node = follower_.root();;) {
      const Node* next = node->next();
      if (node->action.step) {
        if (!run_round(shot, faults, *node)) return follower_.end_call(), false;
      } else if (node->action.asks()) {
        node->action.evaluate(shot, answer_);
        next = node->child(answer_);
      } else if (shot.take(node->action, answer_); node->action.ends()) {
        require(shot.result.rounds < kMaxRounds, "a shot is too long: lower cycles");
        return true;
      }
      node = next ? next : follower_.learn(node, shot, shot.start.rounds);
    }
  }

  template <class Faults>
  bool run_round(Shot& shot, Faults& faults, const Node& node) {
    const Step& step = *node.action.step;
    Word* const row = shot.add(step);
    faults.enter(shot.cycle, static_cast<std::uint32_t>(shot.rounds.size() - shot.start.rounds));
    if (node.action.kind == Action::Kind::kRun) {
      run_step<false>(shot, faults, step, nullptr, row);
    } else {
      if (!run_step<true>(shot, faults, step, node.next(), row)) return false;
      shot.rounds.back().blocks_skipped = step.cut_short(row, first_difference(shot, *node.next()));
    }
    ++shot.result.rounds;
    shot.result.measurements += step.measurements() - shot.rounds.back().blocks_skipped;
    return true;
  }

  template <bool kExitsEarly, class Faults>
  bool run_step(Shot& shot, Faults& faults, const Step& step, const Node* question, Word* row) {
    step.begin(shot.frame, row);
    if (!faults.is_quiet(step)) {
      const std::size_t blocks = step.blocks().size();
      for (std::size_t at = 0; (at = faults.next_block(step, at)) < blocks; ++at) {
        if (kExitsEarly && first_difference(shot, *question) < step.blocks()[at]) {
          if (!faults.abandon()) return false;
          break;
        }
        run_block(shot, faults, step, at, row);
      }
    }
    step.end(row);
    return true;
  }

  // A preparation runs again while a check fails. Only the faults on waiting qubits outlive that.
  template <class Faults>
  void run_block(Shot& shot, Faults& faults, const Step& step, std::size_t at, Word* row) {
    const FaultTable& table = step.table();
    const Block block = table.block(step.blocks()[at]);
    for (std::uint32_t attempt = 0; block.begin < block.preparation_end; ++attempt) {
      const std::span<const PlacedFault> taken = faults.take(step, at, attempt);
      Word checks = 0;
      for (const PlacedFault& placed : taken) checks ^= table.checks[placed.fault];
      const bool rejected = checks != 0 && attempt + 1 < experiment_.max_attempts;
      for (const PlacedFault& placed : taken) {
        if (rejected && !table.location_on_data[placed.location]) continue;
        step.add(placed.fault, shot.frame.data(), row);
      }
      shot.result.exhausted += checks != 0 && !rejected;
      if (!rejected) break;
      ++shot.result.retries;
      shot.retries.push_back({&step, static_cast<std::uint32_t>(at)});
    }
    for (const PlacedFault& placed : faults.take(step, at, PlacedFault::kPrepared)) {
      step.add(placed.fault, shot.frame.data(), row);
    }
  }

  std::size_t first_difference(const Shot& shot, const Node& question) {
    question.action.evaluate(shot, answer_);
    return first_bit(answer_.data(), answer_.size());
  }

  const Experiment& experiment_;
  const Poll& poll_;
  const std::size_t words_, generators_;
  const std::uint32_t last_cycle_;
  Follower follower_;
  std::vector<Word> answer_, input_row_;
  bool skips_cycles_ = false;
  Shot clean_;  // One cycle with no fault.
  std::uint64_t cycles_run_ = 0;
};

}  // namespace shorec
