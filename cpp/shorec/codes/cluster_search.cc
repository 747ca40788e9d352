#include "shorec/codes/cluster_search.h"

#include <numeric>

namespace shorec::codes {

ClusterSearch::ClusterSearch(const Problem& problem, SearchState& state)
    : problem_(problem),
      state_(state),
      letters_((std::size_t{1} << problem.planes) - 1),
      unit_syndromes_(letters_ * problem.qubits, problem.checks.size()),
      flippers_(problem.checks.size()),
      cluster_(problem.words()),
      barred_(unit_syndromes_.size()) {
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
        const auto unit = static_cast<Unit>(letters_ * qubit + letter);
        flippers_[check].push_back(unit);
        flip_bit(unit_syndromes_[unit], check);
      }
    }
    state.spend(4 * unit_syndromes_.size());
  }
  for (std::size_t unit = 0; unit < unit_syndromes_.size(); ++unit) {
    most_flips_ = std::max(most_flips_, count_ones(unit_syndromes_[unit], unit_syndromes_.words()));
  }
}

bool ClusterSearch::settle(std::size_t weight, Work allowance) {
  if (allowance <= known_cost_) return false;
  const Work start = state_.spent();
  weight_ = weight;
  deadline_ = start + allowance;
  syndromes_ = BitMatrix(weight + 1, unit_syndromes_.bits());
  std::vector<Unit> every_unit(unit_syndromes_.size());
  std::iota(every_unit.begin(), every_unit.end(), Unit{0});
  branch(every_unit, 0);
  known_cost_ = state_.spent() - start;
  return state_.upper() <= weight || state_.spent() <= deadline_;
}

// Once a unit has been tried, its later siblings leave it out, so no cluster is met twice.
void ClusterSearch::branch(const std::vector<Unit>& units, std::size_t depth) {
  state_.spend(3 * units.size());
  for (const Unit unit : units) {
    if (barred_[unit]++ == 0 && !stopped()) add(unit, depth);
  }
  for (const Unit unit : units) --barred_[unit];
}

void ClusterSearch::add(Unit unit, std::size_t depth) {
  const std::size_t words = syndromes_.words();
  state_.spend(8 + 3 * words);
  Word* syndrome = syndromes_[depth + 1];
  std::size_t failing = 0, first_failing = 0;
  for (std::size_t i = words; i-- > 0;) {
    syndrome[i] = syndromes_[depth][i] ^ unit_syndromes_[unit][i];
    if (syndrome[i] == 0) continue;
    failing += std::popcount(syndrome[i]);
    first_failing = 64 * i + std::countr_zero(syndrome[i]);
  }
  if (failing > (weight_ - depth - 1) * most_flips_) return;

  toggle(unit);
  if (failing == 0) {
    state_.offer(problem_, cluster_.data());
  } else {
    std::size_t* same_qubit = &barred_[unit - unit % letters_];
    for (std::size_t letter = 0; letter < letters_; ++letter) ++same_qubit[letter];
    branch(flippers_[first_failing], depth + 1);
    for (std::size_t letter = 0; letter < letters_; ++letter) --same_qubit[letter];
  }
  toggle(unit);
}

void ClusterSearch::toggle(Unit unit) {
  const std::size_t qubit = unit / letters_, plane_mask = unit % letters_ + 1;
  for (std::size_t plane = 0; plane < problem_.planes; ++plane) {
    if (plane_mask >> plane & 1) flip_bit(cluster_.data(), problem_.bit(qubit, plane));
  }
}

}  // namespace shorec::codes
