#include "shorec/model/fault_table.h"

#include <algorithm>
#include <bit>

#include "shorec/require.h"

namespace shorec {

std::vector<std::uint32_t> FaultTable::first_faults() const {
  std::vector<std::uint32_t> first{0};
  first.reserve(location_kind.size() + 1);
  for (auto kind : location_kind) first.push_back(first.back() + kind_outcomes[kind]);
  return first;
}

void FaultTable::complete(Word* syndrome) const {
  const std::size_t words = layout.words();
  for (std::size_t i = 0; i < dependent.size(); ++i) {
    Word factors = 0;
    for (std::size_t w = 0; w < words; ++w) factors ^= syndrome[w] & dependencies[i * words + w];
    const bool implied = std::popcount(factors) & 1;
    if (implied != get_bit(syndrome, dependent[i])) flip_bit(syndrome, dependent[i]);
  }
}

void FaultTable::validate() const {
  require(layout.generators >= 1 && layout.generators < (1 << 16) && layout.logical_qubits >= 1 &&
              layout.logical_qubits < (1 << 16),
          "a fault table needs 1 to 65535 generators and logical qubits");
  const std::size_t blocks = layout.generators + 1;
  require(block_start.size() == blocks + 1 && preparation_end.size() == blocks,
          "a fault table needs one block for each generator and one for the input");
  require(block_start.front() == 0 && block_start.back() == location_kind.size() &&
              location_on_data.size() == location_kind.size(),
          "the blocks of a fault table must cover its locations");
  for (std::size_t b = 0; b < blocks; ++b) {
    require(block_start[b] <= preparation_end[b] && preparation_end[b] <= block_start[b + 1],
            "the blocks of a fault table must be in order");
  }
  require(std::ranges::all_of(kind_outcomes, [](auto n) { return n >= 1 && n < (1 << 16); }),
          "a channel needs 1 to 65535 outcomes");
  std::size_t faults = 0;
  for (auto kind : location_kind) {
    require(kind < kind_outcomes.size(), "a location names a kind of channel that does not exist");
    faults += kind_outcomes[kind];
  }
  require(faults < (1u << 30) && checks.size() == faults &&
              effects.size() == 2 * faults * layout.words(),
          "a fault table needs one effect for each outcome of each location");
  require(dependencies.size() == dependent.size() * layout.words() &&
              std::ranges::all_of(dependent, [&](auto g) { return g < layout.generators; }),
          "a dependent generator does not exist");
}

}  // namespace shorec
