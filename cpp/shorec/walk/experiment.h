// Everything about a shot but its noise, like Python's Experiment.
#pragma once

#include <memory>

#include "shorec/recovery/path_recovery.h"

namespace shorec {

struct Experiment {
  // The layout of a frame between cycles.
  FrameLayout layout() const { return control->input().table().layout.without_extra_bits(); }
  bool corrects_once() const { return path_recovery && !path_recovery->corrects_cycles(); }

  // Returns itself, or throws std::invalid_argument unless the parts fit one another.
  const Experiment& validated() const {
    require(control && recovery, "an experiment lacks a part");
    require(recovery->layout() == layout() &&
                (!path_recovery ||
                 path_recovery->input().table().layout == control->input().table().layout),
            "the fault table and the recovery are for different codes");
    require(cycles >= 1 && max_attempts >= 1, "cycles and attempts start at 1");
    return *this;
  }

  std::shared_ptr<const Control> control;
  std::shared_ptr<const Recovery> recovery;
  std::uint32_t cycles = 1;
  std::uint32_t max_attempts = 1;  // Of one preparation; the last is used whatever its checks say.
  // If set, it makes the corrections of each cycle, or the last one of the shot.
  std::shared_ptr<const PathRecovery> path_recovery = nullptr;
  // Whether a shot is dropped if it uses a preparation that failed a check.
  bool discard_exhausted = false;
  // Whether to leave out the corrections between cycles, when `path_recovery` corrects once at the
  // end. It is for stop rules that only compare rounds, and so run alike with or without them.
  bool defers_corrections = false;
};

}  // namespace shorec
