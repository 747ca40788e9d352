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

// A shot's coming noise. Holding it one hit ahead lets a caller script the first hit and the gap
// after it.
struct Clock {
  std::int64_t position;  // The slot of the next hit, counted from the start of the stage.
  Word word;              // Picks that hit's outcome.
  std::int64_t gap;       // The slots that pass between its location and the hit after.
};

// Called often during long work, which it can end by throwing.
using Poll = std::function<void()>;

class Batch {
 public:
  // The fastest loop that can run this experiment.
  static std::unique_ptr<Batch> make(const Experiment& experiment, Trace* trace = nullptr);
  virtual ~Batch() = default;

  // One for each shot that fits. Set them before a run; after it they count from the shot's end.
  virtual std::span<Clock> clocks() = 0;

  // Runs the first `shots` shots. The outcomes last until the next run.
  virtual std::span<const Outcome> run(std::size_t shots, Draws& draws, const Poll& poll) = 0;
};

}  // namespace shorec
