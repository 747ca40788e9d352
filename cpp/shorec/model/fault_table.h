// What every single fault of a round does. The table holds no probabilities, so it serves every p.
//
// A location is a place where the circuit can fail, such as one gate. Its kind is the noise channel
// that acts there, and it has one fault for each outcome of that channel: 15 for a CNOT.
#pragma once

#include <cstdint>
#include <vector>

#include "shorec/model/frame_layout.h"

namespace shorec {

// For each kind of channel, the probability of each outcome. They are exclusive.
using Probabilities = std::vector<std::vector<double>>;

// A piece of circuit, as a range of locations. It may open with a preparation, which runs again
// whenever one of its checks fails. It may write any number of bits.
struct Block {
  std::uint32_t begin, preparation_end, end;
};

struct FaultTable {
  FrameLayout layout;
  std::vector<std::uint32_t> kind_outcomes;  // For each kind, how many faults a location has.

  // Locations, in time order.
  std::vector<std::uint32_t> location_kind;
  std::vector<std::uint8_t> location_on_data;  // Its faults outlive a rejected preparation.

  // Blocks, in time order. The last is not a part of the round: it holds the input errors.
  std::vector<std::uint32_t> block_start;      // The first location of each, then their count.
  std::vector<std::uint32_t> preparation_end;  // Equal to block_start if there is no preparation.

  // Faults, by location and then by outcome. Each has two frames: see transient() and frame().
  std::vector<Word> effects;
  std::vector<Word> checks;  // As a mask, the checks of its own block that it trips.

  // The generators that are products of others and, as a frame for each, its independent factors.
  std::vector<std::uint32_t> dependent;
  std::vector<Word> dependencies;

  // The bits that a round writes to its row. Checks are not among them. A generator whose column no
  // bit has is "derived": its column holds the sum of the bits that determine it.
  std::vector<std::uint32_t> bit_column;
  std::vector<std::uint32_t> bit_block;
  std::vector<Word> bit_reads;            // As a frame, the generators whose product it measures.
  std::vector<std::uint8_t> bit_is_flag;  // A flag reads nothing, and the stop rule ignores it.

  // Many faults have the same effect, and wide ones are kept only once. If this is not empty, it
  // has the row of `effects` for each fault. It is empty up to kNarrowWords, to save a look-up.
  static constexpr std::size_t kNarrowWords = 2;
  std::vector<std::uint32_t> effect_row = {};

  std::size_t input_block() const { return preparation_end.size() - 1; }
  Block block(std::size_t index) const {
    return {block_start[index], preparation_end[index], block_start[index + 1]};
  }

  // The error that a fault leaves on the data.
  const Word* frame(std::size_t fault) const { return transient(fault) + layout.words(); }
  // The bits of its own round that differ from that frame: those that were measured before the
  // fault, and those that it made wrong.
  const Word* transient(std::size_t fault) const {
    return &effects[2 * layout.words() * (effect_row.empty() ? fault : effect_row[fault])];
  }

  // The first fault of each location, then their count.
  std::vector<std::uint32_t> first_faults() const;

  // Whether block g writes generator g and, besides, only flags: one gadget for each generator.
  bool has_block_per_generator() const;

  // Throws std::invalid_argument unless the arrays fit one another.
  void validate() const;
};

}  // namespace shorec
