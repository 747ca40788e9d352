#include "shorec/batch/record_keeper.h"

#include <algorithm>

namespace shorec {
namespace {

// The records of a batch may take about this many words.
constexpr std::uint64_t kRecordWords = 1 << 21;

}  // namespace

RecordKeeper::RecordKeeper(const NoisyExperiment& experiment)
    : experiment_(experiment),
      words_(experiment.table->layout.words()),
      reader_(experiment.record_recovery->reader()) {
  for (std::optional<Cursor> at = Cursor{}; at;) {
    const auto [exit, next] = experiment.control->step(*at, false);
    if (exit) clean_exits_.push_back(*exit);
    at = next;
  }
  const std::uint64_t rounds =
      experiment.max_rounds() / (corrects_cycles() ? experiment.cycles : 1);
  const auto shots =
      std::clamp<std::uint64_t>(kRecordWords / (rounds * (words_ + 1)), 1, kMaxBatch);
  records_.resize(shots, Record(*experiment.table, *experiment.control));
  views_.resize(shots);
  fell_back_.resize(shots);
  perfect_rows_.resize(shots * words_);
  corrections_.resize(shots * words_);
}

void RecordKeeper::begin(std::size_t shots, const StartPoint& from) {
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

void RecordKeeper::correct_cycle(std::uint32_t cycle, const Word* chosen, Word* frames,
                                 ShotResults& results, const Poll& poll) {
  correct(cycle > 0, chosen, frames, results, poll);
}

void RecordKeeper::correct_shot(Word* frames, ShotResults& results, const Poll& poll) {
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

void RecordKeeper::correct(bool follows_cycle, const Word* syndromes, Word* frames,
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

}  // namespace shorec
