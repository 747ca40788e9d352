#include "shorec/batch/sampler.h"

#include <gtest/gtest.h>

#include <array>
#include <cmath>
#include <stdexcept>
#include <thread>

namespace shorec {
namespace {

// Three bits, checked by ZZI and IZZ. A frame is the two checks, then logical Z, which is ZII.
constexpr std::array<Word, 3> kFlips = {0b101, 0b011, 0b010};
constexpr Word kChecks = 0b011, kLogical = 0b100;

// Only the first bit's correction flips logical Z.
Word logical_flip(Word frame) { return (frame & kChecks) == 0b01 ? kLogical : 0; }

struct Majority final : Recovery {
  Majority() : Recovery({2, 1}) {}
  void decode(const Word* syndromes, std::size_t count, Word* flips) const override {
    for (std::size_t i = 0; i < count; ++i) flips[i] = logical_flip(syndromes[i]);
  }
};

// Each check can be misread, and each bit flipped on input. The rule stops at a zero syndrome.
// Otherwise it measures again, and corrects if the two agree.
RuleExperiment design() {
  FaultTable table;
  table.layout = {2, 1};
  table.bit_column = table.bit_block = {0, 1};
  table.bit_reads = {0b01, 0b10};
  table.bit_is_flag = {0, 0};
  table.kind_outcomes = {1, 1};
  table.location_kind = {0, 0, 1, 1, 1};
  table.location_on_data = {0, 0, 1, 1, 1};
  table.block_start = {0, 1, 2, 5};
  table.preparation_end = {0, 1, 2};
  table.effects = {0b01, 0, 0b10, 0, 0, kFlips[0], 0, kFlips[1], 0, kFlips[2]};
  table.checks = {0, 0, 0, 0, 0};
  table.validate();
  const StopRule rule{{{0, 1}}, {~0, 1, ~1, ~2}, {{1, 0, -1}, {2, 1, -1}, {2, 0, -1}}, false};
  rule.validate();
  return {std::make_shared<FaultTable>(table), std::make_shared<StopRule>(rule),
          std::make_shared<Majority>()};
}

// The chance of each cell of Counts::shots, by summing over every set of faults.
std::array<double, 12> exact_chances(double misread, double flip) {
  std::array<double, 12> chances = {};
  for (Word faults = 0; faults < 128; ++faults) {
    double chance = 1;
    Word frame = 0;
    for (int i = 0; i < 7; ++i) {
      const double p = i < 3 ? flip : misread;
      chance *= faults >> i & 1 ? p : 1 - p;
      if (i < 3 && faults >> i & 1) frame ^= kFlips[i];
    }
    const Word first = (frame ^ faults >> 3) & kChecks, second = (frame ^ faults >> 5) & kChecks;
    if (first == second) frame ^= first ^ logical_flip(first);
    const bool failed = (frame ^ logical_flip(frame)) & kLogical;
    chances[4 * (first ? 2 : 1) + (failed ? ShotResult::kX : 0)] += chance;
  }
  return chances;
}

const Poll kNoPoll = [] {};

void expect_exact(Shortcut shortcut, double misread, double flip, std::uint64_t shots,
                  UseStrikes use = UseStrikes::kNo) {
  SCOPED_TRACE(testing::Message() << int(shortcut) << " at " << misread << " and " << flip);
  const BatchSampler sampler(design(), {{misread}, {flip}}, shortcut, kNoPoll, use,
                             flip > 0 ? 0 : 2);
  ASSERT_EQ(sampler.bulk().shortcut(), shortcut);
  ASSERT_EQ(sampler.strikes().has_value(), use != UseStrikes::kNo);
  Counts counts = sampler.sample(1, 2, shots, kNoPoll);
  const auto chances = exact_chances(misread, flip);
  counts.shots.resize(chances.size());
  std::uint64_t total = 0, rounds = 0;
  for (std::size_t cell = 0; cell < chances.size(); ++cell) {
    const double expected = shots * chances[cell];
    EXPECT_NEAR(counts.shots[cell], expected, 4.5 * std::sqrt(expected * (1 - chances[cell])))
        << cell;
    total += counts.shots[cell];
    rounds += counts.shots[cell] * (cell / 4);
  }
  EXPECT_EQ(total, shots);
  EXPECT_EQ(counts.measurements, 2 * rounds);
}

TEST(BatchSampler, EveryShortcutGivesTheExactDistribution) {
  for (Shortcut shortcut : {Shortcut::kNone, Shortcut::kFaultFree, Shortcut::kOneFault}) {
    expect_exact(shortcut, 0.1, 0.1, 500'000);
    expect_exact(shortcut, 0.03, 0.25, 500'000);
    expect_exact(shortcut, 0.2, 0, 100'000);
  }
}

TEST(BatchSampler, StrikesGiveTheExactDistribution) {
  expect_exact(Shortcut::kNone, 0.1, 0.1, 500'000, UseStrikes::kIfPossible);
  expect_exact(Shortcut::kNone, 0.45, 0.3, 500'000, UseStrikes::kIfPossible);
  // With no input errors nothing can fail, and shots with two strikes are counted in bulk.
  expect_exact(Shortcut::kNone, 0.2, 0, 2'000'000, UseStrikes::kIfPossible);
  expect_exact(Shortcut::kNone, 1e-5, 0, 1'000'000'000'000'000, UseStrikes::kIfPossible);
  expect_exact(Shortcut::kNone, 0, 0, 1000, UseStrikes::kIfPossible);
}

TEST(BatchSampler, IsExactAtTheEndsOfTheRange) {
  expect_exact(Shortcut::kNone, 0, 0, 1000);
  expect_exact(Shortcut::kNone, 1, 1, 1000);
  expect_exact(Shortcut::kNone, 1, 0.3, 100'000);
  expect_exact(Shortcut::kFaultFree, 1e-12, 3e-12, 1'000'000'000'000'000);
  expect_exact(Shortcut::kOneFault, 1e-6, 3e-6, 1'000'000'000'000'000);
}

void expect_threads_change_nothing(UseStrikes use) {
  const BatchSampler sampler(design(), {{0.05}, {0.2}}, Shortcut::kOneFault, kNoPoll, use);
  std::array<Counts, 4> counts;
  std::vector<std::thread> threads;
  for (std::size_t i = 0; i < counts.size(); ++i) {
    threads.emplace_back([&, i] { counts[i] = sampler.sample(1, i, 200'000, kNoPoll); });
  }
  for (std::thread& thread : threads) thread.join();
  for (std::size_t i = 0; i < counts.size(); ++i) {
    EXPECT_EQ(counts[i], sampler.sample(1, i, 200'000, kNoPoll));
  }
  EXPECT_NE(counts[0], counts[1]);
}

TEST(BatchSampler, ServesSeveralThreadsAtOnce) {
  expect_threads_change_nothing(UseStrikes::kNo);
  expect_threads_change_nothing(UseStrikes::kIfPossible);
}

TEST(BatchSampler, StopsWhenThePollThrows) {
  const BatchSampler sampler(design(), {{0.1}, {0.1}}, Shortcut::kNone, kNoPoll);
  const Poll stop = [] { throw std::runtime_error("stop"); };
  EXPECT_THROW(sampler.sample(1, 1, sampler.max_shots(), stop), std::runtime_error);
}

TEST(BatchSampler, RefusesWhatDoesNotFit) {
  for (const Probabilities& bad : std::vector<Probabilities>{
           {{0.1}}, {{0.1}, {}}, {{0.1}, {1.1}}, {{-0.1}, {0.1}}, {{0.1}, {std::nan("")}}}) {
    EXPECT_THROW(BatchSampler(design(), bad, Shortcut::kNone, kNoPoll), std::invalid_argument);
  }
  const BatchSampler sampler(design(), {{0.1}, {0.1}}, Shortcut::kNone, kNoPoll);
  EXPECT_THROW(sampler.sample(1, 1, sampler.max_shots() + 1, kNoPoll), std::invalid_argument);
}

}  // namespace
}  // namespace shorec
