#include <gtest/gtest.h>

#include "shorec/batch/experiment.h"
#include "shorec/model/recovery.h"
#include "shorec/model/stop_rule.h"

namespace shorec {
namespace {

// Stops at once on a zero syndrome, and otherwise uses the first of two.
StopRule two_rounds() { return {{{0, 1}}, {~0, 1, ~1, ~1}, {{1, 0, -1}, {2, 1, -1}}, true}; }

TEST(StopRule, AbandonsOnlyARoundWhoseSyndromeIsNotUsed) {
  StopRule rule = two_rounds();
  rule.validate();
  EXPECT_FALSE(rule.abandons(0));
  EXPECT_TRUE(rule.abandons(1));
  rule.exits[1].use = 2;
  EXPECT_FALSE(rule.abandons(1));
}

TEST(StopRule, RefusesALoop) {
  StopRule rule = two_rounds();
  rule.transitions[3] = 0;
  EXPECT_THROW(rule.validate(), std::invalid_argument);
}

TEST(StopRule, RefusesARoundThatHasNotRun) {
  StopRule rule = two_rounds();
  rule.exits[0].use = 2;
  EXPECT_THROW(rule.validate(), std::invalid_argument);
}

struct NoFlips final : Recovery {
  NoFlips() : Recovery({3, 1}) {}
  void decode(const Word*, std::size_t count, Word* flips) const override {
    std::fill_n(flips, count, 0);
  }
};

// Generator 2 is the product of the others, and no bit measures it. Block 0 writes generator 0 and
// a flag. Block 1 writes generator 1, and generator 0 a second time.
FaultTable with_extra_bits() {
  FaultTable table;
  table.layout = {3, 1, 2};
  table.block_start = {0, 0, 0, 0};
  table.preparation_end = {0, 0, 0};
  table.dependent = {2};
  table.dependencies = {0b011};
  table.bit_column = {0, 5, 1, 6};
  table.bit_block = {0, 0, 1, 1};
  table.bit_reads = {0b01, 0, 0b10, 0b01};
  table.bit_is_flag = {0, 1, 0, 0};
  table.validate();
  return table;
}

TEST(Corrector, CompletesDependentAndExtraColumns) {
  const FaultTable table = with_extra_bits();
  const NoFlips recovery;
  Word rows[] = {0b01'00'001, 0b10'00'110};
  Corrector(table, recovery).complete(rows, 2);
  EXPECT_EQ(rows[0], Word{0b10'00'101});
  EXPECT_EQ(rows[1], Word{0b00'00'110});
}

TEST(RowShape, WritesFlagsButDoesNotCompareThem) {
  const RowShape first(with_extra_bits(), {0}), last(with_extra_bits(), {1});
  EXPECT_EQ(first.written[0], Word{0b01'00'001});
  EXPECT_EQ(first.compared[0], Word{0b00'00'001});
  EXPECT_EQ(first.measurements, 1u);
  EXPECT_EQ(last.compared[0], Word{0b10'00'110});
  EXPECT_EQ(last.measurements, 2u);
}

TEST(StopRule, ExitsEarlyOnlyWithABlockForEachGenerator) {
  StopRule rule = two_rounds();
  EXPECT_THROW(rule.require_fit(with_extra_bits()), std::invalid_argument);
  rule.early_exit = false;
  rule.require_fit(with_extra_bits());
}

TEST(FaultTable, RefusesBitsThatDoNotFit) {
  const auto refuses = [](auto damage) {
    FaultTable table = with_extra_bits();
    damage(table);
    EXPECT_THROW(table.validate(), std::invalid_argument);
  };
  refuses([](FaultTable& table) { table.bit_column[2] = 0; });
  refuses([](FaultTable& table) { table.bit_column[1] = 3; });
  refuses([](FaultTable& table) { table.bit_block[0] = 2; });
  refuses([](FaultTable& table) { table.bit_reads[1] = 0b001; });
  refuses([](FaultTable& table) { table.bit_reads[3] = 0b100; });
}

TEST(StepTable, IsTheWorkedExampleOfItsHeader) {
  const StepTable steps(StopRule{{{0}}, {~0, 1, ~1, ~1}, {{1, 0, -1}, {2, 2, -1}}});
  EXPECT_EQ(std::vector(steps.next() - 8, steps.next() + 4),
            (std::vector{-8, -8, -6, -6, -4, -4, -2, -2, -2, 2, -6, -6}));
  EXPECT_EQ(steps.ends()[-6 / 2].exit.use, 2u);
}

}  // namespace
}  // namespace shorec
