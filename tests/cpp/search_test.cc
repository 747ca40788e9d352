#include "shorec/walk/search/search.h"

#include <gtest/gtest.h>

#include <algorithm>

#include "repetition.h"
#include "shorec/walk/search/error_finder.h"

namespace shorec {
namespace {

using namespace repetition;

std::optional<Witness> search(const SearchProblem& problem, bool strong, std::uint32_t total,
                              std::uint64_t limit = 100'000) {
  StepBudget budget(limit);
  const auto light = search_light_inputs(problem, total, budget);
  return light || !strong ? light : search_any_input(problem, total, budget);
}

std::optional<Witness> search(const FaultTable& table, const StopRule& rule, bool strong,
                              std::uint32_t total, std::uint64_t limit = 100'000) {
  return search({experiment_of(table, rule), 2}, strong, total, limit);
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
  EXPECT_EQ(witness->placed[0].event.faults.at(0), 1u);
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
  StopRule rule = one_round(0);
  EXPECT_TRUE(search({experiment_of(table, rule), 1, 1, 1, events}, true, 1));
  rule.early_exit = true;
  EXPECT_FALSE(search({experiment_of(table, rule), 1, 1, 1, events}, true, 1));
}

TEST(Search, FollowsAPlan) {
  const auto table = repetition_table();
  StepBudget budget(1'000'000);
  const auto follow = [&](const Pattern& pattern) {
    return search_patterns({experiment_of(table, three_rounds()), 2}, {&pattern, 1}, true, 3,
                           budget);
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
  StopRule rule = one_round(1);
  rule.stages = {{0, 1, 2}};
  EXPECT_THROW(search(repetition_table(), rule, true, 1), std::invalid_argument);
  const SearchProblem unknown_fault{experiment_of(repetition_table(), one_round(1)), 1, 1, 1,
                                    std::vector<Event>{{0, {99}, {}}}};
  EXPECT_THROW(search(unknown_fault, true, 1), std::invalid_argument);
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
