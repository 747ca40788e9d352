// The exact distance of a stabilizer code, or bounds on it when the budget runs out.
#pragma once

#include "shorec/codes/search_state.h"

namespace shorec::codes {

struct DistanceBounds {
  std::size_t lower;           // no logical operator is lighter
  std::size_t problem;         // where `lightest` was found
  std::vector<Word> lightest;  // a logical operator; of weight `lower` if the search finished
};

// The least weight over all problems, such as the X errors and the Z errors of a CSS code. Some
// problem must hold a logical operator. `poll` is called now and then, and may throw to stop.
DistanceBounds bound_distance(const std::vector<Problem>& problems, Work budget, Poll poll = {});

}  // namespace shorec::codes
