#include "shorec/recovery/detectors/error_model.h"

#include <algorithm>
#include <bit>
#include <iterator>

#include "shorec/require.h"

namespace shorec::history {

ErrorModel::ErrorModel(const RoundFaults& faults, std::span<const Round> runs)
    : rounds(runs.size()), per_round(faults.detectors()) {
  require((rounds + 1.) * per_round < 4e9, "an error model has too many detectors");
  // Going back in time: the detector that would next see a flip, from this round on and after it.
  std::vector<std::uint32_t> from_now(per_round), after, now, later;
  for (std::size_t i = 0; i < per_round; ++i) from_now[i] = rounds * per_round + i;
  const auto seen_at = [](const auto& flips, const auto& detector, auto& list) {
    list.clear();
    for (auto i : flips) list.push_back(detector[i]);
    std::ranges::sort(list);
  };
  for (std::size_t round = rounds; round-- > 0;) {
    after = from_now;
    const auto blocks = faults.blocks(runs[round]);
    for (auto block : blocks) {
      for (auto i : faults.block_detectors[block]) from_now[i] = round * per_round + i;
    }
    for (auto block : blocks) {
      for (const RoundFaults::Effect& effect : faults.effects[block]) {
        // A bit that this round leaves out has both flips in one detector, where they cancel.
        seen_at(effect.now, from_now, now);
        seen_at(effect.later, after, later);
        auto& detectors = mechanisms.emplace_back(Mechanism{{}, &effect}).detectors;
        detectors.reserve(now.size() + later.size());
        std::ranges::set_symmetric_difference(now, later, std::back_inserter(detectors));
      }
    }
  }
}

Detections::Detections(const RoundFaults& faults)
    : faults_(faults),
      column_bit_(64 * faults.layout.words()),
      syndrome_columns_(faults.layout.words()),
      last_(faults.layout.words()) {
  const std::size_t bits = faults.bit_column.size();
  for (std::uint32_t bit = 0; bit < bits; ++bit) {
    column_bit_[faults.bit_column[bit]] = bit;
    if (!faults.is_flag[bit]) flip_bit(syndrome_columns_.data(), faults.bit_column[bit]);
  }
  for (const auto& stage : faults.stages) {
    std::vector<Word> so_far(last_.size());
    auto& frames = measured_.emplace_back(so_far);
    for (auto block : stage) {
      for (auto bit : faults.block_detectors[block]) {
        if (bit < bits) flip_bit(so_far.data(), faults.bit_column[bit]);
      }
      frames.insert(frames.end(), so_far.begin(), so_far.end());
    }
  }
}

std::span<const Detections::Event> Detections::of(const RecordView& record,
                                                  RecordRecovery::Scope scope) {
  const std::size_t words = last_.size();
  events_.clear();
  std::ranges::fill(last_, 0);
  std::uint32_t round = 1;
  const auto read = [&](const Word* row, const Word* columns) {
    for (std::size_t w = 0; w < words; ++w) {
      const Word fired = (row[w] ^ last_[w]) & columns[w];
      last_[w] ^= fired & syndrome_columns_[w];
      for (Word left = fired; left; left &= left - 1) {
        events_.push_back({round, column_bit_[64 * w + std::countr_zero(left)]});
      }
    }
  };
  for (std::size_t at = 0; const Round& run : record.rounds) {
    require(run.stage < measured_.size(), "a round names no stage");
    read(record.rows + at, &measured_[run.stage][faults_.blocks(run).size() * words]);
    at += words;
    ++round;
  }
  if (scope == RecordRecovery::Scope::kShot) {
    require(record.syndrome, "the record of a shot ends with a perfect round");
    read(record.syndrome, syndrome_columns_.data());
  }
  return events_;
}

}  // namespace shorec::history
