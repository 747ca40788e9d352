#include "shorec/batch/traces/records.h"

#include <algorithm>
#include <utility>

namespace shorec {

Records::Records(const NoisyExperiment& experiment)
    : max_rounds(experiment.max_rounds()),
      stops(experiment.cycles * experiment.stages.size()),
      words(experiment.table->layout.words()),
      experiment_(experiment) {}

void Records::begin(std::size_t shots) {
  batch_.resize(shots, Record(*experiment_.table, *experiment_.control));
  for (Record& record : batch_) record.clear();
  cycle_ = 0;
  left.resize(left.size() + shots * words);
  corrections.resize(left.size() * experiment_.cycles);
}

void Records::correcting(const Word* frames) {
  std::copy_n(frames, batch_.size() * words, &left[failure.size() * words]);
}

void Records::corrected(const Word* frames) {
  for (std::size_t shot = failure.size(); shot < failure.size() + batch_.size(); ++shot) {
    Word* const correction = &corrections[(shot * experiment_.cycles + cycle_) * words];
    for (std::size_t w = 0; w < words; ++w, ++frames) {
      correction[w] = std::exchange(left[shot * words + w], *frames) ^ *frames;
    }
  }
  ++cycle_;
}

void Records::stop(std::size_t shot, const StageRecord& stage) { batch_[shot].append(stage); }

void Records::end(const ShotResults& results) {
  std::size_t start = measured.size();
  measured.resize(start + results.size * max_rounds);
  rows.resize(measured.size() * words);
  for (const Record& record : batch_) {
    std::copy_n(record.row(0), record.rounds().size() * words, &rows[start * words]);
    std::ranges::transform(record.rounds(), &measured[start], [&](Record::Round round) {
      const std::size_t whole = experiment_.stages[round.stage].row.measurements;
      return static_cast<std::int32_t>(whole - round.blocks_skipped);
    });
    for (const Record::Stop& stop : record.stops()) {
      stage_rounds.push_back(static_cast<std::int32_t>(stop.rounds));
      stage_chosen.push_back(stop.used);
    }
    start += max_rounds;
  }
  for (std::size_t shot = 0; shot < results.size; ++shot) {
    failure.push_back(static_cast<std::uint8_t>(results.failure[shot] +
                                                ShotResult::kDiscarded * results.discarded[shot]));
  }
}

}  // namespace shorec
