#include "shorec/recovery/detectors/round_faults.h"

#include <algorithm>
#include <bit>
#include <map>
#include <string>
#include <utility>

#include "shorec/require.h"

namespace shorec::history {
namespace {

// The probability of each distinct effect: two frames, and then the checks.
using Merged = std::map<std::vector<Word>, double>;

Merged merge_faults(const FaultTable& table, std::span<const std::uint32_t> first_faults,
                    std::size_t block, const Probabilities& rates) {
  Merged merged;
  std::vector<Word> key;
  for (auto at = table.block_start[block]; at < table.block_start[block + 1]; ++at) {
    std::size_t fault = first_faults[at];
    Merged exclusive;
    for (double probability : rates[table.location_kind[at]]) {
      key.assign(table.transient(fault), table.transient(fault) + 2 * table.layout.words());
      key.push_back(table.checks[fault++]);
      exclusive[key] += probability;
    }
    for (const auto& [effect, sum] : exclusive)
      merged[effect] = either(merged[effect], std::min(sum, 1.));
  }
  return merged;
}

void validate(const FaultTable& table, const Stages& stages, const Probabilities& rates) {
  require(rates.size() == table.kind_outcomes.size(), "each kind of channel needs its rates");
  for (std::size_t kind = 0; kind < rates.size(); ++kind) {
    require(rates[kind].size() == table.kind_outcomes[kind], "each outcome needs one rate");
    for (double rate : rates[kind]) require(rate >= 0 && rate <= 1, "a rate is not in [0, 1]");
  }
  for (const auto& stage : stages) {
    for (auto block : stage) require(block < table.input_block(), "a stage has no such block");
  }
}

// As a frame, the columns for which RoundFaults::is_awaited holds.
std::vector<Word> awaited_columns(const FaultTable& table, const Stages& stages) {
  const std::size_t bits = table.bit_column.size(), words = table.layout.words();
  std::vector<bool> runs(table.input_block());
  for (const auto& stage : stages) {
    for (auto block : stage) runs[block] = true;
  }
  std::vector<Word> measured(words);
  for (std::size_t bit = 0; bit < bits; ++bit) {
    if (runs[table.bit_block[bit]]) set_bit(measured.data(), table.bit_column[bit]);
  }
  std::vector<Word> awaited(words);
  for (std::size_t bit = 0; bit < bits; ++bit) {
    bool adds = table.bit_column[bit] < table.layout.generators;
    for (std::size_t w = 0; w < words; ++w)
      adds |= (table.bit_reads[bit * words + w] & ~measured[w]) != 0;
    if (adds && runs[table.bit_block[bit]]) set_bit(awaited.data(), table.bit_column[bit]);
  }
  return awaited;
}

}  // namespace

void list_rounds(const RecordView& record, RecordRecovery::Scope scope,
                 std::vector<Round>& rounds) {
  rounds.assign(1, {record.follows_cycle ? kLeftover : kInput, 0});
  rounds.insert(rounds.end(), record.rounds.begin(), record.rounds.end());
  if (scope == RecordRecovery::Scope::kShot) rounds.push_back({kPerfect, 0});
}

RoundFaults::RoundFaults(const FaultTable& table, Stages lists, const Probabilities& rates,
                         Caught caught)
    : layout(table.layout), stages(std::move(lists)) {
  validate(table, stages, rates);
  const auto input = static_cast<std::uint32_t>(table.input_block());
  const std::uint32_t leftover = input + 1, perfect = input + 2;
  std::ranges::copy(std::vector{input, leftover, perfect}, special_blocks_);
  effects.resize(perfect + 1);
  block_detectors.resize(perfect + 1);

  const auto add_detector = [&](std::size_t block, bool flag) {
    const auto detector = static_cast<std::uint32_t>(detectors());
    block_detectors[block].push_back(detector);
    if (!flag) block_detectors[perfect].push_back(detector);
    is_flag.push_back(flag);
  };
  std::map<std::uint32_t, std::uint32_t> by_column;
  for (std::size_t bit = 0; bit < table.bit_column.size(); ++bit) {
    const auto [known, is_new] = by_column.try_emplace(table.bit_column[bit], detectors());
    if (is_new) {
      bit_column.push_back(table.bit_column[bit]);
      add_detector(table.bit_block[bit], table.bit_is_flag[bit]);
    } else {
      block_detectors[table.bit_block[bit]].push_back(known->second);
    }
  }
  const std::vector<std::uint32_t> first_faults = table.first_faults();
  for (std::size_t block = 0; block <= input; ++block) {
    Word used = 0;
    const auto end = first_faults[table.block_start[block + 1]];
    for (auto at = first_faults[table.block_start[block]]; at < end; ++at) used |= table.checks[at];
    first_check.push_back(static_cast<std::uint32_t>(detectors()));
    if (caught != Caught::kNeverPasses) continue;
    for (int left = std::bit_width(used); left > 0; --left) add_detector(block, true);
  }
  require(detectors() <= kMaxDetectors,
          "a round has too many bits and checks for a recovery that reads every round: the limit "
          "is 4096");

  const std::vector<Word> awaited = awaited_columns(table, stages);
  for (auto column : bit_column) is_awaited.push_back(get_bit(awaited.data(), column));
  is_awaited.resize(detectors());

  const std::size_t words = layout.words();
  const auto add_effects = [&](std::size_t block, const Merged& merged) {
    for (const auto& [key, probability] : merged) {
      const Word *const transient = key.data(), *const lasting = transient + words;
      const bool is_caught = key.back() && caught != Caught::kPasses;
      Effect effect{{}, {}, {lasting, lasting + words}, is_caught, is_caught ? 0 : probability};
      for (std::uint32_t bit = 0; bit < bit_column.size(); ++bit) {
        const bool misread = get_bit(transient, bit_column[bit]);
        if (misread != get_bit(lasting, bit_column[bit])) effect.now.push_back(bit);
        if (misread && !is_flag[bit]) effect.later.push_back(bit);
      }
      for (Word left = caught == Caught::kNeverPasses ? key.back() : 0; left; left &= left - 1) {
        effect.now.push_back(first_check[block] + std::countr_zero(left));
      }
      effects[block].push_back(std::move(effect));
    }
  };
  // A cycle leaves the faults of its last round uncorrected, and seldom more.
  Merged left_over;
  for (std::size_t block = 0; block <= input; ++block) {
    const Merged merged = merge_faults(table, first_faults, block, rates);
    add_effects(block, merged);
    for (const auto& [key, probability] : merged) {
      if (key.back() && caught != Caught::kPasses) continue;
      std::vector<Word> lasting(key.size());
      std::copy_n(&key[words], words, &lasting[words]);
      left_over[lasting] += block == input ? 0 : probability;
    }
  }
  add_effects(leftover, left_over);
}

std::span<const std::uint32_t> RoundFaults::blocks(Round round) const {
  if (round.stage >= kPerfect) return {&special_blocks_[~round.stage], 1};
  require(round.stage < stages.size() && round.blocks_skipped <= stages[round.stage].size(),
          "a round names no stage, or skips more blocks than its stage has");
  return std::span(stages[round.stage]).first(stages[round.stage].size() - round.blocks_skipped);
}

}  // namespace shorec::history
