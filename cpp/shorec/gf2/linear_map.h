#pragma once

#include <optional>
#include <vector>

#include "shorec/gf2/bit_matrix.h"

namespace shorec {

// A linear map over GF(2), applied to batches of bit vectors. One that only moves a run of bits is
// a shift and a mask; any other takes one table look-up for each input byte that matters.
class LinearMap {
 public:
  // The map that moves the bits under `mask`, after a shift down by `from`, up by `to`.
  struct Run {
    std::size_t from = 0, to = 0;
    Word mask = 0;
  };

  // Row b of `images` is the image of input bit b.
  explicit LinearMap(const BitMatrix& images);

  std::size_t input_words() const { return input_words_; }
  std::size_t output_words() const { return output_words_; }

  // Writes the images of `count` inputs.
  void apply(const Word* inputs, std::size_t count, Word* outputs) const;
  // Adds them to what `outputs` holds.
  void add(const Word* inputs, std::size_t count, Word* outputs) const;

 private:
  // A 32-bit part of the input, and an output word that depends on it.
  struct Link {
    std::size_t half_word, word;
  };

  template <bool kAdd>
  SHOREC_INLINE void run(const Word* inputs, std::size_t count, Word* outputs) const;

  std::size_t input_words_, output_words_;
  std::optional<Run> run_;
  std::vector<Link> links_;
  std::vector<Word> tables_;  // by link, byte and the byte's value
};

}  // namespace shorec
