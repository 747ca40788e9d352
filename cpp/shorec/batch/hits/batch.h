// A batch of shots that run side by side, drawn by hits. batch.cc has the loop.
#pragma once

#include <array>
#include <cstring>
#include <memory>
#include <span>

#include "shorec/batch/experiment.h"
#include "shorec/model/counts.h"

namespace shorec {

// The random numbers that hits use up, made in blocks and handed out in runs.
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

// Where a batch starts. Its shots have had no fault up to there, so nothing earlier need be run.
struct StartPoint {
  bool input = true;  // At the very beginning, with the input errors. Otherwise at a round:
  std::uint32_t cycle = 0;
  Cursor at = {};
  ShotResult earlier = {};  // What the stages before that one have added up to.
};

// A slot that was hit, and the fault picked for it. Noise::kNoFault is added if none was.
struct Hit {
  std::uint32_t slot, fault;
};

// How the shots of a batch begin. With `hits`, each shot's first hit is given and not drawn: it
// lies in the round of `from`, and `gaps` holds the slots from there to the second.
struct Script {
  StartPoint from;
  const Hit* hits = nullptr;
  const std::int64_t* gaps = nullptr;
};

class FailureCounter;

class Batch {
 public:
  // The fastest loop that can run this experiment.
  static std::unique_ptr<Batch> make(const NoisyExperiment& experiment,
                                     FailureCounter* counter = nullptr);
  virtual ~Batch() = default;

  // For each shot that the batch has room for, the slot of its next hit. Set them before a run that
  // has no scripted hits. After any run they are counted from the shot's end.
  virtual std::span<std::int64_t> positions() = 0;

  // Runs the first `shots` shots. The results last until the next run.
  virtual const ShotResults& run(std::size_t shots, const Script& script, Draws& draws,
                                 const Poll& poll) = 0;
};

}  // namespace shorec
