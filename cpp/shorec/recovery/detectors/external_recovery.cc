#include "shorec/recovery/detectors/external_recovery.h"

#include <algorithm>

#include "shorec/require.h"

namespace shorec::history {
namespace {

// Takes out the records in which no detector fired.
void drop_silent(DetectorModel::Group& group) {
  const std::size_t bytes = (group.detectors + 7) / 8;
  std::size_t kept = 0;
  for (std::size_t i = 0; i < group.records.size(); ++i) {
    const std::span events(&group.events[i * bytes], bytes);
    if (std::ranges::max(events) == 0) continue;
    if (kept < i) std::ranges::copy(events, &group.events[kept * bytes]);
    group.records[kept++] = group.records[i];
  }
  group.records.resize(kept);
  group.events.resize(kept * bytes);
}

}  // namespace

class ExternalRecovery::Reader final : public RecordReader {
 public:
  explicit Reader(const ExternalRecovery& recovery) : recovery_(recovery) {}

  void decode(std::span<const RecordView> records, Word* corrections, std::uint8_t* fell_back,
              const Poll& poll) override {
    const FrameLayout& layout = recovery_.layout();
    const std::size_t words = layout.words(), observables = 2 * layout.logical_qubits;
    std::fill_n(fell_back, records.size(), 0);
    for (std::size_t i = 0; i < records.size(); ++i) {
      for (std::size_t w = 0; w < words; ++w) {
        corrections[i * words + w] = records[i].syndrome[w] & ~layout.logical_columns(w);
      }
    }
    const std::size_t bytes = (observables + 7) / 8;
    for (DetectorModel::Group& group : recovery_.model_->group(records)) {
      drop_silent(group);
      if (group.records.empty()) continue;
      poll();
      const std::vector<std::uint8_t> flips = recovery_.predict_(recovery_.model_, group);
      require(flips.size() == group.records.size() * bytes, "a decoder must answer each record");
      for (std::size_t i = 0; i < group.records.size(); ++i) {
        for (std::size_t j = 0; j < observables; ++j) {
          if (!(flips[i * bytes + j / 8] >> j % 8 & 1)) continue;
          flip_bit(corrections + group.records[i] * words, layout.generators + j);
        }
      }
    }
  }

 private:
  const ExternalRecovery& recovery_;
};

std::unique_ptr<RecordReader> ExternalRecovery::reader() const {
  return std::make_unique<Reader>(*this);
}

}  // namespace shorec::history
