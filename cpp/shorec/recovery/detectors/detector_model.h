// Records and their error models, in the form that other people's decoders take.
//
// The model is that of a Stim memory experiment. Its detectors are, round by round, each bit that
// the round measured, and then each syndrome bit of a perfect round. Its observables are the k
// logical Zs and then the k logical Xs.
#pragma once

#include <string>
#include <vector>

#include "shorec/recovery/detectors/error_model.h"
#include "shorec/recovery/detectors/sectors.h"

namespace shorec::history {

class DetectorModel {
 public:
  // Records that ran the same rounds, and so share one model.
  struct Group {
    std::vector<Round> rounds;
    std::size_t detectors;
    std::vector<std::uint32_t> records;  // Their places among those given.
    // For each record a whole number of bytes, with detector 0 in the lowest bit of the first.
    std::vector<std::uint8_t> events;
  };

  DetectorModel(const FaultTable& table, Stages stages, const Probabilities& rates,
                std::uint32_t max_attempts);

  const FrameLayout& layout() const { return faults_.layout; }

  // In Stim's format. A fault that touches both sectors is written as two parts, joined by ^, which
  // is what matching needs. Faults that a check catches are left out.
  std::string text(std::span<const Round> rounds) const;

  std::vector<Group> group(std::span<const RecordView> records) const;

 private:
  // From round * per_round + bit, with rounds counted as by list_rounds(), to a detector's number.
  // It is -1 where nothing was measured.
  std::vector<std::int32_t> numbers(std::span<const Round> listed) const;

  RoundFaults faults_;
  std::vector<SectorColumns> sectors_;
};

}  // namespace shorec::history
