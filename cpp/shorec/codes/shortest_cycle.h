// Distance in polynomial time where no qubit is in more than two checks, as in surface codes.
#pragma once

#include "shorec/codes/search_state.h"

namespace shorec::codes {

// Offers a lightest logical operator of the sector. False if the sector is not such a graph.
bool search_cycles(const Sector& sector, SearchState& state);

}  // namespace shorec::codes
