// The repetition code ZZI, IZZ under bit flips, small enough to write its tables by hand.
#pragma once

#include <memory>
#include <vector>

#include "shorec/model/stop_rule.h"
#include "shorec/walk/experiment.h"

namespace shorec::repetition {

// The frames of an X on each qubit. Bit 2 is ZII.
constexpr Word kX0 = 0b101, kX1 = 0b011, kX2 = 0b010;

struct Row {
  Word transient, frame, checks = 0;
};
inline const std::vector<Row> kInputs = {{0, kX0}, {0, kX1}, {0, kX2}};

// Each row is a location; those with checks are preparation. The last block is the input.
inline FaultTable make_table(const std::vector<std::vector<Row>>& blocks) {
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

inline FaultTable repetition_table() {
  return make_table({{{1, 0}, {1, kX0}, {1, kX1}}, {{2, 0}, {3, kX1}, {2, kX2}}, kInputs});
}

struct Majority : Recovery {
  Majority() : Recovery({2, 1}) {}
  void decode(const Word* syndromes, std::size_t count, Word* flips) const override {
    for (std::size_t i = 0; i < count; ++i) flips[i] = (syndromes[i] & 3) == 1 ? 4 : 0;
  }
};

inline StopRule one_round(std::uint32_t use) { return {{{0, 1}}, {~0, ~0}, {{1, use, -1}}}; }

// Use round 1 if round 2 agrees, and otherwise round 3.
inline StopRule three_rounds() {
  return {{{0, 1}}, {1, 1, ~0, 2, ~1, ~1}, {{2, 1, -1}, {3, 3, -1}}};
}

inline std::shared_ptr<const Step> step_of(std::shared_ptr<const FaultTable> table,
                                           std::vector<std::uint32_t> blocks, std::uint32_t id) {
  std::vector<Word> written = RowShape(*table, blocks).written;
  return std::make_shared<Step>(Step::Parts{
      table, std::move(blocks), std::move(written), {}, {}, {}, id, std::to_string(id)});
}

inline std::shared_ptr<const Step> input_of(std::shared_ptr<const FaultTable> table) {
  return step_of(table, {static_cast<std::uint32_t>(table->input_block())}, 0);
}

inline Experiment experiment_of(FaultTable given, const StopRule& rule) {
  const auto table = std::make_shared<const FaultTable>(std::move(given));
  rule.require_fit(*table);
  std::vector<std::shared_ptr<const Step>> stages;
  for (const auto& blocks : rule.stages) {
    stages.push_back(step_of(table, blocks, static_cast<std::uint32_t>(stages.size() + 1)));
  }
  return {std::make_shared<Control>(input_of(table), stages, rule), std::make_shared<Majority>(), 1,
          64};
}

}  // namespace shorec::repetition
