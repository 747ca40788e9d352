// Each half of a cut has a table of least weights by its own checks and the checks that cross. A
// lightest error is the best of the ways in which the halves can share the crossing checks: the
// least entry in the sum of two rows.
#pragma once

#include <memory>

#include "shorec/recovery/ordering/cut.h"
#include "shorec/recovery/solvers/solver.h"

namespace shorec::recovery {

// True if the sector has one logical operator, and the tables are small and their rows short.
bool half_tables_fit(const Sector& sector, const Cut& cut);

std::unique_ptr<Solver> make_half_tables(const Sector& sector, const Cut& cut, std::size_t radius,
                                         const Poll& poll);

}  // namespace shorec::recovery
