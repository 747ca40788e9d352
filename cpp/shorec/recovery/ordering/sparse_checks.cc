#include "shorec/recovery/ordering/sparse_checks.h"

#include <numeric>
#include <random>

namespace shorec::recovery {
namespace {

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

// A light check is likely to hold just one pivot, and is then a row of the result.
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

}  // namespace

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

}  // namespace shorec::recovery
