#include "shorec/recovery/detectors/sectors.h"

#include <algorithm>
#include <bit>
#include <numeric>
#include <set>

namespace shorec::history {
namespace {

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
        const auto add = [&](Word bits, std::size_t column, unsigned lasting) {
          for (; bits; bits &= bits - 1) {
            flips.push_back(2 * (column + std::countr_zero(bits)) + lasting);
          }
        };
        for (std::size_t w = 0; w < words; ++w) {
          add(table.transient(fault)[w], 64 * w, 0);
          add(table.frame(fault)[w], 64 * w, 1);
        }
        add(table.checks[fault], 64 * words + kChecksPerBlock * block, 0);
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
