// Splits a round's detectors into two sectors that can be decoded apart, such as those that see X
// errors and those that see Z errors on a CSS code.
#pragma once

#include <vector>

#include "shorec/recovery/detectors/round_faults.h"

namespace shorec::history {

struct SectorColumns {
  std::vector<Word> columns;             // Its share of a frame.
  std::vector<std::uint32_t> detectors;  // Those of its bits.
};

// Two sectors if every fault that touches both is the product of two faults at the same location
// that touch one each, as Y is of X and Z. Otherwise one sector that holds everything.
std::vector<SectorColumns> find_sectors(const FaultTable& table, const RoundFaults& faults);

}  // namespace shorec::history
