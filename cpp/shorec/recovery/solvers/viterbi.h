// Takes any error with the syndrome, and finds the path through the trellis that makes it lightest.
// All syndromes walk the same trellis, so a vector of them does so at once.
#pragma once

#include <memory>

#include "shorec/recovery/ordering/trellis.h"
#include "shorec/recovery/solvers/solver.h"

namespace shorec::recovery {

bool viterbi_fits(const Sector& sector, const TrellisSize& size);

std::unique_ptr<Solver> make_viterbi(const Sector& sector, const QubitOrder& order,
                                     std::size_t radius);

}  // namespace shorec::recovery
