// Three searches for a lightest logical operator. distance.cc chooses among them.
#pragma once

#include <cstdint>
#include <limits>
#include <utility>
#include <vector>

#include "shorec/codes/distance.h"

namespace shorec::codes {

// What the distance searches share: the lightest logical operator so far, and the work done.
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
    if (!problem.flips_logical(op)) return;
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

// Distance in polynomial time where no qubit is in more than two checks, as in surface codes.
//
// Offers a lightest logical operator of the problem. False if the problem is not such a graph.
bool search_cycles(const Problem& problem, SearchState& state);

// Connected-cluster search, for sparse checks.
//
// No proper part of a lightest logical operator passes every check. So it can be grown from one
// qubit, each time adding a qubit of a check that still fails.
class ClusterSearch {
 public:
  ClusterSearch(const Problem& problem, SearchState& state);

  // Offers a logical operator of at most this weight if there is one. False if `allowance` was too
  // little to tell. Weights must not fall from call to call.
  bool settle(std::size_t weight, Work allowance);

 private:
  using Error = std::uint32_t;  // an error on one qubit: letters_ * qubit + letter

  void branch(const std::vector<Error>& errors, std::size_t depth);
  void add(Error error, std::size_t depth);
  void toggle(Error error);
  bool stopped() const { return state_.upper() <= weight_ || state_.spent() > deadline_; }

  const Problem& problem_;
  SearchState& state_;
  std::size_t letters_;                         // 1, or 3 for X, Z and Y
  BitMatrix error_syndromes_;                   // over the checks, lightest check first
  std::vector<std::vector<Error>> flipped_by_;  // the errors that flip each check
  std::size_t most_flips_ = 0;                  // by one error
  Work known_cost_ = 0;                         // the next search costs at least this

  std::size_t weight_ = 0;
  Work deadline_ = 0;
  BitMatrix syndromes_;  // at each depth
  std::vector<Word> cluster_;
  std::vector<std::size_t> excluded_;  // per error: how many reasons keep it out of the cluster
};

// Brouwer-Zimmermann enumeration, for dense checks.
//
// Put a basis of the operators that pass the checks in systematic form. An operator that acts on w
// of the pivot qubits is a sum from w groups of rows. Once all sums of up to w groups are seen, any
// other operator has weight above w there, and forms with disjoint pivots add their bounds.
class InformationSets {
 public:
  InformationSets(const Problem& problem, SearchState& state) : problem_(problem), state_(state) {}

  bool prepared() const { return prepared_; }

  // The work of trying one qubit order, roughly.
  Work trial_cost() const;

  // Tries random qubit orders, at least one, and keeps the most nearly disjoint forms. Rows in
  // systematic form tend to be light, so this also finds a good upper bound.
  void prepare(Work allowance);

  // The work that settle(weight) would take.
  double cost(std::size_t weight) const;

  // Offers a logical operator of at most this weight if there is one. False if work ran out.
  bool settle(std::size_t weight);

 private:
  struct Form {
    BitMatrix rows;                      // per pivot qubit: its row, or its two rows and their sum
    std::vector<std::size_t> group_end;  // for each row, where the next pivot qubit's rows start
    std::size_t groups = 0;
    std::size_t shared = 0;    // groups whose qubit is a pivot of an earlier form
    std::vector<double> sums;  // sums[w]: the number of sums from w groups
  };
  // For each form, the number of groups up to which all sums have been seen.
  using Levels = std::vector<std::size_t>;

  BitMatrix passing_basis() const;
  std::vector<Form> disjoint_forms(BitMatrix& basis, std::vector<std::size_t> order) const;
  std::size_t lower_bound(const Levels& levels) const;
  std::pair<std::size_t, double> cheapest_step(const Levels& levels) const;
  void enumerate(const Form& form, std::size_t groups, std::size_t weight);
  void extend(const Form& form, std::size_t first, std::size_t groups, std::size_t weight);

  const Problem& problem_;
  SearchState& state_;
  bool prepared_ = false;
  std::vector<Form> forms_;
  Levels levels_;
  BitMatrix partial_sums_;
};

}  // namespace shorec::codes
