// A batch of shots that run side by side, drawn by hits. hit_loop.h has the loop.
#pragma once

#include <memory>
#include <span>

#include "shorec/batch/experiment.h"
#include "shorec/batch/hits/draws.h"
#include "shorec/batch/hits/failure_counter.h"
#include "shorec/model/counts.h"
#include "shorec/poll.h"

namespace shorec {

// Where a batch starts. Its shots have had no fault up to there, so nothing earlier need be run.
struct StartPoint {
  bool input = true;  // At the very beginning, with the input errors. Otherwise at a round:
  std::uint32_t cycle = 0;
  Cursor at = {};
  ShotResult earlier = {};  // What the stages before that one have added up to.
};

// A slot that was hit, and the fault picked for it. Noise::kNoFault is added if none was.
struct Hit {
  std::uint32_t slot, fault;
};

// How the shots of a batch begin. With `hits`, each shot's first hit is given and not drawn: it
// lies in the round of `from`, and `gaps` holds the slots from there to the second.
struct Script {
  StartPoint from;
  const Hit* hits = nullptr;
  const std::int64_t* gaps = nullptr;
};

class Batch {
 public:
  // The fastest loop that can run this experiment.
  static std::unique_ptr<Batch> make(const NoisyExperiment& experiment,
                                     FailureCounter* counter = nullptr);
  virtual ~Batch() = default;

  // For each shot that the batch has room for, the slot of its next hit. Set them before a run that
  // has no scripted hits. After any run they are counted from the shot's end.
  virtual std::span<std::int64_t> positions() = 0;

  // Runs the first `shots` shots. The results last until the next run.
  virtual const ShotResults& run(std::size_t shots, const Script& script, Draws& draws,
                                 const Poll& poll) = 0;
};

}  // namespace shorec
