// A shot, written as the list of its faults. Nothing else in it is random.
#pragma once

#include <compare>
#include <cstdint>
#include <vector>

#include "shorec/model/fault_table.h"

namespace shorec {

// They sort in the order in which a round meets them.
struct PlacedFault {
  // The `attempt` of a fault that comes after its block's preparation.
  static constexpr std::uint32_t kPrepared = ~0u;

  std::uint32_t cycle;
  std::uint32_t round;  // Counted from 1 through the stages of its cycle. Input errors have 0.
  std::uint32_t block;
  std::uint32_t attempt;
  std::uint32_t fault;

  auto operator<=>(const PlacedFault&) const = default;
};

using ShotFaults = std::vector<PlacedFault>;  // Ascending.

// Where each fault of a table lies.
struct FaultSites {
  struct Site {
    std::uint32_t location, block, kind, outcome;
    bool in_preparation;
  };

  explicit FaultSites(const FaultTable& table) {
    for (std::uint32_t block = 0; block <= table.input_block(); ++block) {
      const auto [begin, preparation_end, end] = table.block(block);
      for (std::uint32_t at = begin; at < end; ++at) {
        const std::uint32_t kind = table.location_kind[at];
        for (std::uint32_t outcome = 0; outcome < table.kind_outcomes[kind]; ++outcome) {
          sites.push_back({at, block, kind, outcome, at < preparation_end});
        }
      }
    }
  }

  const Site& operator[](std::uint32_t fault) const { return sites[fault]; }

  std::vector<Site> sites;
};

}  // namespace shorec
