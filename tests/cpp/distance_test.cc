#include "shorec/codes/distance.h"

#include <gtest/gtest.h>

#include <random>
#include <stdexcept>

#include "shorec/codes/searches.h"

namespace shorec::codes {
namespace {

constexpr Work kAmple = Work{1} << 40;
constexpr std::size_t kNone = std::numeric_limits<std::size_t>::max();

// Each bit of an operator is in up to `degree` checks. The searches need no commutation.
Problem random_problem(std::mt19937_64& random, std::size_t qubits, std::size_t planes,
                       std::size_t checks, std::size_t degree) {
  const std::size_t bits = 64 * planes * words_for(qubits);
  Problem problem{qubits, planes, BitMatrix(checks, bits), BitMatrix(1 + random() % 2, bits)};
  for (std::size_t i = 0; i < qubits * planes; ++i) {
    const std::size_t bit = problem.bit(i / planes, i % planes);
    for (std::size_t j = 0; j < degree; ++j) flip_bit(problem.checks[random() % checks], bit);
    if (random() % 3 == 0) flip_bit(problem.logicals[random() % problem.logicals.size()], bit);
  }
  return problem;
}

bool passes(const Problem& problem, const Word* op) {
  return !Problem{problem.qubits, problem.planes, {}, problem.checks}.flips_logical(op);
}

// Walks every operator in Gray-code order, with its checks and logical tests as one word.
std::size_t brute_force(const Problem& problem) {
  const std::size_t bits = problem.qubits * problem.planes;
  std::vector<Word> columns(bits);
  for (std::size_t i = 0; i < bits; ++i) {
    const std::size_t bit = problem.bit(i % problem.qubits, i / problem.qubits);
    for (const BitMatrix* rows : {&problem.logicals, &problem.checks}) {
      for (std::size_t r = 0; r < rows->size(); ++r) {
        columns[i] = columns[i] << 1 | Word{get_bit((*rows)[r], bit)};
      }
    }
  }
  std::size_t best = kNone;
  Word frame = 0;
  for (Word step = 1; step >> bits == 0; ++step) {
    frame ^= columns[std::countr_zero(step)];
    if (frame == 0 || frame % (Word{1} << problem.checks.size()) != 0) continue;
    const Word op = step ^ step >> 1;
    const Word support = (op | op >> problem.qubits) % (Word{1} << problem.qubits);
    best = std::min<std::size_t>(best, std::popcount(support));
  }
  return best;
}

// Settles rising weights with one search alone. It must find nothing early and miss nothing.
template <class Settle>
std::size_t least_weight(const Problem& problem, const SearchState& state, Settle settle) {
  for (std::size_t weight = 1; weight <= problem.qubits; ++weight) {
    EXPECT_TRUE(settle(weight));
    if (state.upper() > weight) continue;
    EXPECT_EQ(state.upper(), weight);
    EXPECT_TRUE(passes(problem, state.lightest().data()));
    return weight;
  }
  return kNone;
}

std::size_t by_clusters(const Problem& problem) {
  SearchState state(kAmple, {});
  ClusterSearch search(problem, state);
  return least_weight(problem, state, [&](std::size_t w) { return search.settle(w, kAmple); });
}

std::size_t by_information_sets(const Problem& problem) {
  SearchState state(kAmple, {});
  InformationSets search(problem, state);
  search.prepare(0);
  return least_weight(problem, state, [&](std::size_t w) { return search.settle(w); });
}

TEST(Distance, EachSearchAgreesWithBruteForce) {
  std::mt19937_64 random(1);
  for (int trial = 0; trial < 300; ++trial) {
    const std::size_t planes = 1 + trial % 2, qubits = (4 + random() % 13) / planes;
    const std::size_t checks = 1 + random() % (qubits * planes);
    const Problem problem = random_problem(random, qubits, planes, checks, 2 + random() % 6);
    const std::size_t expected = brute_force(problem);
    EXPECT_EQ(by_clusters(problem), expected) << trial;
    EXPECT_EQ(by_information_sets(problem), expected) << trial;
  }
}

// At these sizes the sums of one or two rows often miss the lightest operator.
TEST(Distance, SearchesAgreeOnWideSectors) {
  std::mt19937_64 random(2);
  for (int trial = 0; trial < 40; ++trial) {
    const Problem problem = trial % 2 ? random_problem(random, 70, 1, 22 + trial / 4, 3)
                                      : random_problem(random, 22, 2, 16 + trial / 8, 5);
    EXPECT_EQ(by_information_sets(problem), by_clusters(problem)) << trial;
  }
}

TEST(Distance, ShortestCycleAgreesWithBruteForce) {
  std::mt19937_64 random(3);
  for (int trial = 0; trial < 300; ++trial) {
    const std::size_t qubits = 3 + random() % 12;
    Problem problem = random_problem(random, qubits, 1, 1 + random() % qubits, 2);
    problem.checks[0][0] *= trial % 2;  // leaves loose ends
    SearchState state(kAmple, {});
    ASSERT_TRUE(search_cycles(problem, state));
    EXPECT_EQ(state.upper(), brute_force(problem)) << trial;
  }
}

TEST(Distance, BoundsHoldAtEveryBudget) {
  std::mt19937_64 random(4);
  const std::vector problems{random_problem(random, 40, 1, 26, 7),
                             random_problem(random, 40, 1, 24, 7)};
  const std::size_t exact =
      std::min(by_information_sets(problems[0]), by_information_sets(problems[1]));
  for (Work budget = 1; budget < kAmple; budget *= 4) {
    const DistanceBounds bounds = bound_distance(problems, budget);
    const Problem& problem = problems[bounds.problem];
    EXPECT_LE(bounds.lower, exact);
    EXPECT_TRUE(passes(problem, bounds.lightest.data()));
    EXPECT_TRUE(problem.flips_logical(bounds.lightest.data()));
  }
  EXPECT_EQ(bound_distance(problems, kAmple).lower, exact);
}

TEST(Distance, PollCanStopTheSearch) {
  std::mt19937_64 random(5);
  const std::vector problems{random_problem(random, 300, 1, 200, 41)};
  EXPECT_THROW(bound_distance(problems, kAmple, [] { throw std::runtime_error("stop"); }),
               std::runtime_error);
}

}  // namespace
}  // namespace shorec::codes
