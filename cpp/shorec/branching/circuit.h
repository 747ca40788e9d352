// One of the circuits that a protocol can run.
//
// A protocol's circuits are met one by one, so no table holds them all. Each has its own, in which
// every bit is an extra column that only transients set. A row is then
//
//   (the transients of its faults) XOR (the bits that the error already on the data flips).
#pragma once

#include <algorithm>
#include <memory>
#include <vector>

#include "shorec/model/fault_table.h"
#include "shorec/require.h"

namespace shorec::branching {

struct Circuit {
  std::shared_ptr<const FaultTable> table;
  std::vector<Word> flipped_by;  // For each generator, a row of the bits whose product has it.
  // For each kind of the table: which of the sampler's kinds it is, or else -1 and its own rates.
  std::vector<std::int32_t> shared_kinds;
  Probabilities own_rates;
  std::uint32_t rounds;  // What it adds to a shot's count: 1, or 0 for a perfect round.
  std::uint32_t measurements;

  std::size_t words() const { return table->layout.words(); }

  void validate() const {
    const std::size_t kinds = table->kind_outcomes.size();
    require(flipped_by.size() == table->layout.generators * words() &&
                shared_kinds.size() == kinds && own_rates.size() == kinds && rounds <= 1,
            "the parts of a circuit do not fit its table");
  }

  // Writes what it reads on this frame if it has no fault.
  void read(const Word* frame, Word* row) const {
    const std::size_t width = words(), generators = table->layout.generators;
    for (std::size_t w = 0; w < width; ++w) {
      Word sum = 0;
      for (std::size_t i = 0; i < words_for(generators); ++i) {
        for (Word left = frame[i] & below(generators, i); left; left &= left - 1) {
          sum ^= flipped_by[(64 * i + std::countr_zero(left)) * width + w];
        }
      }
      row[w] = sum;
    }
  }
};

}  // namespace shorec::branching
