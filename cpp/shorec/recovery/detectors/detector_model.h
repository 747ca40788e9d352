// Records and their error models, in the form that other people's decoders take.
//
// The model is that of a Stim memory experiment. Its detectors are, round by round, each bit that
// the round measured, and then each syndrome bit of a perfect round. Its observables are the k
// logical Zs and then the k logical Xs.
#pragma once

#include <functional>
#include <memory>
#include <string>
#include <vector>

#include "shorec/recovery/detectors/error_model.h"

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

// A recovery that hands each shot's detection events to someone else's decoder.
class ExternalRecovery final : public RecordRecovery {
 public:
  // For each record of the group, the observables that it takes to be flipped, packed like the
  // events. Several threads may call it at once.
  using Predict = std::function<std::vector<std::uint8_t>(
      const std::shared_ptr<const DetectorModel>&, const DetectorModel::Group&)>;

  ExternalRecovery(std::shared_ptr<const DetectorModel> model, Predict predict)
      : RecordRecovery(model->layout(), Scope::kShot),
        model_(std::move(model)),
        predict_(std::move(predict)) {}

  std::unique_ptr<RecordReader> reader() const override;
  const std::shared_ptr<const DetectorModel>& model() const { return model_; }

 private:
  class Reader;

  std::shared_ptr<const DetectorModel> model_;
  Predict predict_;
};

}  // namespace shorec::history
