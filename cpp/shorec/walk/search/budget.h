#pragma once

#include <cstdint>
#include <stdexcept>
#include <utility>

#include "shorec/poll.h"

namespace shorec {

struct OutOfBudget : std::runtime_error {
  OutOfBudget() : std::runtime_error("the budget ran out") {}
};

// Counts steps of work, so that a verdict does not depend on the machine. `poll` is called every
// few milliseconds and may throw to interrupt.
class StepBudget {
 public:
  explicit StepBudget(
      std::uint64_t limit, Poll poll = [] {})
      : limit_(limit), poll_(std::move(poll)) {}

  std::uint64_t spent() const { return spent_; }

  void spend(std::uint64_t steps = 1) {
    if (steps > limit_ - spent_) {
      spent_ = limit_;
      throw OutOfBudget();
    }
    spent_ += steps;
    if (spent_ - polled_ >= kPollSteps) {
      polled_ = spent_;
      poll_();
    }
  }

 private:
  static constexpr std::uint64_t kPollSteps = 1 << 16;

  std::uint64_t limit_;
  std::uint64_t spent_ = 0;
  std::uint64_t polled_ = 0;
  Poll poll_;
};

}  // namespace shorec
