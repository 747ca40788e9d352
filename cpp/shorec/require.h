#pragma once

#include <stdexcept>

namespace shorec {

// Guards a precondition that a caller can break. Python sees a ValueError.
inline void require(bool condition, const char* message) {
  if (!condition) throw std::invalid_argument(message);
}

}  // namespace shorec
