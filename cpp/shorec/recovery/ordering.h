// Ways to order and divide the qubits so that few checks cross from one part to another. The tables
// and trellises of the solvers grow exponentially in that number.
#pragma once

#include <array>
#include <vector>

#include "shorec/recovery/sector.h"

namespace shorec::recovery {

using Support = std::vector<std::size_t>;

// The qubits of each check in a light basis of the sector's checks. This brings back a code's
// geometry when its generators were multiplied into one another.
std::vector<Support> sparse_checks(const Sector& sector);

// An order of the qubits in which few checks cross from the earlier qubits to the later ones.
struct QubitOrder {
  std::vector<std::size_t> qubits;
  // At each of the n + 1 cuts, the rank of the columns before it and of those after it. The two
  // together exceed the number of checks by the number that cross the cut.
  std::vector<std::size_t> rank_before, rank_after;
};

// Greedy sweeps over the code from many starts, the same on every run and platform. At least one.
std::vector<QubitOrder> candidate_orders(const Sector& sector);

// The qubits in two halves, with the rank of each half's columns.
struct Cut {
  std::array<std::vector<std::size_t>, 2> halves;
  std::array<std::size_t, 2> ranks;
};

// The cut of one of these orders that has the smallest tables.
Cut best_cut(const std::vector<QubitOrder>& orders);

// The qubits in three parts that share few checks, like the slices of a pie.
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
