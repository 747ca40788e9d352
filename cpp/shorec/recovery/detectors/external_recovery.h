// A recovery that hands each shot's detection events to someone else's decoder.
#pragma once

#include <functional>
#include <memory>

#include "shorec/recovery/detectors/detector_model.h"

namespace shorec::history {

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
