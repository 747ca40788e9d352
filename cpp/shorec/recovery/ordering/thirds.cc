#include "shorec/recovery/ordering/thirds.h"

#include "shorec/random/alias.h"
#include "shorec/random/random.h"

namespace shorec::recovery {
namespace {

constexpr std::size_t kStarts = 6, kStepsPerQubit = 1500;

class Annealer {
 public:
  Annealer(const std::vector<Support>& checks, std::size_t qubits, std::uint64_t seed)
      : random_(seed, 0), checks_on_(qubits), members_(checks.size()) {
    thirds_.checks = checks;
    thirds_.part.resize(qubits);
    thirds_.by_parts = {0, checks.size()};
    for (std::size_t check = 0; check < checks.size(); ++check) {
      for (const std::size_t qubit : checks[check]) checks_on_[qubit].push_back(check);
      members_[check] = {checks[check].size(), 0, 0};
    }
  }

  // Parts should touch few checks, and equally many.
  std::size_t energy() const {
    std::size_t total = 0;
    for (unsigned part = 0; part < 3; ++part) {
      std::size_t touched = 0;
      for (unsigned mask = 1; mask < 8; ++mask)
        touched += (mask >> part & 1) * thirds_.by_parts[mask];
      total += touched * touched;
    }
    return total;
  }

  const Thirds& run() {
    const auto qubits = static_cast<std::uint32_t>(checks_on_.size());
    for (std::size_t qubit = 0; qubit < qubits; ++qubit) move(qubit, 3 * qubit / qubits);
    const std::size_t steps = kStepsPerQubit * qubits;
    // One more check in a part costs about `unit`. Integers keep the result the same everywhere.
    const std::size_t unit = thirds_.checks.size();
    for (std::size_t step = steps, now = energy(); step > 0; --step) {
      const std::size_t qubit = scale_down(random_.next(), qubits);
      const unsigned from = thirds_.part[qubit];
      move(qubit, (from + 1 + random_.next() % 2) % 3);
      const std::size_t allowance = std::countr_zero(random_.next()) * unit * step / (3 * steps);
      if (const std::size_t next = energy(); next <= now + allowance) {
        now = next;
      } else {
        move(qubit, from);
      }
    }
    return thirds_;
  }

 private:
  void move(std::size_t qubit, std::size_t to) {
    for (const std::size_t check : checks_on_[qubit]) {
      auto& members = members_[check];
      const auto mask = [&] {
        return (members[0] > 0) + 2 * (members[1] > 0) + 4 * (members[2] > 0);
      };
      --thirds_.by_parts[mask()];
      --members[thirds_.part[qubit]];
      ++members[to];
      ++thirds_.by_parts[mask()];
    }
    thirds_.part[qubit] = static_cast<unsigned>(to);
  }

  Random random_;
  Thirds thirds_;
  std::vector<std::vector<std::size_t>> checks_on_;  // By qubit.
  std::vector<std::array<std::size_t, 3>> members_;  // By check: its qubits in each part.
};

}  // namespace

Thirds best_thirds(const Sector& sector) {
  const std::vector<Support> checks = sparse_checks(sector);
  Thirds best;
  for (std::size_t start = 0, least = kNoBit; start < kStarts; ++start) {
    Annealer annealer(checks, sector.qubits(), start);
    const Thirds& found = annealer.run();
    if (annealer.energy() >= least) continue;
    least = annealer.energy();
    best = found;
  }
  return best;
}

}  // namespace shorec::recovery
