// The minimal trellis of the errors that flip no check: one section for each qubit, one path for
// each error, and one state at each cut for each value of the checks that cross it.
#pragma once

#include <cstdint>
#include <vector>

#include "shorec/recovery/ordering/qubit_order.h"

namespace shorec::recovery {

struct TrellisSection {
  std::size_t qubit = 0;
  std::size_t states = 0;  // after the qubit; each is entered by equally many edges
  // By the state entered: 4 * (the state left) + (the combination of the qubit's columns).
  std::vector<std::uint32_t> edges;
};

using Trellis = std::vector<TrellisSection>;

struct TrellisSize {
  double edges = 0;
  std::size_t width = 0;  // the most checks that cross a cut
};

TrellisSize trellis_size(const Sector& sector, const QubitOrder& order);

// The order must be narrow enough for its states to be numbered.
Trellis make_trellis(const Sector& sector, const QubitOrder& order);

}  // namespace shorec::recovery
