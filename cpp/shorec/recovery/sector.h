// A code, split into the problems that recovery solves apart.
#pragma once

#include <cstdint>
#include <vector>

#include "shorec/gf2/bit_matrix.h"
#include "shorec/model/frame_layout.h"

namespace shorec::recovery {

// A stabilizer code, as much of it as recovery needs.
struct Code {
  FrameLayout layout;
  BitMatrix frames;                        // of X on each qubit, then of Z on each qubit
  std::vector<std::uint32_t> independent;  // the generators that recovery reads
  bool css = false;                        // X and Z errors are corrected apart
};

// One minimum-weight problem: the X errors of a CSS code, its Z errors, or all the errors of
// another code. Each qubit has `letters` consecutive columns, one or two (X and Z), and any
// nonzero combination of them is an error of weight one.
struct Sector {
  std::size_t letters = 1;
  BitMatrix syndromes;  // for each column, the independent checks that it flips
  BitMatrix classes;    // for each column, the logical operators that it flips

  std::size_t qubits() const { return syndromes.size() / letters; }
  std::size_t checks() const { return syndromes.bits(); }
  std::size_t logicals() const { return classes.bits(); }
  bool operator==(const Sector&) const = default;

  // `columns` and, if qubits have two, the sum of each pair: a row for each error of weight one.
  BitMatrix single_errors(const BitMatrix& columns) const;

  // For each check, the class of a fixed error that flips it alone. Sums of these errors are the
  // corrections given past a recovery's radius.
  BitMatrix fallback_classes() const { return multiply(left_inverse(syndromes), classes); }
};

// A sector, and where its checks and its logical operators lie in a frame.
struct PlacedSector {
  Sector sector;
  std::vector<std::size_t> check_bits;
  std::vector<std::size_t> logical_bits;
};

// Checks the code, and returns those of its sectors that can flip a logical operator.
std::vector<PlacedSector> split_into_sectors(const Code& code);

}  // namespace shorec::recovery
