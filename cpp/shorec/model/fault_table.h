// What every single fault of a round does to the Pauli frame. Holds no probabilities.
#pragma once

#include <cstdint>
#include <vector>

#include "shorec/model/frame_layout.h"

namespace shorec {

// Locations are listed in time order, in blocks: block g is the gadget of generator g, and the last
// block holds the input errors. Each location has one fault for each outcome of its kind.
struct FaultTable {
  FrameLayout layout;
  std::vector<std::uint32_t> kind_outcomes;  // For each kind of channel, how many faults it has.
  std::vector<std::uint32_t> location_kind;
  std::vector<std::uint8_t> location_on_data;  // Its faults outlive a rejected preparation.
  std::vector<std::uint32_t> block_start;      // First location of each block, then their count.
  std::vector<std::uint32_t> preparation_end;  // A failed check reruns [block_start, this).

  // Two frames for each fault. The second is the data error that it leaves. The first marks the
  // bits of this round's syndrome that differ from that error's syndrome.
  std::vector<Word> effects;
  std::vector<Word> checks;  // For each fault, the checks of its gadget that it flips.

  // For each generator that depends on others: its index, and as a frame those that it is the
  // product of. All of those are independent.
  std::vector<std::uint32_t> dependent;
  std::vector<Word> dependencies;

  std::size_t input_block() const { return layout.generators; }
  const Word* transient(std::size_t fault) const { return &effects[2 * fault * layout.words()]; }
  const Word* frame(std::size_t fault) const { return transient(fault) + layout.words(); }

  // The first fault of each location, then their count.
  std::vector<std::uint32_t> first_faults() const;

  // Sets the dependent bits of a syndrome to what its independent bits imply.
  void complete(Word* syndrome) const;

  // Throws std::invalid_argument unless the arrays fit one another.
  void validate() const;
};

}  // namespace shorec
