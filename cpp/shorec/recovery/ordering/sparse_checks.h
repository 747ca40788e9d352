#pragma once

#include <vector>

#include "shorec/recovery/sector.h"

namespace shorec::recovery {

using Support = std::vector<std::size_t>;

// The qubits of each check in a light basis of the sector's checks. This brings back a code's
// geometry when its generators were multiplied into one another.
std::vector<Support> sparse_checks(const Sector& sector);

}  // namespace shorec::recovery
