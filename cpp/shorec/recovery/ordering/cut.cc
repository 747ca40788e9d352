#include "shorec/recovery/ordering/cut.h"

namespace shorec::recovery {

Cut best_cut(const std::vector<QubitOrder>& orders) {
  Cut best{{}, {kNoBit, kNoBit}};
  const auto size = [](std::size_t a, std::size_t b) {
    return std::pair(std::max(a, b), std::min(a, b));
  };
  for (const auto& [qubits, before, after] : orders) {
    for (std::size_t i = 0; i <= qubits.size(); ++i) {
      if (size(before[i], after[i]) >= size(best.ranks[0], best.ranks[1])) continue;
      best.halves[0].assign(qubits.begin(), qubits.begin() + i);
      best.halves[1].assign(qubits.begin() + i, qubits.end());
      best.ranks = {before[i], after[i]};
    }
  }
  return best;
}

}  // namespace shorec::recovery
