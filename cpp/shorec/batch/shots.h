// A batch of shots on its way through rounds, control and recovery: all of the sampler's loop but
// the choice of faults. There are two ways to make that choice, in hits/ and in strikes/.
//
// A fault is applied by XOR to its shot's frame and to its row of the running round. Rounds then
// completes the row and steps the rule. At the end of a cycle the chosen syndrome is corrected. At
// the end of the shot a perfect round judges it.
#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <vector>

#include "shorec/batch/rounds.h"
#include "shorec/model/counts.h"

namespace shorec {

// For kWords, the words of a frame, when it is known only at run time.
constexpr std::size_t kAnyWidth = 0;

template <std::size_t kWords>
class Shots {
 public:
  explicit Shots(const NoisyExperiment& experiment)
      : experiment_(experiment),
        steps_(experiment.steps),
        words_(experiment.table->layout.words()),
        max_rows_(experiment.rule->longest_stage() + 2),
        capacity_(std::clamp(kRowWords / (max_rows_ * words_) / kStep * kStep, kStep, kMaxBatch)),
        rounds_(Rounds::make(experiment, states_.data())),
        corrector_(*experiment.table, *experiment.recovery),
        everything_(words_, ~Word{0}),
        frames_(capacity_ * words_),
        rows_(max_rows_ * capacity_ * words_),
        chosen_(capacity_ * words_),
        flips_(capacity_ * words_) {}

  std::size_t words() const { return kWords == kAnyWidth ? words_ : kWords; }
  std::size_t capacity() const { return capacity_; }
  Word* frames() { return frames_.data(); }
  // The record of the current stage, by shot. Rounds are counted from 1 here, and round 0 stays
  // zero. Until a round ends, its rows hold the transients of its faults.
  Word* rows(std::size_t round) { return rows_.data() + round * capacity_ * words(); }
  // The sum of the rows that the stages of this cycle have chosen.
  Word* chosen() { return chosen_.data(); }

  // `earlier` is what the shots have added up to before they start.
  void begin(std::size_t shots, const ShotResult& earlier) {
    results.size = shots;
    std::fill_n(frames_.data(), shots * words(), 0);
    std::fill_n(results.rounds.data(), shots, earlier.rounds);
    std::fill_n(results.measurements.data(), shots, earlier.measurements);
  }

  void begin_cycle(std::int32_t state) {
    std::fill_n(states_.data(), results.size, StepTable::running(state));
    std::fill_n(chosen_.data(), results.size * words(), 0);
  }

  // From here on, rounds are counted from 0.
  void begin_stage(std::size_t stage, std::size_t round) {
    std::fill(rows(1), rows(round + 2), 0);
    rounds_->begin(stage, round, results.size);
  }

  // Lists the shots that run another round: all, or those whose position is below `next_end`.
  Rounds::Next end_round(std::size_t round, const std::int64_t* positions = nullptr,
                         std::int64_t next_end = 0) {
    const RoundBuffers buffers{.frames = frames_.data(),
                               .before = rows(round),
                               .now = rows(round + 1),
                               .after = rows(round + 2),
                               .positions = positions,
                               .next_end = next_end};
    return rounds_->end(buffers, listed.data());
  }

  // Whether an early exit would end this shot's round at its first differing bit.
  bool may_abandon(std::size_t shot) const { return steps_.abandons(states_[shot]); }

  // Whether a bit before that of `block` differs from the last round's. It serves early exits,
  // which come only with tables in which block g writes column g.
  SHOREC_INLINE bool differs_before(std::size_t block, const RowShape& shape, std::size_t round,
                                    std::size_t shot) {
    Word differing = 0;
    for (std::size_t w = 0, at = shot * words(); w < words(); ++w, ++at) {
      const Word row = (rows(round + 1)[at] ^ frames_[at]) & shape.compared[w];
      differing |= (row ^ rows(round)[at]) & below(block, w);
    }
    return differing != 0;
  }

  // Takes the syndrome that each shot's exit names, and sets the shot up for the next stage. Calls
  // stopped(shot, StageRecord) for each.
  template <bool kEarlyExits, class Stopped>
  SHOREC_NOINLINE void end_stage(std::size_t stage, Stopped stopped) {
    const Segment& segment = experiment_.stages[stage];
    const std::size_t measurements = segment.row.measurements, stride = capacity_ * words();
    const Word* const stage_rows = rows_.data();
    Word* const chosen = chosen_.data();
    const StepTable::End* const ends = steps_.ends();
    for (std::size_t shot = 0, shots = results.size; shot < shots; ++shot) {
      const auto [exit, abandoned] = ends[std::int64_t{states_[shot]} >> 1];
      const std::size_t skipped =
          kEarlyExits && abandoned
              ? segment.blocks.size() - through_first_difference(segment.row, exit.rounds, shot)
              : 0;
      stopped(shot, StageRecord{stage, exit, skipped, stage_rows + shot * words(), stride});
      states_[shot] = exit.next;
      xor_into(chosen + shot * words(), stage_rows + exit.use * stride + shot * words(), words());
      results.rounds[shot] += exit.rounds;
      results.measurements[shot] += exit.rounds * measurements - skipped;
    }
  }

  // Applies the correction of each chosen syndrome.
  SHOREC_NOINLINE void correct(std::size_t shots) {
    corrector_.complete(chosen_.data(), shots);
    corrector_.decode(chosen_.data(), shots, flips_.data());
    Word* const frames = frames_.data();
    for (std::size_t at = 0; at < shots * words(); ++at) frames[at] ^= chosen_[at] ^ flips_[at];
  }

  // Ends each shot with a perfect round and recovery, and writes the logical errors that are left
  // to `failure`. Most frames are zero by now, so only the others are decoded.
  SHOREC_NOINLINE void judge(std::size_t shots, std::uint32_t* failure) {
    const std::size_t count = list_nonzero(frames_.data(), everything_, shots, listed.data());
    for (std::size_t i = 0; i < count; ++i) {
      std::copy_n(&frames_[listed[i] * words()], words(), &chosen_[i * words()]);
    }
    corrector_.decode(chosen_.data(), count, flips_.data());
    const FrameLayout& layout = experiment_.table->layout;
    const std::size_t m = layout.generators, k = layout.logical_qubits;
    std::fill_n(failure, shots, 0);
    for (std::size_t w = m / 64; w < words_for(m + 2 * k); ++w) {
      const Word x = below(m + k, w) & ~below(m, w), z = below(m + 2 * k, w) & ~below(m + k, w);
      for (std::size_t i = 0; i < count; ++i) {
        const Word left = chosen_[i * words() + w] ^ flips_[i * words() + w];
        failure[listed[i]] |=
            ((left & x) != 0) * ShotResult::kX | ((left & z) != 0) * ShotResult::kZ;
      }
    }
  }

  // By shot. These have a fixed size so that all are reached from `this`: a pointer for each would
  // take registers that the inner loops need.
  ShotResults results = {};
  std::array<Index, kMaxBatch> listed;  // A list of shots.

 private:
  static constexpr std::size_t kRowWords = 1 << 20, kStep = Rounds::kWidestGroup;

  // The blocks that an abandoned round has run: up to the first whose bit differs.
  std::size_t through_first_difference(const RowShape& shape, std::size_t round, std::size_t shot) {
    const Word* const compared = shape.compared.data();
    for (std::size_t w = 0, count = 0;; count += std::popcount(compared[w++])) {
      const std::size_t at = shot * words() + w;
      const Word differing = (rows(round)[at] ^ rows(round - 1)[at]) & compared[w];
      if (differing) return count + std::popcount(compared[w] & (differing ^ (differing - 1)));
    }
  }

  const NoisyExperiment& experiment_;
  const StepTable& steps_;
  const std::size_t words_, max_rows_, capacity_;
  std::array<StepTable::State, kMaxBatch> states_;
  const std::unique_ptr<Rounds> rounds_;
  Corrector corrector_;
  const std::vector<Word> everything_;  // A frame of ones.
  AlignedWords frames_, rows_, chosen_;
  AlignedWords flips_;  // The logical columns of the corrections.
};

}  // namespace shorec
