#include "shorec/batch/hits/batch.h"

#include "shorec/batch/hits/hit_loop.h"

namespace shorec {
namespace {

template <Features kFeatures>
std::unique_ptr<Batch> make_loop(const NoisyExperiment& experiment, Trace* trace) {
  switch (experiment.table->layout.words()) {
    case 1:
      return std::make_unique<HitLoop<1, kFeatures>>(experiment, trace);
    case 2:
      return std::make_unique<HitLoop<2, kFeatures>>(experiment, trace);
    default:
      return std::make_unique<HitLoop<kAnyWidth, kFeatures>>(experiment, trace);
  }
}

}  // namespace

std::unique_ptr<Batch> Batch::make(const NoisyExperiment& experiment, Trace* trace) {
  if (trace || experiment.control->early_exit || experiment.record_recovery) {
    return make_loop<Features::kAll>(experiment, trace);
  }
  if (experiment.has_checks) return make_loop<Features::kRetries>(experiment, trace);
  if (!experiment.noise.uniform) return make_loop<Features::kWeights>(experiment, trace);
  return make_loop<Features::kNone>(experiment, trace);
}

}  // namespace shorec
