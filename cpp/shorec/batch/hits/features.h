// The parts of the loop in batch.cc that only some experiments need: retries of preparations,
// counts of what failed shots have run, and records for a recovery that reads every round.
#pragma once

#include <algorithm>
#include <memory>
#include <vector>

#include "shorec/batch/hits/batch.h"

namespace shorec {

// Retries of checked preparations, for the shots of a batch.
//
// A preparation is judged when a shot's last hit in it has been applied. If a check has failed, the
// faults of that attempt are taken back out. Running it again makes the shot longer by its length,
// which the loop sees as the next hit coming nearer by that many slots.
class Preparations {
 public:
  // A fault that is about to be applied to a shot.
  struct PendingFault {
    std::size_t shot, fault;
    Word real;          // All zeros if it is to have no effect.
    std::int64_t next;  // The slot of the next hit, from the start of this round.
  };

  Preparations(const NoisyExperiment& experiment, std::size_t shots)
      : table_(*experiment.table),
        checks_(table_.checks.data()),
        max_attempts_(experiment.max_attempts),
        attempts_(shots),
        discards_(2 * shots * table_.layout.words()) {}

  // Whether this fault is the last of an attempt that is rejected. If so, `pending`, `misread` and
  // `frame` are changed so that applying `pending` leaves the shot at the start of a new attempt.
  SHOREC_INLINE bool retries(PendingFault& pending, const Segment::Origin& origin, Word* misread,
                             Word* frame, ShotResults& results) {
    // Nearly always a fault is alone in its preparation, and nothing need be remembered.
    const Word failed = all_if((checks_[pending.fault] & pending.real) != 0);
    const std::int64_t next = pending.next - (origin.preparation_length & failed);
    if (attempts_[pending.shot].open || next < origin.preparation_end || max_attempts_ == 1)
        [[unlikely]] {
      const bool retry = retries_among_others(pending, origin, misread, frame, results);
      pending.next -= origin.preparation_length & all_if(retry);
      return retry;
    }
    pending.next = next;
    pending.real &= ~(failed & all_if(origin.discardable));
    return failed;
  }

 private:
  struct Attempt {
    Word checks = 0;
    std::uint32_t rejected = 0;
    bool open = false;  // Another hit falls in this preparation.
  };

  SHOREC_NOINLINE bool retries_among_others(PendingFault pending, const Segment::Origin& origin,
                                            Word* misread, Word* frame, ShotResults& results) {
    const std::size_t words = table_.layout.words();
    Attempt& attempt = attempts_[pending.shot];
    Word* const discard = &discards_[2 * pending.shot * words];
    if (pending.real) {
      attempt.checks ^= checks_[pending.fault];
      if (origin.discardable) xor_into(discard, table_.transient(pending.fault), 2 * words);
    }
    attempt.open = pending.next < origin.preparation_end;
    if (attempt.open) return false;

    const bool retry = attempt.checks != 0 && attempt.rejected + 1 < max_attempts_;
    if (retry) {
      xor_into(misread, discard, words);
      xor_into(frame, discard + words, words);
    } else if (attempt.checks != 0) {
      ++results.exhausted[pending.shot];
    }
    std::fill_n(discard, 2 * words, 0);
    const bool hit_again =
        retry && pending.next - origin.preparation_length < origin.preparation_end;
    attempt = hit_again ? Attempt{0, attempt.rejected + 1, true} : Attempt{};
    return retry;
  }

  const FaultTable& table_;
  const Word* checks_;
  std::uint32_t max_attempts_;
  std::vector<Attempt> attempts_;
  std::vector<Word> discards_;  // The effects that a rejection would take back.
};

// Gathers the Failures of model/counts.h from what the loop tells it of each shot of a batch.
class FailureCounter {
 public:
  explicit FailureCounter(const NoisyExperiment& experiment)
      : kinds_(experiment.noise.channels.size()), stages_(experiment.stages.size()) {
    const FaultTable& table = *experiment.table;
    require(kinds_ * (table.input_block() + kMaxBatch) <= 1 << 26,
            "too many kinds of channel to count the faults of each");
    const auto plus = [&](ByKind counts, std::uint32_t begin, std::uint32_t end) {
      for (auto at = begin; at < end; ++at) ++counts[table.location_kind[at]];
      return counts;
    };
    const ByKind none(kinds_);
    const auto& start = table.block_start;
    input_ = plus(none, start[table.input_block()], start.back());
    for (std::size_t block = 0; block < table.preparation_end.size(); ++block) {
      preparations_.push_back(plus(none, start[block], table.preparation_end[block]));
    }
    for (const auto& blocks : experiment.rule->stages) {
      auto& totals = rounds_.emplace_back(1, none);
      for (auto block : blocks)
        totals.push_back(plus(totals.back(), start[block], start[block + 1]));
    }
  }

  SHOREC_NOINLINE void begin(std::size_t shots) {
    whole_rounds_.assign(shots * stages_, 0);
    faults_.assign(shots * kinds_, 0);
    locations_.assign(shots * kinds_, 0);
  }

  void fault(std::size_t shot, std::uint32_t kind) { ++faults_[shot * kinds_ + kind]; }
  void retry(std::size_t shot, std::uint32_t block) { ran(shot, preparations_[block]); }

  SHOREC_NOINLINE void stop(std::size_t shot, const StageRecord& stage) {
    // Few shots fail, so whole rounds are turned into locations only at the end.
    whole_rounds_[shot * stages_ + stage.stage] += stage.exit.rounds - (stage.blocks_skipped > 0);
    if (stage.blocks_skipped > 0) ran(shot, rounds_[stage.stage].rbegin()[stage.blocks_skipped]);
  }

  SHOREC_NOINLINE void end(const ShotResults& results) {
    for (std::size_t shot = 0; shot < results.size; ++shot) {
      if (results.failure[shot] == 0) continue;
      ran(shot, input_);
      for (std::size_t stage = 0; stage < stages_; ++stage) {
        ran(shot, rounds_[stage].back(), whole_rounds_[shot * stages_ + stage]);
      }
      failures.add(results.failure[shot], std::span(faults_).subspan(shot * kinds_, kinds_),
                   std::span(locations_).subspan(shot * kinds_, kinds_));
    }
  }

  Failures failures;

 private:
  using ByKind = std::vector<std::int64_t>;

  void ran(std::size_t shot, const ByKind& locations, std::int64_t times = 1) {
    std::int64_t* total = locations_.data() + shot * kinds_;
    for (std::int64_t count : locations) *total++ += times * count;
  }

  std::size_t kinds_, stages_;
  ByKind input_;
  std::vector<ByKind> preparations_;         // By block.
  std::vector<std::vector<ByKind>> rounds_;  // By stage, and then by the blocks that ran.
  std::vector<std::int64_t> faults_, locations_, whole_rounds_;  // By shot, and by kind or stage.
};

// Keeps the records of a batch for a recovery that reads every round, and applies its corrections.
class RecordKeeper {
 public:
  explicit RecordKeeper(const NoisyExperiment& experiment)
      : experiment_(experiment),
        words_(experiment.table->layout.words()),
        reader_(experiment.record_recovery->reader()) {
    for (std::optional<Cursor> at = Cursor{}; at;) {
      const auto [exit, next] = experiment.rule->step(*at, false);
      if (exit) clean_exits_.push_back(*exit);
      at = next;
    }
    const std::uint64_t rounds =
        experiment.max_rounds() / (corrects_cycles() ? experiment.cycles : 1);
    const auto shots =
        std::clamp<std::uint64_t>(kRecordWords / (rounds * (words_ + 1)), 1, kMaxBatch);
    records_.resize(shots, Record(*experiment.table, *experiment.rule));
    views_.resize(shots);
    fell_back_.resize(shots);
    perfect_rows_.resize(shots * words_);
    corrections_.resize(shots * words_);
  }

  // Long records make for small batches.
  std::size_t max_shots() const { return records_.size(); }
  bool corrects_cycles() const { return experiment_.record_recovery->corrects_cycles(); }

  // Starts each record with the fault-free stages that the batch skips.
  SHOREC_NOINLINE void begin(std::size_t shots, const StartPoint& from) {
    Record& first = records_[0];
    first.clear();
    const std::vector<Word> zero_row(words_);
    const std::size_t stages = clean_exits_.size();
    const std::size_t skipped = (corrects_cycles() ? 0 : from.cycle * stages) + from.at.stage;
    for (std::size_t i = 0; i < skipped; ++i) {
      first.append({i % stages, clean_exits_[i % stages], 0, zero_row.data(), 0});
    }
    for (std::size_t shot = 1; shot < shots; ++shot) records_[shot] = first;
  }

  void append(std::size_t shot, const StageRecord& stage) { records_[shot].append(stage); }

  // Corrects the frames and empties the records. For a cycle, `syndromes` has the stop rule's rows.
  SHOREC_NOINLINE void correct(bool follows_cycle, const Word* syndromes, Word* frames,
                               ShotResults& results, const Poll& poll) {
    for (std::size_t shot = 0; shot < results.size; ++shot) {
      const Record& record = records_[shot];
      views_[shot] = {record.rounds(), record.row(0), syndromes + shot * words_, follows_cycle};
    }
    reader_->decode({views_.data(), results.size}, corrections_.data(), fell_back_.data(), poll);
    xor_into(frames, corrections_.data(), results.size * words_);
    for (std::size_t shot = 0; shot < results.size; ++shot) {
      results.fallbacks[shot] += fell_back_[shot];
      records_[shot].clear();
    }
  }

  SHOREC_NOINLINE void correct_shot(Word* frames, ShotResults& results, const Poll& poll) {
    // The perfect round shows all of a frame but its logical class.
    const FrameLayout& layout = experiment_.table->layout;
    for (std::size_t w = 0; w < words_; ++w) {
      const Word shown = ~layout.logical_columns(w);
      for (std::size_t at = w; at < results.size * words_; at += words_) {
        perfect_rows_[at] = frames[at] & shown;
      }
    }
    correct(false, perfect_rows_.data(), frames, results, poll);
  }

 private:
  // The records of a batch may take about this many words.
  static constexpr std::uint64_t kRecordWords = 1 << 21;

  const NoisyExperiment& experiment_;
  const std::size_t words_;
  const std::unique_ptr<RecordReader> reader_;
  std::vector<Exit> clean_exits_;  // By stage, in a cycle with no faults.
  std::vector<Record> records_;
  std::vector<RecordView> views_;
  std::vector<Word> perfect_rows_, corrections_;
  std::vector<std::uint8_t> fell_back_;
};

}  // namespace shorec
