#include "shorec/walk/search/search.h"

#include <gtest/gtest.h>

#include <algorithm>

#include "shorec/walk/search/error_finder.h"

namespace shorec {
namespace {

struct Row {
  Word transient, frame, checks = 0;
};

// Two generators and one logical qubit. Each row is a location; those with checks are preparation.
FaultTable make_table(const std::vector<std::vector<Row>>& blocks) {
  FaultTable table;
  table.layout = {2, 1};
  table.bit_column = table.bit_block = {0, 1};
  table.bit_reads = {0b01, 0b10};
  table.bit_is_flag = {0, 0};
  table.kind_outcomes = {1};
  for (const auto& rows : blocks) {
    table.block_start.push_back(static_cast<std::uint32_t>(table.checks.size()));
    table.preparation_end.push_back(table.block_start.back());
    for (const Row& row : rows) {
      table.preparation_end.back() += row.checks != 0;
      table.location_kind.push_back(0);
      table.location_on_data.push_back(0);
      table.effects.push_back(row.transient);
      table.effects.push_back(row.frame);
      table.checks.push_back(row.checks);
    }
  }
  table.block_start.push_back(static_cast<std::uint32_t>(table.checks.size()));
  table.validate();
  return table;
}

// The repetition code ZZI, IZZ under bit flips. Bit 2 is ZII.
constexpr Word kX0 = 0b101, kX1 = 0b011, kX2 = 0b010;
const std::vector<Row> kInputs = {{0, kX0}, {0, kX1}, {0, kX2}};

FaultTable repetition_table() {
  return make_table({{{1, 0}, {1, kX0}, {1, kX1}}, {{2, 0}, {3, kX1}, {2, kX2}}, kInputs});
}

struct Majority : Recovery {
  Majority() : Recovery({2, 1}) {}
  void decode(const Word* syndromes, std::size_t count, Word* flips) const override {
    for (std::size_t i = 0; i < count; ++i) flips[i] = (syndromes[i] & 3) == 1 ? 4 : 0;
  }
};

StopRule one_round(std::uint32_t use) { return {{{0, 1}}, {~0, ~0}, {{1, use, -1}}}; }

// Use round 1 if round 2 agrees, and otherwise round 3.
StopRule three_rounds() { return {{{0, 1}}, {1, 1, ~0, 2, ~1, ~1}, {{2, 1, -1}, {3, 3, -1}}}; }

std::optional<Witness> search(const FaultTable& table, const StopRule& control, bool strong,
                              std::uint32_t total, std::uint64_t limit = 100'000) {
  StepBudget budget(limit);
  const auto events = list_events(table, 2, 64, budget);
  return search_all({table, control, Majority(), events, strong}, total, budget);
}

TEST(Search, ThreeRoundsBearOneFaultButNotTwo) {
  EXPECT_FALSE(search(repetition_table(), three_rounds(), true, 0));
  EXPECT_FALSE(search(repetition_table(), three_rounds(), true, 1));
  EXPECT_TRUE(search(repetition_table(), three_rounds(), true, 2));
}

TEST(Search, OneRoundIsMisledByAnErrorThatItSeesInPart) {
  const auto table = make_table({{{1, 0}}, {{1, kX1}}, kInputs});
  const auto witness = search(table, one_round(1), false, 1);
  ASSERT_TRUE(witness);
  ASSERT_EQ(witness->placed.size(), 1u);
  EXPECT_EQ(witness->placed[0].event, 1u);
}

TEST(Search, OnlyTheStrongConditionsTakeAnyInput) {
  EXPECT_FALSE(search(repetition_table(), one_round(0), false, 0));
  const auto witness = search(repetition_table(), one_round(0), true, 0);
  ASSERT_TRUE(witness);
  EXPECT_NE(witness->input_syndrome.at(0), 0u);
}

TEST(Search, AnAbandonedRoundNeverReachesLaterFaults) {
  // No light error flips generator 0, and the only fault comes after it.
  const auto table = make_table({{}, {{2, 0}}, {{0, 0b010}}});
  const std::vector<Event> events = {{1, {0}, {}}};
  StopRule control = one_round(0);
  StepBudget budget(1000);
  EXPECT_TRUE(search_all({table, control, Majority(), events}, 1, budget));
  control.early_exit = true;
  EXPECT_FALSE(search_all({table, control, Majority(), events}, 1, budget));
}

TEST(Search, FollowsAPlan) {
  const auto table = repetition_table();
  StepBudget budget(1'000'000);
  const auto events = list_events(table, 2, 64, budget);
  const auto follow = [&](const Pattern& pattern) {
    return search_patterns({table, three_rounds(), Majority(), events}, {&pattern, 1}, 3, budget);
  };
  EXPECT_FALSE(follow({false, {true, true, false}, {true, false, false}}));
  const auto witness = follow({false, {true, true, true}, {true, false, true}});
  ASSERT_TRUE(witness);
  ASSERT_EQ(witness->placed.size(), 2u);
  EXPECT_EQ(witness->placed[1].round, 2u);
}

TEST(Search, StopsWhenTheBudgetRunsOut) {
  EXPECT_THROW(search(repetition_table(), three_rounds(), true, 1, 20), OutOfBudget);
}

TEST(Search, RefusesPartsThatDoNotFit) {
  StopRule control = one_round(1);
  control.stages = {{0, 1, 2}};
  EXPECT_THROW(search(repetition_table(), control, true, 1), std::invalid_argument);
  EXPECT_THROW(effect_of(repetition_table(), {0, {99}, {}}), std::invalid_argument);
}

TEST(StepBudget, PollsAndCanBeInterrupted) {
  StepBudget budget(1'000'000, [] { throw std::logic_error("interrupted"); });
  budget.spend(10);
  EXPECT_THROW(budget.spend(100'000), std::logic_error);
}

TEST(Events, AFaultThatACheckSeesNeedsAnAccompliceOrTheLastAttempt) {
  const auto table = make_table({{{1, kX0 ^ kX1, 1}, {0, 0, 1}}, {}, {}});
  StepBudget budget(1000);
  EXPECT_TRUE(list_events(table, 1, 2, budget).empty());
  EXPECT_EQ(list_events(table, 1, 1, budget).at(0).cost(), 1u);
  EXPECT_EQ(list_events(table, 2, 3, budget).at(0).faults, (std::vector<std::uint32_t>{0, 1}));

  const auto alone = make_table({{{1, kX0 ^ kX1, 1}}, {}, {}});
  EXPECT_TRUE(list_events(alone, 2, 3, budget).empty());
  EXPECT_EQ(list_events(alone, 3, 3, budget).at(0).rejections.size(), 2u);
}

TEST(ErrorFinder, CountsOnlyTheBitsItIsGiven) {
  const auto table = repetition_table();
  StepBudget budget(1000);
  const Word frame = kX0 ^ kX1;
  EXPECT_TRUE(ErrorFinder(table, 2, budget).find(&frame, 1));
  ErrorFinder whole(table, 4, budget);
  EXPECT_FALSE(whole.find(&frame, 1));
  ASSERT_TRUE(whole.find(&frame, 2));
  EXPECT_TRUE(std::ranges::is_permutation(whole.found(), std::vector<std::uint32_t>{6, 7}));
}

}  // namespace
}  // namespace shorec
