// Connected-cluster search, for sparse checks.
//
// No proper part of a lightest logical operator passes every check. So it can be grown from one
// qubit, each time adding a qubit of a check that still fails.
#pragma once

#include "shorec/codes/search_state.h"

namespace shorec::codes {

class ClusterSearch {
 public:
  ClusterSearch(const Problem& problem, SearchState& state);

  // Offers a logical operator of at most this weight if there is one. False if `allowance` was too
  // little to tell. Weights must not fall from call to call.
  bool settle(std::size_t weight, Work allowance);

 private:
  using Unit = std::uint32_t;  // an error on one qubit: letters_ * qubit + letter

  void branch(const std::vector<Unit>& units, std::size_t depth);
  void add(Unit unit, std::size_t depth);
  void toggle(Unit unit);
  bool stopped() const { return state_.upper() <= weight_ || state_.spent() > deadline_; }

  const Problem& problem_;
  SearchState& state_;
  std::size_t letters_;                      // 1, or 3 for X, Z and Y
  BitMatrix unit_syndromes_;                 // over the checks, lightest check first
  std::vector<std::vector<Unit>> flippers_;  // the units that flip each check
  std::size_t most_flips_ = 0;               // by one unit
  Work known_cost_ = 0;                      // the next search costs at least this

  std::size_t weight_ = 0;
  Work deadline_ = 0;
  BitMatrix syndromes_;  // at each depth
  std::vector<Word> cluster_;
  std::vector<std::size_t> barred_;  // per unit: how many reasons keep it out of the cluster
};

}  // namespace shorec::codes
