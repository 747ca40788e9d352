#pragma once

#include <cstddef>

#include "shorec/model/frame_layout.h"

namespace shorec {

// Turns syndromes into corrections. A correction always has the syndrome it was asked for, so its
// logical class is all that is left to say. Several threads may call one recovery at once.
class Recovery {
 public:
  explicit Recovery(FrameLayout layout) : layout_(layout) {}
  virtual ~Recovery() = default;

  const FrameLayout& layout() const { return layout_; }

  // Reads `count` frames, of which only the bits of the independent generators matter, and writes
  // `count` frames that hold the logical bits of each correction and nothing else. The zero
  // syndrome gets no correction.
  virtual void decode(const Word* syndromes, std::size_t count, Word* flips) const = 0;

  // Rough nanoseconds for one frame: a function of the code, never a measurement.
  virtual double cost() const { return 1000; }

 private:
  FrameLayout layout_;
};

}  // namespace shorec
