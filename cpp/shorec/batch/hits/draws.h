// The random numbers that hits use up, made in blocks and handed out in runs.
#pragma once

#include <array>
#include <cstring>

#include "shorec/model/counts.h"
#include "shorec/random/gaps.h"
#include "shorec/random/random.h"

namespace shorec {

class Draws {
 public:
  Draws(Random& random, double hazard) : random_(random), hazard_(hazard) {}

  // Each returns `count` fresh values, kMaxBatch at most, which last until its next call.
  const Word* words(std::size_t count) {
    return words_.take(count, [&](Word* out, std::size_t n) { random_.fill(out, n); });
  }
  const std::int64_t* gaps(std::size_t count) {
    return gaps_.take(count, [&](std::int64_t* out, std::size_t n) {
      alignas(64) Word words[kMaxBatch];
      random_.fill(words, n);
      geometric_gaps(hazard_, words, n, out);
    });
  }

 private:
  // Fresh values always start at the middle, which keeps them aligned. Leftovers move before it.
  template <class T>
  class Buffer {
   public:
    template <class Fill>
    const T* take(std::size_t count, Fill fill) {
      if (const std::size_t left = end_ - begin_; count > left) {
        T* const middle = values_.data() + kMaxBatch;
        std::memmove(middle - left, values_.data() + begin_, left * sizeof(T));
        const std::size_t fresh = (count - left + kBlock - 1) / kBlock * kBlock;
        fill(middle, fresh);
        begin_ = kMaxBatch - left;
        end_ = kMaxBatch + fresh;
      }
      begin_ += count;
      return values_.data() + (begin_ - count);
    }

   private:
    static constexpr std::size_t kBlock = 256;
    static_assert(kBlock % Random::kLanes == 0 && kMaxBatch % kBlock == 0);
    alignas(64) std::array<T, 2 * kMaxBatch> values_;
    std::size_t begin_ = 0, end_ = 0;
  };

  Random& random_;
  double hazard_;
  Buffer<Word> words_;
  Buffer<std::int64_t> gaps_;
};

}  // namespace shorec
