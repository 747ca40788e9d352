#include "shorec/recovery/sector.h"

#include <numeric>
#include <random>

#include "shorec/random/distributions.h"

namespace shorec::recovery {
namespace {

// The rows of `by_bit` that are among the candidates and not zero, transposed. Their numbers go
// to `kept`.
template <class Bits>
BitMatrix touched(const BitMatrix& by_bit, const Bits& candidates, std::vector<std::size_t>& kept) {
  for (const std::size_t bit : candidates) {
    if (any_bit(by_bit[bit], by_bit.words())) kept.push_back(bit);
  }
  return by_bit.select(kept).transposed();
}

PlacedSector make_sector(const Code& code, const std::vector<std::size_t>& first_columns) {
  BitMatrix frames(0, code.frames.bits());
  for (std::size_t qubit = 0; qubit < code.frames.size() / 2; ++qubit) {
    for (const std::size_t first : first_columns) frames.push_back(code.frames[first + qubit]);
  }
  const BitMatrix by_bit = frames.transposed();
  std::vector<std::size_t> logicals(2 * code.layout.logical_qubits);
  std::iota(logicals.begin(), logicals.end(), code.layout.generators);

  PlacedSector placed;
  placed.sector.letters = first_columns.size();
  placed.sector.syndromes = touched(by_bit, code.independent, placed.check_bits);
  placed.sector.classes = touched(by_bit, logicals, placed.logical_bits);
  return placed;
}

void validate(const Code& code) {
  const std::size_t bits = code.layout.columns();
  require(code.frames.bits() == bits, "frames do not have the layout's width");
  require(code.frames.size() > 0 && code.frames.size() % 2 == 0, "each qubit needs two frames");
  for (std::size_t row = 0; row < code.frames.size(); ++row) {
    const std::size_t last = last_bit(code.frames[row], code.frames.words());
    require(last == kNoBit || last < bits, "a frame has bits past the layout's width");
  }
  for (const std::uint32_t generator : code.independent) {
    require(generator < code.layout.generators, "an independent generator is out of range");
  }
}

// Limits on the search for sparse checks.
constexpr std::size_t kMaxTrials = 200;
constexpr std::size_t kMaxWordOperations = 50'000'000;

std::size_t weight(const BitMatrix& checks, std::size_t row, std::size_t letters) {
  std::size_t total = 0;
  for (std::size_t i = 0; i < checks.words(); ++i) {
    const Word word = checks[row][i];
    total += std::popcount(letters == 1 ? word : (word | word >> 1) & 0x5555555555555555);
  }
  return total;
}

// Row-reduces on pivots in a random order. A light check is likely to hold just one pivot, and is
// then a row of the result.
void reduce_on_random_pivots(BitMatrix& checks, std::size_t letters, std::mt19937_64& random) {
  std::vector<std::size_t> qubits(checks.bits() / letters), free_rows(checks.size());
  std::iota(qubits.begin(), qubits.end(), 0);
  std::iota(free_rows.begin(), free_rows.end(), 0);
  for (std::size_t left = qubits.size(); left > 0; --left) {
    std::swap(qubits[left - 1], qubits[random() % left]);  // std::shuffle differs by platform
    for (std::size_t letter = 0; letter < letters; ++letter) {
      const std::size_t column = qubits[left - 1] * letters + letter;
      const auto pivot = std::find_if(free_rows.begin(), free_rows.end(), [&](std::size_t row) {
        return get_bit(checks[row], column);
      });
      if (pivot == free_rows.end()) continue;
      for (std::size_t row = 0; row < checks.size(); ++row) {
        if (row != *pivot && get_bit(checks[row], column)) {
          xor_into(checks[row], checks[*pivot], checks.words());
        }
      }
      free_rows.erase(pivot);
    }
  }
}

BitMatrix lightest_basis(const BitMatrix& pool, std::size_t rank, std::size_t letters) {
  std::vector<std::pair<std::size_t, std::size_t>> by_weight;
  for (std::size_t row = 0; row < pool.size(); ++row) {
    by_weight.emplace_back(weight(pool, row, letters), row);
  }
  std::sort(by_weight.begin(), by_weight.end());
  BitMatrix basis(0, pool.bits());
  Span span(pool.bits());
  for (const auto& [_, row] : by_weight) {
    if (span.rank() < rank && span.add(pool[row])) basis.push_back(pool[row]);
  }
  return basis;
}

// Limits on the search for orders.
constexpr std::size_t kMaxSweeps = 1000;
constexpr std::size_t kMaxOperations = 50'000'000;

// One greedy order. A check is open while only some of its qubits are taken. The next qubit is the
// one that opens the fewest checks and does most to close the open ones. The start and the weights
// of these aims are random.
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

constexpr std::size_t kStarts = 6, kStepsPerQubit = 1500;

// Divides the qubits in three, by moving one at a time.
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

BitMatrix Sector::single_errors(const BitMatrix& columns) const {
  if (letters == 1) return columns;
  BitMatrix errors(0, columns.bits());
  for (std::size_t x = 0; x < columns.size(); x += 2) {
    for (const std::size_t column : {x, x + 1, x}) errors.push_back(columns[column]);
    xor_into(errors[errors.size() - 1], columns[x + 1], columns.words());
  }
  return errors;
}

std::vector<PlacedSector> split_into_sectors(const Code& code) {
  validate(code);
  const std::size_t qubits = code.frames.size() / 2;
  std::vector<PlacedSector> sectors;
  if (code.css) {
    sectors = {make_sector(code, {0}), make_sector(code, {qubits})};
  } else {
    sectors = {make_sector(code, {0, qubits})};
  }
  for (const PlacedSector& placed : sectors) {
    require(Span(placed.sector.syndromes).rank() == placed.sector.checks(),
            "the generators said to be independent are not");
  }
  std::erase_if(sectors, [](const PlacedSector& placed) { return placed.logical_bits.empty(); });
  return sectors;
}

std::vector<Support> sparse_checks(const Sector& sector) {
  BitMatrix reduced = sector.syndromes.transposed(), best = reduced;
  const std::size_t rank = best.size(), work = 1 + rank * rank * best.words();
  std::mt19937_64 random;
  for (std::size_t trial = 0; trial < std::min(kMaxTrials, kMaxWordOperations / work); ++trial) {
    reduce_on_random_pivots(reduced, sector.letters, random);
    for (std::size_t row = 0; row < rank; ++row) best.push_back(reduced[row]);
    best = lightest_basis(best, rank, sector.letters);
  }
  std::vector<Support> supports(rank);
  for (std::size_t row = 0; row < rank; ++row) {
    Support& support = supports[row];
    for_each_bit(best[row], best.words(),
                 [&](std::size_t column) { support.push_back(column / sector.letters); });
    support.erase(std::unique(support.begin(), support.end()), support.end());
  }
  return supports;
}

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
