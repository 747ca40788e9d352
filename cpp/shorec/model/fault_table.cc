#include "shorec/model/fault_table.h"

#include <algorithm>
#include <numeric>

#include "shorec/guards.h"

namespace shorec {
namespace {

void validate_blocks(const FaultTable& table) {
  const std::size_t blocks = table.preparation_end.size(), locations = table.location_kind.size();
  require(blocks >= 2 && table.block_start.size() == blocks + 1,
          "a fault table needs a block for the round and one for the input");
  require(table.block_start.front() == 0 && table.block_start.back() == locations &&
              table.location_on_data.size() == locations,
          "the blocks of a fault table must cover its locations");
  for (std::size_t index = 0; index < blocks; ++index) {
    const Block block = table.block(index);
    require(block.begin <= block.preparation_end && block.preparation_end <= block.end,
            "the blocks of a fault table must be in order");
  }
}

void validate_faults(const FaultTable& table) {
  require(std::ranges::all_of(table.kind_outcomes, [](auto n) { return n >= 1 && n < (1 << 16); }),
          "a channel needs 1 to 65535 outcomes");
  std::size_t faults = 0;
  for (auto kind : table.location_kind) {
    require(kind < table.kind_outcomes.size(),
            "a location names a kind of channel that does not exist");
    faults += table.kind_outcomes[kind];
  }
  const std::size_t words = table.layout.words(), rows = table.effects.size() / (2 * words);
  const auto exists = [&](std::uint32_t row) { return row < rows; };
  const bool shared = words > FaultTable::kNarrowWords && table.effect_row.size() == faults &&
                      std::ranges::all_of(table.effect_row, exists);
  require(faults < (1u << 30) && table.checks.size() == faults &&
              (table.effect_row.empty() ? table.effects.size() == 2 * faults * words : shared),
          "a fault table needs one effect for each outcome of each location");
}

// The independent generators, as a frame.
std::vector<Word> independent_generators(const FaultTable& table) {
  std::vector<Word> mask(table.layout.words());
  for (std::size_t w = 0; w < mask.size(); ++w) mask[w] = below(table.layout.generators, w);
  require(table.dependencies.size() == table.dependent.size() * mask.size(),
          "each dependent generator needs its factors");
  for (auto g : table.dependent) {
    require(g < table.layout.generators, "a dependent generator does not exist");
    clear_bit(mask.data(), g);
  }
  return mask;
}

void validate_bits(const FaultTable& table) {
  const FrameLayout& layout = table.layout;
  const std::size_t bits = table.bit_column.size(), words = layout.words();
  const std::vector<Word> independent = independent_generators(table);
  require(table.bit_block.size() == bits && table.bit_is_flag.size() == bits &&
              table.bit_reads.size() == bits * words,
          "each bit needs a column, a block, a role and what it reads");
  std::vector<bool> taken(layout.columns());
  for (std::size_t bit = 0; bit < bits; ++bit) {
    const std::size_t column = table.bit_column[bit];
    require(table.bit_block[bit] < table.input_block(), "a bit names no block of the round");
    require(column < taken.size() && !taken[column], "each bit needs a column of its own");
    taken[column] = true;
    if (column < layout.generators && !table.bit_is_flag[bit]) continue;
    require(column >= layout.first_extra(), "a bit that is no generator needs an extra column");
    for (std::size_t w = 0; w < words; ++w) {
      const Word allowed = table.bit_is_flag[bit] ? 0 : independent[w];
      require((table.bit_reads[bit * words + w] & ~allowed) == 0,
              "an extra bit reads only independent generators, and a flag reads nothing");
    }
  }
}

}  // namespace

std::vector<std::uint32_t> FaultTable::first_faults() const {
  std::vector<std::uint32_t> first{0};
  first.reserve(location_kind.size() + 1);
  for (auto kind : location_kind) first.push_back(first.back() + kind_outcomes[kind]);
  return first;
}

std::vector<Word> FaultTable::unit_frame(std::size_t column) const {
  std::vector<Word> unit(words_for(layout.first_extra()));
  if (std::ranges::find(dependent, column) != dependent.end()) return unit;
  set_bit(unit.data(), column);
  for (std::size_t i = 0; i < dependent.size(); ++i) {
    if (get_bit(&dependencies[i * layout.words()], column)) set_bit(unit.data(), dependent[i]);
  }
  return unit;
}

void FaultTable::complete(Word* rows, std::size_t count, const FrameLayout& shape) const {
  const std::size_t words = shape.words(), stride = layout.words();
  const auto set = [=](std::size_t column, const Word* factors) {
    for (Word* row = rows; row < rows + count * words; row += words) {
      const bool wrong = dot(row, factors, words) != get_bit(row, column);
      row[column / 64] ^= Word{wrong} << (column % 64);
    }
  };
  for (std::size_t i = 0; i < dependent.size(); ++i) set(dependent[i], &dependencies[i * stride]);
  if (shape.extra_bits == 0) return;
  for (std::size_t w = layout.generators / 64; w < words; ++w) {
    const Word generators = below(layout.generators, w);
    for (std::size_t i = 0; i < count; ++i) rows[i * words + w] &= generators;
  }
  for (std::size_t bit = 0; bit < bit_column.size(); ++bit) {
    if (bit_column[bit] < layout.generators || bit_is_flag[bit]) continue;
    set(bit_column[bit], &bit_reads[bit * stride]);
  }
}

bool FaultTable::has_block_per_generator() const {
  std::size_t generators = 0;
  for (std::size_t bit = 0; bit < bit_column.size(); ++bit) {
    if (bit_is_flag[bit]) continue;
    if (bit_column[bit] != bit_block[bit]) return false;
    ++generators;
  }
  return generators == layout.generators && input_block() == layout.generators;
}

void FaultTable::validate() const {
  require(layout.generators >= 1 && layout.generators < (1 << 16) && layout.logical_qubits >= 1 &&
              layout.logical_qubits < (1 << 16),
          "a fault table needs 1 to 65535 generators and logical qubits");
  require(layout.extra_bits < (1 << 20), "a round has too many bits");
  validate_blocks(*this);
  validate_faults(*this);
  validate_bits(*this);
}

void FaultTable::require_fit(const Probabilities& rates) const {
  require(std::ranges::equal(rates, kind_outcomes, {}, [](auto& kind) { return kind.size(); }),
          "each outcome of each channel needs a probability");
  for (const std::vector<double>& kind : rates) {
    require(
        std::ranges::min(kind) >= 0 && std::accumulate(kind.begin(), kind.end(), 0.) <= 1 + 1e-9,
        "the probabilities of a channel must be at least 0 and add up to 1 at most");
  }
}

}  // namespace shorec
