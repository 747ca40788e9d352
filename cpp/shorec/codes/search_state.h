// What the distance searches share: the lightest logical operator so far, and the work done.
#pragma once

#include <cstdint>
#include <functional>
#include <limits>
#include <utility>
#include <vector>

#include "shorec/codes/sector.h"

namespace shorec::codes {

// Work is counted, not timed, so that every machine gives the same answer. A unit is roughly one
// operation on a word.
using Work = std::uint64_t;

class SearchState {
 public:
  SearchState(Work budget, std::function<void()> poll) : budget_(budget), poll_(std::move(poll)) {}

  Work spent() const { return spent_; }
  Work left() const { return budget_ > spent_ ? budget_ - spent_ : 0; }

  void spend(Work work) {
    spent_ += work;
    if (spent_ < next_poll_) return;
    next_poll_ = spent_ + kPollInterval;
    if (poll_) poll_();
  }

  // Keeps `op`, which passes the checks, if it is a logical operator and the lightest yet.
  void offer(const Sector& sector, const Word* op) {
    const std::size_t weight = sector.weight(op);
    if (weight >= upper_) return;
    spend((sector.logicals.rows() + 8) * (sector.words() + 4));
    if (!sector.trips_logical(op)) return;
    upper_ = weight;
    sector_ = &sector;
    lightest_.assign(op, op + sector.words());
  }

  std::size_t upper() const { return upper_; }
  const Sector* sector() const { return sector_; }
  const std::vector<Word>& lightest() const { return lightest_; }

 private:
  static constexpr Work kPollInterval = 1 << 24;

  Work budget_;
  Work spent_ = 0;
  Work next_poll_ = kPollInterval;
  std::function<void()> poll_;
  std::size_t upper_ = std::numeric_limits<std::size_t>::max();
  const Sector* sector_ = nullptr;
  std::vector<Word> lightest_;
};

}  // namespace shorec::codes
