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

}  // namespace shorec
