// How work is refused or cut short: by a broken precondition, an interruption or a spent budget.
#pragma once

#include <cstdint>
#include <functional>
#include <stdexcept>
#include <utility>

namespace shorec {

// Guards a precondition that a caller can break. Python sees a ValueError.
inline void require(bool condition, const char* message) {
  if (!condition) throw std::invalid_argument(message);
}

// Called often during long work. It ends that work by throwing, which is how Ctrl-C gets through.
using Poll = std::function<void()>;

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
