#pragma once

#include <array>
#include <vector>

#include "shorec/recovery/ordering/qubit_order.h"

namespace shorec::recovery {

// The qubits in two halves, with the rank of each half's columns.
struct Cut {
  std::array<std::vector<std::size_t>, 2> halves;
  std::array<std::size_t, 2> ranks;
};

// The cut of one of these orders that has the smallest tables.
Cut best_cut(const std::vector<QubitOrder>& orders);

}  // namespace shorec::recovery
