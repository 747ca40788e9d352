// Shots that run side by side.
#pragma once

#include <functional>
#include <memory>
#include <span>

#include "shorec/sampling/counts.h"
#include "shorec/sampling/draws.h"
#include "shorec/sampling/experiment.h"
#include "shorec/sampling/trace.h"

namespace shorec {

// A round of the shot that has no faults, where a batch can take up.
struct Waypoint {
  bool input = true;  // It is the input instead, and all else is zero.
  std::uint32_t cycle = 0, stage = 0, round = 0;
  std::int32_t state = 0;
  Outcome earlier = {};  // What the stages before it have added up to.
};

// A hit and its outcome. The fault has Noise::kNoFault added if the outcome is none.
struct Hit {
  std::uint32_t slot, fault;
};

// For each shot a first hit, in the round where the batch takes up, and the gap after it.
struct Script {
  Waypoint from;
  const Hit* hits = nullptr;
  const std::int64_t* gaps = nullptr;
};

// Called often during long work, which it can end by throwing.
using Poll = std::function<void()>;

class Batch {
 public:
  // The fastest loop that can run this experiment.
  static std::unique_ptr<Batch> make(const Experiment& experiment, Trace* trace = nullptr);
  virtual ~Batch() = default;

  // For each shot that fits, the slot of its next hit. Set them before a run that has no scripted
  // hits. After any run they count from the shot's end.
  virtual std::span<std::int64_t> positions() = 0;

  // Runs the first `shots` shots. The outcomes last until the next run.
  virtual const Outcomes& run(std::size_t shots, const Script& script, Draws& draws,
                              const Poll& poll) = 0;
};

}  // namespace shorec
