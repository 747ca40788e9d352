// Everything that fixes the distribution of a shot.
#pragma once

#include <memory>
#include <vector>

#include "shorec/model/fault_table.h"
#include "shorec/model/protocol.h"
#include "shorec/recovery/recovery.h"
#include "shorec/sampling/automaton.h"
#include "shorec/sampling/noise.h"
#include "shorec/sampling/segment.h"

namespace shorec {

struct Design {
  std::shared_ptr<const FaultTable> table;
  std::shared_ptr<const Protocol> protocol;
  std::shared_ptr<const Recovery> recovery;
  std::uint32_t cycles = 1;
  std::uint32_t max_attempts = 1;  // Of one preparation; the last is used whatever its checks say.
};

struct Experiment : Design {
  // Throws std::invalid_argument unless the parts fit one another.
  Experiment(Design design, const Probabilities& probabilities);

  // Bounds on one shot, retries apart.
  std::uint64_t max_rounds() const;
  double max_slots() const;
  // The hits expected in that many slots.
  double max_hits() const;

  Automaton automaton;
  Noise noise;
  Segment input;
  std::vector<Segment> stages;
  bool has_checks;
};

}  // namespace shorec
