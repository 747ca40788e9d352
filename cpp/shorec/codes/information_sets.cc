#include <numeric>
#include <random>

#include "shorec/codes/searches.h"

namespace shorec::codes {
namespace {

constexpr std::size_t kMostForms = 8;
constexpr std::size_t kSettled = std::numeric_limits<std::size_t>::max();

// The first row from `row` on whose sum with `op` weighs less than `limit`, or the number of rows.
SHOREC_INLINE std::size_t scan(const BitMatrix& rows, std::size_t row, const Word* op,
                               std::size_t plane_words, std::size_t limit) {
  const std::size_t last_plane = rows.words() - plane_words;
  for (; row < rows.size(); ++row) {
    const Word* other = rows[row];
    std::size_t weight = 0;
    for (std::size_t i = 0, j = last_plane; i < plane_words; ++i, ++j) {
      weight += std::popcount((op[i] ^ other[i]) | (op[j] ^ other[j]));
    }
    if (weight < limit) break;
  }
  return row;
}

Work sum_cost(const Problem& problem) { return problem.plane_words() + 2; }
Work pivot_cost(const BitMatrix& matrix) { return matrix.size() * (2 + matrix.words() / 4); }

}  // namespace

Work InformationSets::trial_cost() const {
  const Work bits = problem_.planes * problem_.qubits;
  return bits * bits * (2 + problem_.words() / 4);
}

BitMatrix InformationSets::passing_basis() const {
  BitMatrix reduced = problem_.checks;
  std::vector<std::size_t> pivots, free_bits;
  for (std::size_t plane = 0; plane < problem_.planes; ++plane) {
    for (std::size_t qubit = 0; qubit < problem_.qubits; ++qubit) {
      const std::size_t bit = problem_.bit(qubit, plane);
      (reduced.pivot(pivots.size(), bit) ? pivots : free_bits).push_back(bit);
      state_.spend(pivot_cost(reduced) / 2);
    }
  }
  BitMatrix basis(free_bits.size(), problem_.bits());
  for (std::size_t row = 0; row < basis.size(); ++row) {
    flip_bit(basis[row], free_bits[row]);
    for (std::size_t check = 0; check < pivots.size(); ++check) {
      if (get_bit(reduced[check], free_bits[row])) flip_bit(basis[row], pivots[check]);
    }
  }
  return basis;
}

std::vector<InformationSets::Form> InformationSets::disjoint_forms(
    BitMatrix& basis, std::vector<std::size_t> order) const {
  std::vector<Form> forms;
  std::vector<bool> used(problem_.qubits);
  std::vector<Word> both(basis.words());
  while (forms.size() < kMostForms) {
    std::stable_partition(order.begin(), order.end(), [&](std::size_t q) { return !used[q]; });
    Form form{BitMatrix(0, basis.bits()), {}, 0, 0, {}};
    std::vector<std::size_t> starts{0};
    for (const std::size_t qubit : order) {
      std::size_t rank = starts.back();
      for (std::size_t plane = 0; plane < problem_.planes; ++plane) {
        rank += basis.pivot(rank, problem_.bit(qubit, plane));
      }
      if (rank == starts.back()) continue;
      state_.spend((rank - starts.back()) * pivot_cost(basis));
      starts.push_back(rank);
      form.shared += used[qubit];
      used[qubit] = true;
    }
    form.groups = starts.size() - 1;
    if (form.shared == form.groups) break;

    form.sums.assign(form.groups + 1, 0.0);
    form.sums[0] = 1;
    for (std::size_t group = 0; group < form.groups; ++group) {
      const std::size_t row = starts[group];
      const bool pair = starts[group + 1] == row + 2;
      form.rows.push_back(basis[row]);
      if (pair) {
        form.rows.push_back(basis[row + 1]);
        std::copy_n(basis[row], both.size(), both.begin());
        xor_into(both.data(), basis[row + 1], both.size());
        form.rows.push_back(both.data());
      }
      form.group_end.resize(form.rows.size(), form.rows.size());
      for (std::size_t w = group + 1; w > 0; --w) form.sums[w] += (pair ? 3 : 1) * form.sums[w - 1];
    }
    forms.push_back(std::move(form));
    // What is left is too little for a further form to raise the bound at a bearable cost.
    if (2 * static_cast<std::size_t>(std::count(used.begin(), used.end(), false)) <
        forms.front().groups) {
      break;
    }
  }
  return forms;
}

void InformationSets::prepare(Work allowance) {
  const Work deadline = state_.spent() + allowance;
  BitMatrix basis = passing_basis();
  std::vector<std::size_t> order(problem_.qubits);
  std::iota(order.begin(), order.end(), std::size_t{0});
  const auto fresh_pivots = [](const std::vector<Form>& forms) {
    std::vector<std::size_t> counts;
    for (const Form& form : forms) counts.push_back(form.groups - form.shared);
    // Fewer groups in the first form are better: the same rank then sits on fewer qubits.
    if (!counts.empty()) counts[0] = kSettled - counts[0];
    return counts;
  };
  std::mt19937_64 random;  // its output is fixed by the standard, which std::shuffle's is not
  do {
    for (std::size_t i = 1; i < order.size(); ++i) std::swap(order[i], order[random() % (i + 1)]);
    state_.spend(32 * order.size());
    std::vector<Form> forms = disjoint_forms(basis, order);
    for (const Form& form : forms) {
      enumerate(form, 1, 0);
      enumerate(form, 2, 0);
    }
    if (fresh_pivots(forms) > fresh_pivots(forms_)) forms_ = std::move(forms);
  } while (state_.spent() < deadline);
  levels_.assign(forms_.size(), 0);
  prepared_ = true;
}

// No operator that has not been seen is lighter than this.
std::size_t InformationSets::lower_bound(const Levels& levels) const {
  std::size_t bound = 0;
  for (std::size_t i = 0; i < forms_.size(); ++i) {
    if (levels[i] >= forms_[i].groups) return kSettled;
    bound += std::max(levels[i] + 1, forms_[i].shared) - forms_[i].shared;
  }
  return forms_.empty() ? kSettled : bound;
}

// The form that raises the bound by one at least cost, and its number of sums.
std::pair<std::size_t, double> InformationSets::cheapest_step(const Levels& levels) const {
  std::pair<std::size_t, double> best{0, std::numeric_limits<double>::infinity()};
  for (std::size_t i = 0; i < forms_.size(); ++i) {
    const double* sums = forms_[i].sums.data();
    const std::size_t goal = std::max(levels[i] + 1, forms_[i].shared);
    const double count = std::accumulate(sums + levels[i] + 1, sums + goal + 1, 0.0);
    if (count < best.second) best = {i, count};
  }
  return best;
}

double InformationSets::cost(std::size_t weight) const {
  double sums = 0;
  for (Levels levels = levels_; lower_bound(levels) <= weight;) {
    const auto [i, count] = cheapest_step(levels);
    levels[i] = std::max(levels[i] + 1, forms_[i].shared);
    sums += count;
  }
  return sums * static_cast<double>(sum_cost(problem_));
}

bool InformationSets::settle(std::size_t weight) {
  while (lower_bound(levels_) <= weight) {
    const std::size_t i = cheapest_step(levels_).first;
    enumerate(forms_[i], levels_[i] + 1, weight);
    if (state_.upper() <= weight) return true;
    if (state_.left() == 0) return false;
    ++levels_[i];
  }
  return true;
}

// Offers every sum from this many groups, stopping at an operator of `weight` or less.
void InformationSets::enumerate(const Form& form, std::size_t groups, std::size_t weight) {
  partial_sums_ = BitMatrix(groups + 1, problem_.bits());
  extend(form, 0, groups, weight);
}

void InformationSets::extend(const Form& form, std::size_t first, std::size_t groups,
                             std::size_t weight) {
  const BitMatrix& rows = form.rows;
  const Word* sum = partial_sums_[groups];
  Word* next = partial_sums_[groups - 1];
  state_.spend(16 + rows.words() + (groups == 1 ? (rows.size() - first) * sum_cost(problem_) : 0));
  for (std::size_t row = first; row < rows.size(); ++row) {
    if (groups == 1) {
      const std::size_t words = problem_.plane_words(), limit = state_.upper();
      row = on_best_cpu([=, &rows]() SHOREC_INLINED { return scan(rows, row, sum, words, limit); });
      if (row == rows.size()) return;
    } else if (state_.upper() <= weight || state_.left() == 0) {
      return;
    }
    for (std::size_t i = 0; i < rows.words(); ++i) next[i] = sum[i] ^ rows[row][i];
    if (groups == 1) {
      state_.offer(problem_, next);
    } else {
      extend(form, form.group_end[row], groups - 1, weight);
    }
  }
}

}  // namespace shorec::codes
