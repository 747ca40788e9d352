#include "shorec/recovery/plain_recovery.h"

#include <functional>

#include "shorec/gf2/bit_matrix.h"
#include "shorec/simd.h"

namespace shorec::recovery {
namespace {

// A table for up to this many checks is quick to fill and stays in the cache.
constexpr std::size_t kFewChecks = 20;
// A trellis of up to this many edges is fast enough not to wait for a large table.
constexpr double kFewEdges = 1 << 14;
// One of up to this many is as fast as third tables.
constexpr double kTooFewEdgesForThirds = 1 << 10;

const QubitOrder& best_order(const Sector& sector, const std::vector<QubitOrder>& orders) {
  return *std::min_element(orders.begin(), orders.end(), [&](const auto& a, const auto& b) {
    return trellis_size(sector, a).edges < trellis_size(sector, b).edges;
  });
}

// Builds the solver. The sector must outlive it.
using Plan = std::function<std::unique_ptr<Solver>(const Poll&)>;

// Chooses how to solve a sector, before any table is made.
Plan plan_solver(const Sector& sector, std::size_t radius, Method method) {
  const bool fastest = method == Method::kFastest;
  const auto allowed = [&](Method one) { return fastest || method == one; };
  const Plan one_table = [&sector, radius](const Poll& poll) {
    return make_one_table(sector, radius, poll);
  };
  const bool tabulable = allowed(Method::kOneTable) && one_table_fits(sector);
  if (tabulable && sector.checks() <= kFewChecks) return one_table;

  const std::vector<QubitOrder> orders = candidate_orders(sector);
  const Cut cut = best_cut(orders);
  if (allowed(Method::kHalfTables) && half_tables_fit(sector, cut)) {
    return [&sector, cut, radius](const Poll& poll) {
      return make_half_tables(sector, cut, radius, poll);
    };
  }
  if (allowed(Method::kLightErrors) && light_errors_fit(sector, radius)) {
    return [&sector, radius](const Poll& poll) { return make_light_errors(sector, radius, poll); };
  }

  const QubitOrder& order = best_order(sector, orders);
  const TrellisSize size = trellis_size(sector, order);
  const bool walkable = allowed(Method::kTrellis) && viterbi_fits(sector, size);
  const bool worth_thirds = !fastest || size.edges > kTooFewEdgesForThirds;
  if (allowed(Method::kThirdTables) && worth_thirds) {
    if (const std::optional<Thirds> thirds = plan_third_tables(sector)) {
      return [&sector, thirds, radius](const Poll& poll) {
        return make_third_tables(sector, *thirds, radius, poll);
      };
    }
  }
  if (tabulable && !(walkable && size.edges <= kFewEdges)) return one_table;
  if (!walkable) {
    throw TooLarge("a table would need 2^" + std::to_string(sector.checks()) +
                   " entries, and the best trellis found 2^" + std::to_string(size.width) +
                   " states");
  }
  return [&sector, order, radius, fastest](const Poll& poll) {
    std::unique_ptr<Solver> viterbi = make_viterbi(sector, order, radius);
    return fastest ? with_light_errors(sector, radius, std::move(viterbi), poll)
                   : std::move(viterbi);
  };
}

// Batches are cut so that their syndromes and classes stay on the stack, and in the L1 cache.
constexpr std::size_t kBlockWords = 512;

// Setting a syndrome aside and putting its correction back takes about this many nanoseconds.
constexpr double kListingCost = 2;

// Bounds the memory that the function of a BatchRecovery needs for one call.
constexpr std::size_t kMaxSyndromes = 4096;

}  // namespace

MinWeightRecovery::MinWeightRecovery(const Code& code, std::size_t radius, Method method,
                                     const Poll& poll)
    : Recovery(code.layout) {
  require(layout().words() <= kBlockWords, "frames are too wide");
  const std::vector<PlacedSector> sectors = split_into_sectors(code);
  // The X and Z sectors of a self-dual code are one problem, and share a solver.
  const bool self_dual = sectors.size() == 2 && sectors[0].sector == sectors[1].sector;

  // Every sector is planned before any is built, so that a refusal comes at once.
  std::vector<Plan> plans;
  for (std::size_t i = 0; i < sectors.size() - self_dual; ++i) {
    plans.push_back(plan_solver(sectors[i].sector, radius, method));
  }
  for (std::size_t i = 0; i < sectors.size(); ++i) {
    std::vector<Word> checks(layout().words());
    for (const std::size_t bit : sectors[i].check_bits) flip_bit(checks.data(), bit);
    parts_.push_back({std::move(checks),
                      LinearMap(unit_rows(sectors[i].check_bits, code.frames.bits()).transposed()),
                      LinearMap(unit_rows(sectors[i].logical_bits, code.frames.bits())),
                      i < plans.size() ? plans[i](poll) : parts_[0].solver});
  }
}

void MinWeightRecovery::Part::correct_all(const Word* syndromes, std::size_t count,
                                          Word* flips) const {
  alignas(64) Word own[kBlockWords], classes[kBlockWords];
  read.apply(syndromes, count, own);
  solver->solve(own, count, classes);
  write.add(classes, count, flips);
}

void MinWeightRecovery::Part::correct_nonzero(const Word* syndromes, std::size_t count,
                                              Word* flips) const {
  const std::size_t words = checks.size();
  Index nonzero[kBlockWords];
  alignas(64) Word listed[kBlockWords], found[kBlockWords];
  const std::size_t size = list_nonzero(syndromes, checks, count, nonzero);
  for (std::size_t w = 0; w < words; ++w) {
#pragma GCC unroll 4
    for (std::size_t i = 0; i < size; ++i)
      listed[i * words + w] = syndromes[nonzero[i] * words + w];
  }
  std::fill_n(found, size * words, 0);
  correct_all(listed, size, found);
  for (std::size_t w = 0; w < words; ++w) {
#pragma GCC unroll 4
    for (std::size_t i = 0; i < size; ++i) flips[nonzero[i] * words + w] ^= found[i * words + w];
  }
}

void MinWeightRecovery::decode(const Word* syndromes, std::size_t count, Word* flips) const {
  const std::size_t words = layout().words(), block = kBlockWords / words;
  std::fill_n(flips, count * words, 0);
  for (std::size_t done = 0; done < count; done += block) {
    const std::size_t size = std::min(block, count - done), at = done * words;
    for (const Part& part : parts_) {
      part.solver->cost() > kListingCost ? part.correct_nonzero(syndromes + at, size, flips + at)
                                         : part.correct_all(syndromes + at, size, flips + at);
    }
  }
}

std::vector<std::string> MinWeightRecovery::methods() const {
  std::vector<std::string> names;
  for (const Part& part : parts_) names.push_back(part.solver->method());
  return names;
}

double MinWeightRecovery::cost() const {
  double total = 0;
  for (const Part& part : parts_) total += part.solver->cost() + 2.0 * (layout().words() - 1);
  return total;
}

BatchRecovery::BatchRecovery(FrameLayout layout, const std::vector<std::uint32_t>& independent,
                             Function function)
    : Recovery(layout),
      syndrome_mask_(layout.words()),
      logical_mask_(layout.words()),
      function_(std::move(function)) {
  require(layout.words() > 0, "frames have no bits");
  for (const std::uint32_t generator : independent) {
    require(generator < layout.generators, "an independent generator is out of range");
    set_bit(syndrome_mask_.data(), generator);
  }
  for (std::size_t w = 0; w < layout.words(); ++w) logical_mask_[w] = layout.logical_columns(w);
}

void BatchRecovery::decode(const Word* syndromes, std::size_t count, Word* flips) const {
  const std::size_t words = layout().words();
  for (std::size_t done = 0; done < count; done += kMaxSyndromes) {
    const std::size_t size = std::min(kMaxSyndromes, count - done);
    RowSet distinct(64 * words, size + 1);
    std::vector<Word> syndrome(words);
    distinct.insert(syndrome.data());  // row 0 is the zero syndrome
    std::vector<std::uint32_t> rows(size);
    for (std::size_t i = 0; i < size; ++i) {
      for (std::size_t w = 0; w < words; ++w) syndrome[w] = *syndromes++ & syndrome_mask_[w];
      rows[i] = distinct.insert(syndrome.data());
    }
    BitMatrix answers(distinct.rows().size(), 64 * words);
    if (answers.size() > 1) function_(distinct.rows()[1], answers.size() - 1, answers[1]);
    for (const std::uint32_t row : rows) {
      for (std::size_t w = 0; w < words; ++w) *flips++ = answers[row][w] & logical_mask_[w];
    }
  }
}

}  // namespace shorec::recovery
