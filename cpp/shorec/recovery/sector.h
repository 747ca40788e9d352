// A code, split into the problems that recovery solves apart.
#pragma once

#include <array>
#include <cstdint>
#include <vector>

#include "shorec/gf2/bit_matrix.h"
#include "shorec/model/fault_table.h"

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

// Ways to order and divide the qubits so that few checks cross from one part to another. The tables
// and trellises of the solvers grow exponentially in that number.

using Support = std::vector<std::size_t>;

// The qubits of each check in a light basis of the sector's checks. This brings back a code's
// geometry when its generators were multiplied into one another.
std::vector<Support> sparse_checks(const Sector& sector);

// An order of the qubits in which few checks cross from the earlier qubits to the later ones.
struct QubitOrder {
  std::vector<std::size_t> qubits;
  // At each of the n + 1 cuts, the rank of the columns before it and of those after it. The two
  // together exceed the number of checks by the number that cross the cut.
  std::vector<std::size_t> rank_before, rank_after;
};

// Greedy sweeps over the code from many starts, the same on every run and platform. At least one.
std::vector<QubitOrder> candidate_orders(const Sector& sector);

// The qubits in two halves, with the rank of each half's columns.
struct Cut {
  std::array<std::vector<std::size_t>, 2> halves;
  std::array<std::size_t, 2> ranks;
};

// The cut of one of these orders that has the smallest tables.
Cut best_cut(const std::vector<QubitOrder>& orders);

// The qubits in three parts that share few checks, like the slices of a pie.
struct Thirds {
  // How many checks have qubits in just these parts. Bit i of the mask stands for part i.
  std::size_t checks_of(unsigned mask) const { return by_parts[mask]; }

  std::vector<Support> checks;
  std::vector<unsigned> part;  // By qubit.
  std::array<std::size_t, 8> by_parts;
};

// Found by simulated annealing, and the same on every run and platform.
Thirds best_thirds(const Sector& sector);

}  // namespace shorec::recovery
