#include "shorec/recovery/ordering/qubit_order.h"

#include <cstdint>
#include <random>

#include "shorec/recovery/ordering/sparse_checks.h"

namespace shorec::recovery {
namespace {

constexpr std::size_t kMaxSweeps = 1000;
constexpr std::size_t kMaxOperations = 50'000'000;

// Takes next the qubit that opens the fewest checks and does most to close the open ones. The
// start and the weights of these aims are random.
std::vector<std::size_t> sweep(const std::vector<Support>& checks,
                               const std::vector<Support>& checks_on, std::mt19937_64& random) {
  constexpr std::int64_t kOpening = 720, kTaken = INT64_MIN / 2;
  const std::int64_t closing = kOpening / 4 * (1 + random() % 8);
  const std::int64_t ageing = random() % 4 * (random() % 8);
  const std::size_t count = checks_on.size();
  std::vector<std::int64_t> priority(count), credit(checks.size());
  std::vector<std::size_t> left(checks.size()), order;
  for (std::size_t check = 0; check < checks.size(); ++check) left[check] = checks[check].size();
  for (std::int64_t& value : priority) value = random() % 16;
  for (std::size_t qubit = 0; qubit < count; ++qubit) {
    priority[qubit] -= kOpening * static_cast<std::int64_t>(checks_on[qubit].size());
  }

  std::size_t next = std::max_element(priority.begin(), priority.end()) - priority.begin();
  if (random() % 2) next = random() % count;
  while (order.size() < count) {
    order.push_back(next);
    priority[next] = kTaken;
    for (const std::size_t check : checks_on[next]) {
      const bool opens = left[check] == checks[check].size();
      if (--left[check] == 0) continue;
      const std::int64_t pull = closing / static_cast<std::int64_t>(left[check]);
      const std::int64_t earliness = count - order.size();
      const std::int64_t gain = pull - credit[check] + (opens ? kOpening + ageing * earliness : 0);
      credit[check] = pull;
      for (const std::size_t qubit : checks[check]) priority[qubit] += gain;
    }
    next = std::max_element(priority.begin(), priority.end()) - priority.begin();
  }
  return order;
}

template <class Iterator>
std::vector<std::size_t> growing_ranks(const Sector& sector, Iterator qubit, Iterator end) {
  Span span(sector.checks());
  std::vector<std::size_t> ranks{0};
  for (; qubit != end; ++qubit) {
    for (std::size_t letter = 0; letter < sector.letters; ++letter) {
      span.add(sector.syndromes[*qubit * sector.letters + letter]);
    }
    ranks.push_back(span.rank());
  }
  return ranks;
}

}  // namespace

std::vector<QubitOrder> candidate_orders(const Sector& sector) {
  const std::vector<Support> checks = sparse_checks(sector);
  std::vector<Support> checks_on(sector.qubits());
  std::size_t work = sector.qubits() * sector.qubits() +
                     sector.syndromes.size() * sector.checks() * sector.syndromes.words();
  for (std::size_t check = 0; check < checks.size(); ++check) {
    for (const std::size_t qubit : checks[check]) checks_on[qubit].push_back(check);
    work += checks[check].size() * checks[check].size();
  }

  std::mt19937_64 random;
  std::vector<QubitOrder> orders(std::clamp<std::size_t>(kMaxOperations / work, 1, kMaxSweeps));
  for (auto& [qubits, before, after] : orders) {
    qubits = sweep(checks, checks_on, random);
    before = growing_ranks(sector, qubits.begin(), qubits.end());
    after = growing_ranks(sector, qubits.rbegin(), qubits.rend());
    std::reverse(after.begin(), after.end());
  }
  return orders;
}

}  // namespace shorec::recovery
