// An experiment as core.py writes it: the same arrays that the bindings would pass.
#pragma once

#include <filesystem>

#include "shorec/batch/experiment.h"

namespace shorec {

struct Exported {
  RuleExperiment design;
  Probabilities shares;    // The probabilities at p = 1.
  std::uint32_t harmless;  // See StrikeSampler::of.

  Probabilities probabilities(double p) const;
};

Exported read_exported(const std::filesystem::path& path);

}  // namespace shorec
