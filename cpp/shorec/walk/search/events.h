// What faults can do to one run of a block, once its checks and retries are taken into account.
// The search then combines these "events", and need know nothing about preparations.
#pragma once

#include <cstdint>
#include <vector>

#include "shorec/model/fault_table.h"
#include "shorec/walk/search/budget.h"

namespace shorec {

// Either one fault that no check sees, or faults in a preparation that is used all the same: they
// hide one another from the checks, or the attempts have run out.
struct Event {
  std::uint32_t block = 0;
  std::vector<std::uint32_t> faults;      // In the attempt that is used.
  std::vector<std::uint32_t> rejections;  // One for each earlier attempt, which it spoils.

  std::uint32_t cost() const {
    return static_cast<std::uint32_t>(faults.size() + rejections.size());
  }
};

// For each block, the cheapest events of at most `max_faults` faults. Whatever s <= max_faults
// faults do to a block, some of its events do together at a cost of s or less.
std::vector<Event> list_events(const FaultTable& table, std::uint32_t max_faults,
                               std::uint64_t max_attempts, StepBudget& budget);

}  // namespace shorec
