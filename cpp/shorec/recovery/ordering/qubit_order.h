// Orders of the qubits in which few checks cross from the earlier qubits to the later ones.
#pragma once

#include <vector>

#include "shorec/recovery/sector.h"

namespace shorec::recovery {

struct QubitOrder {
  std::vector<std::size_t> qubits;
  // At each of the n + 1 cuts, the rank of the columns before it and of those after it. The two
  // together exceed the number of checks by the number that cross the cut.
  std::vector<std::size_t> rank_before, rank_after;
};

// Greedy sweeps over the code from many starts, the same on every run and platform. At least one.
std::vector<QubitOrder> candidate_orders(const Sector& sector);

}  // namespace shorec::recovery
