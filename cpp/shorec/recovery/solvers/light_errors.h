// A hash table of the syndromes of all errors up to some weight.
#pragma once

#include <memory>

#include "shorec/recovery/sector.h"
#include "shorec/recovery/solvers/solver.h"

namespace shorec::recovery {

// True if every error up to the radius can be listed.
bool light_errors_fit(const Sector& sector, std::size_t radius);

// Lists every error up to the radius.
std::unique_ptr<Solver> make_light_errors(const Sector& sector, std::size_t radius,
                                          const Poll& poll);

// Lists as many as a small table holds, and leaves other syndromes to `slow`.
std::unique_ptr<Solver> with_light_errors(const Sector& sector, std::size_t radius,
                                          std::unique_ptr<Solver> slow, const Poll& poll);

}  // namespace shorec::recovery
