// How many locations of each kind the pieces of a shot have. With its faults, that is all that a
// shot's likelihood depends on.
#pragma once

#include <cstdint>
#include <vector>

#include "shorec/model/fault_table.h"
#include "shorec/model/stop_rule.h"

namespace shorec {

class LocationCounts {
 public:
  using ByKind = std::vector<std::int64_t>;

  LocationCounts(const FaultTable& table, const StopRule& control) {
    const auto plus = [&](ByKind counts, std::uint32_t begin, std::uint32_t end) {
      for (auto at = begin; at < end; ++at) ++counts[table.location_kind[at]];
      return counts;
    };
    const ByKind none(table.kind_outcomes.size());
    const auto& start = table.block_start;
    input = plus(none, start[table.input_block()], start.back());
    for (std::size_t block = 0; block < table.preparation_end.size(); ++block) {
      preparations.push_back(plus(none, start[block], table.preparation_end[block]));
    }
    for (const auto& blocks : control.stages) {
      auto& totals = rounds_.emplace_back(1, none);
      for (auto block : blocks)
        totals.push_back(plus(totals.back(), start[block], start[block + 1]));
    }
  }

  // One round, with one attempt at each preparation.
  const ByKind& round(std::size_t stage, std::size_t blocks_skipped = 0) const {
    return *(rounds_[stage].rbegin() + blocks_skipped);
  }

  ByKind input;
  std::vector<ByKind> preparations;  // By block.

 private:
  std::vector<std::vector<ByKind>> rounds_;  // By stage, and then by the blocks that ran.
};

}  // namespace shorec
