// Chooses how to solve a sector, before any table is made.
#pragma once

#include <functional>
#include <memory>
#include <stdexcept>

#include "shorec/recovery/sector.h"
#include "shorec/recovery/solvers/solver.h"

namespace shorec::recovery {

// The fastest method that fits, or one method alone so that tests can compare them.
enum class Method { kFastest, kOneTable, kHalfTables, kThirdTables, kTrellis, kLightErrors };

// No method fits the code.
struct TooLarge : std::invalid_argument {
  using std::invalid_argument::invalid_argument;
};

// Builds the solver. The sector must outlive it.
using Plan = std::function<std::unique_ptr<Solver>(const Poll&)>;

Plan plan_solver(const Sector& sector, std::size_t radius, Method method);

}  // namespace shorec::recovery
