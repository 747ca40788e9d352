#pragma once

#include <memory>

#include "shorec/recovery/sector.h"
#include "shorec/recovery/solvers/solver.h"

namespace shorec::recovery {

// True if a table with an entry for every syndrome is within the limits on memory and time.
bool one_table_fits(const Sector& sector);

std::unique_ptr<Solver> make_one_table(const Sector& sector, std::size_t radius, const Poll& poll);

}  // namespace shorec::recovery
