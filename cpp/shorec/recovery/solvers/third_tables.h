// Half tables (see half_tables.h) for a code too large for them, cut in three instead.
//
// Each part has a table of least weights, by its own checks and those that it shares. With x, y and
// z for the ways in which each two parts can split their shared checks, a lightest error weighs
//
//   the least of A[z][x] + B[x][y] + C[z][y].
//
// The tables hold no classes. They serve codes in which the parity of an error's weight tells its
// class, such as the colour codes, and so two lightest errors never disagree.
#pragma once

#include <memory>
#include <optional>

#include "shorec/recovery/ordering/thirds.h"
#include "shorec/recovery/solvers/solver.h"

namespace shorec::recovery {

// Empty unless weight tells the class, and the tables would be small enough.
std::optional<Thirds> plan_third_tables(const Sector& sector);

std::unique_ptr<Solver> make_third_tables(const Sector& sector, const Thirds& thirds,
                                          std::size_t radius, const Poll& poll);

}  // namespace shorec::recovery
