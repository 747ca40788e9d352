#include "shorec/recovery/detectors/error_model.h"

#include <algorithm>
#include <bit>
#include <iterator>
#include <map>
#include <numeric>
#include <set>
#include <string>
#include <utility>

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

// As a frame, the columns for which RoundFaults::is_awaited holds.
std::vector<Word> awaited_columns(const FaultTable& table, const Stages& stages) {
  const std::size_t bits = table.bit_column.size(), words = table.layout.words();
  std::vector<bool> runs(table.input_block());
  for (const auto& stage : stages) {
    for (auto block : stage) {
      require(block < runs.size(), "a stage has no such block");
      runs[block] = true;
    }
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

// A fault as the list of what it flips. Item 2c is column c of its transient frame, and 2c + 1 of
// its lasting one. Checks have columns past the frame's.
using Flips = std::vector<std::uint32_t>;
using Location = std::set<Flips>;

constexpr std::size_t kChecksPerBlock = 64;

std::set<Location> distinct_locations(const FaultTable& table) {
  const std::size_t words = table.layout.words();
  const std::vector<std::uint32_t> first_faults = table.first_faults();
  std::set<Location> locations;
  for (std::size_t block = 0; block <= table.input_block(); ++block) {
    for (auto at = table.block_start[block]; at < table.block_start[block + 1]; ++at) {
      Location location;
      for (auto fault = first_faults[at]; fault < first_faults[at + 1]; ++fault) {
        Flips flips;
        const auto add = [&](const Word* bits, std::size_t count, std::size_t first_item) {
          for_each_bit(bits, count,
                       [&](std::size_t bit) { flips.push_back(first_item + 2 * bit); });
        };
        add(table.transient(fault), words, 0);
        add(table.frame(fault), words, 1);
        add(&table.checks[fault], 1, 2 * (64 * words + kChecksPerBlock * block));
        std::ranges::sort(flips);
        if (!flips.empty()) location.insert(std::move(flips));
      }
      locations.insert(std::move(location));
    }
  }
  return locations;
}

// Which columns are tied to a logical Z by faults that are no product of smaller ones.
std::vector<bool> tied_to_logical_z(const FaultTable& table, const std::set<Location>& locations) {
  std::vector<std::size_t> parent(64 * table.layout.words() +
                                  kChecksPerBlock * (table.input_block() + 1));
  std::iota(parent.begin(), parent.end(), 0);
  const auto root = [&](std::size_t column) {
    while (parent[column] != column) column = parent[column] = parent[parent[column]];
    return column;
  };
  const auto join = [&](std::size_t a, std::size_t b) { parent[root(a)] = root(b); };
  for (const Location& location : locations) {
    for (const Flips& flips : location) {
      const auto is_part = [&](const Flips& other) {
        return other.size() < flips.size() && std::ranges::includes(flips, other);
      };
      if (std::ranges::any_of(location, is_part)) continue;
      for (auto item : flips) join(item / 2, flips[0] / 2);
    }
  }
  const std::size_t first = table.layout.generators;
  for (std::size_t i = 0; i < table.layout.logical_qubits; ++i) join(first + i, first);
  std::vector<bool> tied;
  for (std::size_t column = 0; column < parent.size(); ++column) {
    tied.push_back(root(column) == root(first));
  }
  return tied;
}

bool every_fault_splits(const std::set<Location>& locations, const std::vector<bool>& tied) {
  for (const Location& location : locations) {
    for (const Flips& flips : location) {
      Flips parts[2];
      for (auto item : flips) parts[tied[item / 2]].push_back(item);
      for (const Flips& part : parts) {
        if (!part.empty() && !location.contains(part)) return false;
      }
    }
  }
  return true;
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
  table.require_fit(rates);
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

ErrorModel::ErrorModel(const RoundFaults& faults, std::span<const Round> runs)
    : rounds(runs.size()), per_round(faults.detectors()) {
  require((rounds + 1.) * per_round < 4e9, "an error model has too many detectors");
  // Going back in time: the detector that would next see a flip, from this round on and after it.
  std::vector<std::uint32_t> from_now(per_round), after, now, later;
  for (std::size_t i = 0; i < per_round; ++i) from_now[i] = rounds * per_round + i;
  const auto seen_at = [](const auto& flips, const auto& detector, auto& list) {
    list.clear();
    for (auto i : flips) list.push_back(detector[i]);
    std::ranges::sort(list);
  };
  for (std::size_t round = rounds; round-- > 0;) {
    after = from_now;
    const auto blocks = faults.blocks(runs[round]);
    for (auto block : blocks) {
      for (auto i : faults.block_detectors[block]) from_now[i] = round * per_round + i;
    }
    for (auto block : blocks) {
      for (const RoundFaults::Effect& effect : faults.effects[block]) {
        // A bit that this round leaves out has both flips in one detector, where they cancel.
        seen_at(effect.now, from_now, now);
        seen_at(effect.later, after, later);
        auto& detectors = mechanisms.emplace_back(Mechanism{{}, &effect}).detectors;
        detectors.reserve(now.size() + later.size());
        std::ranges::set_symmetric_difference(now, later, std::back_inserter(detectors));
      }
    }
  }
}

Detections::Detections(const RoundFaults& faults)
    : faults_(faults),
      column_bit_(64 * faults.layout.words()),
      syndrome_columns_(faults.layout.words()),
      last_(faults.layout.words()) {
  const std::size_t bits = faults.bit_column.size();
  for (std::uint32_t bit = 0; bit < bits; ++bit) {
    column_bit_[faults.bit_column[bit]] = bit;
    if (!faults.is_flag[bit]) flip_bit(syndrome_columns_.data(), faults.bit_column[bit]);
  }
  for (const auto& stage : faults.stages) {
    std::vector<Word> so_far(last_.size());
    auto& frames = measured_.emplace_back(so_far);
    for (auto block : stage) {
      for (auto bit : faults.block_detectors[block]) {
        if (bit < bits) flip_bit(so_far.data(), faults.bit_column[bit]);
      }
      frames.insert(frames.end(), so_far.begin(), so_far.end());
    }
  }
}

std::span<const Detections::Event> Detections::of(const RecordView& record,
                                                  RecordRecovery::Scope scope) {
  const std::size_t words = last_.size();
  events_.clear();
  std::ranges::fill(last_, 0);
  std::uint32_t round = 1;
  const auto read = [&](const Word* row, const Word* columns) {
    for (std::size_t w = 0; w < words; ++w) {
      const Word fired = (row[w] ^ last_[w]) & columns[w];
      last_[w] ^= fired & syndrome_columns_[w];
      for (Word left = fired; left; left &= left - 1) {
        events_.push_back({round, column_bit_[64 * w + std::countr_zero(left)]});
      }
    }
  };
  for (std::size_t at = 0; const Round& run : record.rounds) {
    require(run.stage < measured_.size(), "a round names no stage");
    read(record.rows + at, &measured_[run.stage][faults_.blocks(run).size() * words]);
    at += words;
    ++round;
  }
  if (scope == RecordRecovery::Scope::kShot) {
    require(record.syndrome, "the record of a shot ends with a perfect round");
    read(record.syndrome, syndrome_columns_.data());
  }
  return events_;
}

std::vector<SectorColumns> find_sectors(const FaultTable& table, const RoundFaults& faults) {
  const std::set<Location> locations = distinct_locations(table);
  const std::vector<bool> tied = tied_to_logical_z(table, locations);
  const auto is_tied = [&](std::uint32_t column) { return tied[column]; };
  const bool split = std::ranges::any_of(faults.bit_column, is_tied) &&
                     !std::ranges::all_of(faults.bit_column, is_tied) &&
                     every_fault_splits(locations, tied);

  const std::size_t words = table.layout.words();
  std::vector<SectorColumns> sectors(split ? 2 : 1, {std::vector<Word>(words), {}});
  const auto sector = [&](std::size_t column) -> auto& { return sectors[split && !tied[column]]; };
  for (std::size_t column = 0; column < 64 * words; ++column) {
    flip_bit(sector(column).columns.data(), column);
  }
  for (std::uint32_t bit = 0; bit < faults.bit_column.size(); ++bit) {
    sector(faults.bit_column[bit]).detectors.push_back(bit);
  }
  return sectors;
}

}  // namespace shorec::history
