#include "shorec/model/record.h"

#include <algorithm>

namespace shorec {

RowShape::RowShape(const FaultTable& table, const std::vector<std::uint32_t>& blocks)
    : written(table.layout.words()), compared(written) {
  const auto runs = [&](std::size_t block) { return std::ranges::binary_search(blocks, block); };
  if (runs(table.input_block() - 1)) {
    for (std::size_t w = 0; w < written.size(); ++w) written[w] = below(table.layout.generators, w);
    for (auto column : table.bit_column) clear_bit(written.data(), column);
    compared = written;  // So far, the derived columns.
  }
  for (std::size_t bit = 0; bit < table.bit_column.size(); ++bit) {
    if (!runs(table.bit_block[bit])) continue;
    flip_bit(written.data(), table.bit_column[bit]);
    if (table.bit_is_flag[bit]) continue;
    flip_bit(compared.data(), table.bit_column[bit]);
    ++measurements;
  }
}

void Record::append(const StageRecord& stage) {
  const std::size_t words = table_->layout.words(), before = rounds_.size();
  const Exit& exit = stage.exit;
  rounds_.resize(before + exit.rounds, {static_cast<std::uint32_t>(stage.stage), 0});
  if (rows_.size() < rounds_.size() * words) rows_.resize(2 * rounds_.size() * words);
  for (std::size_t w = 0; w < words; ++w) {
    const Word* from = stage.rows + w;
    for (std::size_t round = before; round < rounds_.size(); ++round) {
      rows_[round * words + w] = *(from += stage.stride);
    }
  }
  if (stage.blocks_skipped == 0) return;

  rounds_.back().blocks_skipped = static_cast<std::uint32_t>(stage.blocks_skipped);
  const std::uint32_t first_skipped = *(control_->stages[stage.stage].end() - stage.blocks_skipped);
  Word* const last = &rows_[(rounds_.size() - 1) * words];
  for (std::size_t bit = 0; bit < table_->bit_column.size(); ++bit) {
    if (table_->bit_block[bit] >= first_skipped) clear_bit(last, table_->bit_column[bit]);
  }
}

}  // namespace shorec
