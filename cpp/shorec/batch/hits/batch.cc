#include "shorec/batch/hits/batch.h"

#include "shorec/batch/hits/hit_loop.h"

namespace shorec {
namespace {

template <Features kFeatures>
std::unique_ptr<Batch> make_loop(const NoisyExperiment& experiment, FailureCounter* counter) {
  switch (experiment.table->layout.words()) {
    case 1:
      return std::make_unique<HitLoop<1, kFeatures>>(experiment, counter);
    case 2:
      return std::make_unique<HitLoop<2, kFeatures>>(experiment, counter);
    default:
      return std::make_unique<HitLoop<kAnyWidth, kFeatures>>(experiment, counter);
  }
}

}  // namespace

std::unique_ptr<Batch> Batch::make(const NoisyExperiment& experiment, FailureCounter* counter) {
  if (counter || experiment.control->early_exit || experiment.record_recovery) {
    return make_loop<Features::kAll>(experiment, counter);
  }
  if (experiment.has_checks) return make_loop<Features::kRetries>(experiment, counter);
  if (!experiment.noise.uniform) return make_loop<Features::kWeights>(experiment, counter);
  return make_loop<Features::kNone>(experiment, counter);
}

}  // namespace shorec
