#pragma once

#include <cstddef>

#include "shorec/bits.h"

namespace shorec {

// A Pauli frame is stored as what it anticommutes with: one bit for each listed generator, then
// one for each logical Z, then one for each logical X.
struct FrameLayout {
  std::size_t generators = 0;
  std::size_t logical_qubits = 0;

  std::size_t words() const { return words_for(generators + 2 * logical_qubits); }
  bool operator==(const FrameLayout&) const = default;
};

}  // namespace shorec
