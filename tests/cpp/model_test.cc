#include <gtest/gtest.h>

#include "shorec/model/fault_table.h"
#include "shorec/model/protocol.h"

namespace shorec {
namespace {

// Stops at once on a zero syndrome, and otherwise uses the first of two.
Protocol two_rounds() { return {{{0, 1}}, {~0, 1, ~1, ~1}, {{1, 0, -1}, {2, 1, -1}}, true}; }

TEST(Protocol, AbandonsOnlyARoundWhoseSyndromeIsNotUsed) {
  Protocol protocol = two_rounds();
  protocol.validate(2);
  EXPECT_FALSE(protocol.abandons(0));
  EXPECT_TRUE(protocol.abandons(1));
  protocol.exits[1].use = 2;
  EXPECT_FALSE(protocol.abandons(1));
}

TEST(Protocol, RefusesALoop) {
  Protocol protocol = two_rounds();
  protocol.transitions[3] = 0;
  EXPECT_THROW(protocol.validate(2), std::invalid_argument);
}

TEST(Protocol, RefusesARoundThatHasNotRun) {
  Protocol protocol = two_rounds();
  protocol.exits[0].use = 2;
  EXPECT_THROW(protocol.validate(2), std::invalid_argument);
}

TEST(FaultTable, CompletesDependentBits) {
  FaultTable table;
  table.layout = {3, 1};
  table.dependent = {2};
  table.dependencies = {0b011};
  Word syndrome = 0b11001;
  table.complete(&syndrome);
  EXPECT_EQ(syndrome, Word{0b11101});
}

}  // namespace
}  // namespace shorec
