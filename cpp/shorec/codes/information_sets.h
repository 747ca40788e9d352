// Brouwer-Zimmermann enumeration, for dense checks.
//
// Put a basis of the operators that pass the checks in systematic form. An operator that acts on w
// of the pivot qubits is a sum from w groups of rows. Once all sums of up to w groups are seen, any
// other operator has weight above w there, and forms with disjoint pivots add their bounds.
#pragma once

#include "shorec/codes/search_state.h"

namespace shorec::codes {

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
