#include "shorec/sampling/segment.h"

#include <utility>

namespace shorec {

Segment::Segment(const FaultTable& table, const Noise& noise, std::vector<std::uint32_t> run_blocks)
    : blocks(std::move(run_blocks)), measured(table.layout.words()) {
  const std::vector<std::uint32_t> first_fault = table.first_faults();
  const auto size = [&] { return static_cast<std::uint32_t>(slots.size()); };
  for (std::uint32_t block : blocks) {
    if (block != table.input_block()) flip_bit(measured.data(), block);
    const std::uint32_t start = size();
    for (auto at = table.block_start[block]; at < table.block_start[block + 1]; ++at) {
      const std::uint32_t kind = table.location_kind[at];
      const Noise::Channel& channel = noise.channels[kind];
      const std::uint32_t end = size() + channel.slots;
      const bool discardable = at < table.preparation_end[block] && !table.location_on_data[at];
      slots.resize(end, {first_fault[at], channel.first_column, channel.columns, end});
      places.resize(end, {kind, block, 0, 0, discardable});
      if (at + 1 != table.preparation_end[block]) continue;
      for (std::uint32_t slot = start; slot < end; ++slot) {
        places[slot].preparation_end = end;
        places[slot].preparation_length = end - start;
      }
    }
  }
}

}  // namespace shorec
