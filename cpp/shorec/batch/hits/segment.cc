#include "shorec/batch/hits/segment.h"

#include <utility>

namespace shorec {

Segment::Segment(const FaultTable& table, const Noise& noise, std::vector<std::uint32_t> run_blocks)
    : blocks(std::move(run_blocks)), row(table, blocks) {
  const std::vector<std::uint32_t> first_fault = table.first_faults();
  const auto size = [&] { return static_cast<std::uint32_t>(slots.size()); };
  for (std::uint32_t index : blocks) {
    const Block block = table.block(index);
    const std::uint32_t start = size();
    for (auto at = block.begin; at < block.end; ++at) {
      const std::uint32_t kind = table.location_kind[at];
      const Noise::Channel& channel = noise.channels[kind];
      const std::uint32_t end = size() + channel.slots;
      const bool discardable = at < block.preparation_end && !table.location_on_data[at];
      slots.resize(end, {first_fault[at], channel.first_alias, channel.aliases, end});
      origins.resize(end, {kind, index, 0, 0, discardable});
      if (at + 1 != block.preparation_end) continue;
      for (std::uint32_t slot = start; slot < end; ++slot) {
        origins[slot].preparation_end = end;
        origins[slot].preparation_length = end - start;
      }
    }
  }
}

}  // namespace shorec
