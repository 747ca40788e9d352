// The exact distance of a stabilizer code, or bounds on it when the budget runs out.
#pragma once

#include "shorec/codes/search_state.h"

namespace shorec::codes {

struct DistanceBounds {
  std::size_t lower;           // no logical operator is lighter
  std::size_t sector;          // where `lightest` was found
  std::vector<Word> lightest;  // a logical operator; of weight `lower` if the search finished
};

// The least weight over all sectors, such as the X errors and the Z errors of a CSS code. Some
// sector must hold a logical operator. `poll` is called now and then, and may throw to stop.
DistanceBounds bound_distance(const std::vector<Sector>& sectors, Work budget,
                              std::function<void()> poll = {});

}  // namespace shorec::codes
