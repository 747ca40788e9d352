#include <numeric>

#include "shorec/codes/searches.h"

namespace shorec::codes {

ClusterSearch::ClusterSearch(const Problem& problem, SearchState& state)
    : problem_(problem),
      state_(state),
      letters_((std::size_t{1} << problem.planes) - 1),
      error_syndromes_(letters_ * problem.qubits, problem.checks.size()),
      flipped_by_(problem.checks.size()),
      cluster_(problem.words()),
      excluded_(error_syndromes_.size()) {
  // The search branches on the first failing check, and a light one has few branches.
  std::vector<std::pair<std::size_t, std::size_t>> order;
  for (std::size_t row = 0; row < problem.checks.size(); ++row) {
    order.emplace_back(problem.weight(problem.checks[row]), row);
  }
  std::sort(order.begin(), order.end());
  for (std::size_t check = 0; check < order.size(); ++check) {
    const Word* row = problem.checks[order[check].second];
    for (std::size_t qubit = 0; qubit < problem.qubits; ++qubit) {
      const bool first = get_bit(row, qubit);
      const bool second = problem.planes == 2 && get_bit(row, problem.bit(qubit, 1));
      const bool flips[] = {first, second, first != second};
      for (std::size_t letter = 0; letter < letters_; ++letter) {
        if (!flips[letter]) continue;
        const auto error = static_cast<Error>(letters_ * qubit + letter);
        flipped_by_[check].push_back(error);
        flip_bit(error_syndromes_[error], check);
      }
    }
    state.spend(4 * error_syndromes_.size());
  }
  for (std::size_t error = 0; error < error_syndromes_.size(); ++error) {
    most_flips_ =
        std::max(most_flips_, count_ones(error_syndromes_[error], error_syndromes_.words()));
  }
}

bool ClusterSearch::settle(std::size_t weight, Work allowance) {
  if (allowance <= known_cost_) return false;
  const Work start = state_.spent();
  weight_ = weight;
  deadline_ = start + allowance;
  syndromes_ = BitMatrix(weight + 1, error_syndromes_.bits());
  std::vector<Error> every_error(error_syndromes_.size());
  std::iota(every_error.begin(), every_error.end(), Error{0});
  branch(every_error, 0);
  known_cost_ = state_.spent() - start;
  return state_.upper() <= weight || state_.spent() <= deadline_;
}

// Once an error has been tried, its later siblings leave it out, so no cluster is met twice.
void ClusterSearch::branch(const std::vector<Error>& errors, std::size_t depth) {
  state_.spend(3 * errors.size());
  for (const Error error : errors) {
    if (excluded_[error]++ == 0 && !stopped()) add(error, depth);
  }
  for (const Error error : errors) --excluded_[error];
}

void ClusterSearch::add(Error error, std::size_t depth) {
  const std::size_t words = syndromes_.words();
  state_.spend(8 + 3 * words);
  Word* syndrome = syndromes_[depth + 1];
  std::size_t failing = 0, first_failing = 0;
  for (std::size_t i = words; i-- > 0;) {
    syndrome[i] = syndromes_[depth][i] ^ error_syndromes_[error][i];
    if (syndrome[i] == 0) continue;
    failing += std::popcount(syndrome[i]);
    first_failing = 64 * i + std::countr_zero(syndrome[i]);
  }
  if (failing > (weight_ - depth - 1) * most_flips_) return;

  toggle(error);
  if (failing == 0) {
    state_.offer(problem_, cluster_.data());
  } else {
    std::size_t* same_qubit = &excluded_[error - error % letters_];
    for (std::size_t letter = 0; letter < letters_; ++letter) ++same_qubit[letter];
    branch(flipped_by_[first_failing], depth + 1);
    for (std::size_t letter = 0; letter < letters_; ++letter) --same_qubit[letter];
  }
  toggle(error);
}

void ClusterSearch::toggle(Error error) {
  const std::size_t qubit = error / letters_, plane_mask = error % letters_ + 1;
  for (std::size_t plane = 0; plane < problem_.planes; ++plane) {
    if (plane_mask >> plane & 1) flip_bit(cluster_.data(), problem_.bit(qubit, plane));
  }
}

}  // namespace shorec::codes
