// Distance in polynomial time where no qubit is in more than two checks, as in surface codes.
#pragma once

#include "shorec/codes/search_state.h"

namespace shorec::codes {

// Offers a lightest logical operator of the problem. False if the problem is not such a graph.
bool search_cycles(const Problem& problem, SearchState& state);

}  // namespace shorec::codes
