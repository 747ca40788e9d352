// Frames, and the table of the frames that faults leave.
//
// A frame is a Pauli error on the data, written as the operators that it anticommutes with.
//
// It has one column for each of these, in this order:
//
//   m generators | k logical Z | k logical X | extra bits
//
// The generator columns are the error's syndrome, and the logical columns its logical class. Frames
// add by XOR. For the code ZZI, IZZ with logical Z = ZII, an X on the middle qubit is 11|0|0.
//
// The same layout holds a row: what one round has measured. An extra column belongs to a measured
// bit that has no generator column, such as a flag or a product of generators. In a frame it says
// whether the error flips that bit, so in every column
//
//   row = frame XOR (what this round's faults made it misread).
//
// The tables of a protocol have further extra columns, for checks and for ancillas: see step.h.
#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

#include "shorec/gf2/bits.h"

namespace shorec {

struct FrameLayout {
  std::size_t generators = 0;
  std::size_t logical_qubits = 0;
  std::size_t extra_bits = 0;

  std::size_t first_extra() const { return generators + 2 * logical_qubits; }
  std::size_t columns() const { return first_extra() + extra_bits; }
  std::size_t words() const { return words_for(columns()); }
  // Word `index` of the frame that has just the logical columns set.
  Word logical_columns(std::size_t index) const {
    return below(first_extra(), index) & ~below(generators, index);
  }
  FrameLayout without_extra_bits() const { return {generators, logical_qubits}; }
  bool operator==(const FrameLayout&) const = default;
};

// What every single fault of a round does. The table holds no probabilities, so it serves every p.
//
// A location is a place where the circuit can fail, such as one gate. Its kind is the noise channel
// that acts there, and it has one fault for each outcome of that channel: 15 for a CNOT.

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

  // The frame, in the code's columns, of an error that flips this logical operator or independent
  // generator and no other. It also flips the dependent generators that have that one as a factor.
  // It is zero for a dependent generator.
  std::vector<Word> unit_frame(std::size_t column) const;

  // Believes the independent generators of each row. Sets its dependent generators and extra
  // columns to what an error with that syndrome would show, and its flags to zero. `shape` is the
  // table's layout, or that without its extra columns.
  void complete(Word* rows, std::size_t count, const FrameLayout& shape) const;

  // Whether block g writes generator g and, besides, only flags: one gadget for each generator.
  bool has_block_per_generator() const;

  // Throws std::invalid_argument unless the arrays fit one another.
  void validate() const;
  // Throws std::invalid_argument unless these are probabilities for the outcomes of its kinds.
  void require_fit(const Probabilities& rates) const;
};

}  // namespace shorec
