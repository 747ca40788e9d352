// The qubits in three parts that share few checks, like the slices of a pie.
#pragma once

#include <array>
#include <vector>

#include "shorec/recovery/ordering/sparse_checks.h"

namespace shorec::recovery {

struct Thirds {
  // How many checks have qubits in just these parts. Bit i of the mask stands for part i.
  std::size_t checks_of(unsigned mask) const { return by_parts[mask]; }

  std::vector<Support> checks;
  std::vector<unsigned> part;  // By qubit.
  std::array<std::size_t, 8> by_parts;
};

// Found by simulated annealing, and the same on every run and platform.
Thirds best_thirds(const Sector& sector);

}  // namespace shorec::recovery
