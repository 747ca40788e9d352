// What the distance searches share: the lightest logical operator so far, and the work done.
#pragma once

#include <cstdint>
#include <limits>
#include <utility>
#include <vector>

#include "shorec/codes/problem.h"
#include "shorec/poll.h"

namespace shorec::codes {

// Work is counted, not timed, so that every machine gives the same answer. A unit is roughly one
// operation on a word.
using Work = std::uint64_t;

class SearchState {
 public:
  SearchState(Work budget, Poll poll) : budget_(budget), poll_(std::move(poll)) {}

  Work spent() const { return spent_; }
  Work left() const { return budget_ > spent_ ? budget_ - spent_ : 0; }

  void spend(Work work) {
    spent_ += work;
    if (spent_ < next_poll_) return;
    next_poll_ = spent_ + kPollInterval;
    if (poll_) poll_();
  }

  // Keeps `op`, which passes the checks, if it is a logical operator and the lightest yet.
  void offer(const Problem& problem, const Word* op) {
    const std::size_t weight = problem.weight(op);
    if (weight >= upper_) return;
    spend((problem.logicals.size() + 8) * (problem.words() + 4));
    if (!problem.trips_logical(op)) return;
    upper_ = weight;
    problem_ = &problem;
    lightest_.assign(op, op + problem.words());
  }

  std::size_t upper() const { return upper_; }
  const Problem* problem() const { return problem_; }
  const std::vector<Word>& lightest() const { return lightest_; }

 private:
  static constexpr Work kPollInterval = 1 << 24;

  Work budget_;
  Work spent_ = 0;
  Work next_poll_ = kPollInterval;
  Poll poll_;
  std::size_t upper_ = std::numeric_limits<std::size_t>::max();
  const Problem* problem_ = nullptr;
  std::vector<Word> lightest_;
};

}  // namespace shorec::codes
