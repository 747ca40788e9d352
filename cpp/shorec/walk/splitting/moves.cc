#include "shorec/walk/splitting/moves.h"

#include <algorithm>
#include <cmath>

namespace shorec {
namespace {

std::uint32_t uniform_below(std::size_t end, Random& random) {
  return static_cast<std::uint32_t>(scale_down(random.next(), static_cast<std::uint32_t>(end)));
}

}  // namespace

Moves::Moves(const Experiment& experiment, const FaultSites& sites, const Probabilities& rates)
    : sites_(sites),
      cycles_(experiment.cycles),
      rounds_(experiment.control->stages.size() * experiment.control->longest_stage()),
      input_block_(experiment.table->input_block()),
      belongs_to_(sites.sites.size()) {
  const FaultTable& table = *experiment.table;
  const std::size_t bits = table.bit_column.size();
  neighbourhoods_.resize(bits + input_block_ + 1);
  for (std::uint32_t fault = 0; const FaultSites::Site& site : sites.sites) {
    if (rates_.emplace_back(rates[site.kind][site.outcome]) > 0) {
      for (std::uint32_t bit = 0; bit < bits; ++bit) {
        const std::size_t column = table.bit_column[bit];
        if (get_bit(table.transient(fault), column) || get_bit(table.frame(fault), column)) {
          belongs_to_[fault].push_back(bit);
        }
      }
      belongs_to_[fault].push_back(bits + site.block);
      for (auto index : belongs_to_[fault]) neighbourhoods_[index].faults.push_back(fault);
      (site.block == input_block_ ? on_input_ : in_round_).faults.push_back(fault);
    }
    ++fault;
  }
  const auto weigh = [&](Pool& pool) {
    std::vector<double> weights;
    for (auto fault : pool.faults) pool.rate += weights.emplace_back(rates_[fault]);
    if (!weights.empty()) pool.aliases = alias_table(weights);
  };
  std::ranges::for_each(neighbourhoods_, weigh);
  weigh(in_round_);
  weigh(on_input_);
}

double Moves::propose(ShotFaults& faults, Random& random) const {
  const std::uint32_t lot = uniform_below(16, random);
  const double ratio = lot < 4    ? add(faults, random)
                       : lot < 8  ? remove(faults, random)
                       : lot < 14 ? swap_for_neighbour(faults, random)
                       : lot < 15 ? move_in_time(faults, random)
                                  : shift_rounds(faults, random);
  std::ranges::sort(faults);
  return ratio;
}

bool Moves::fits(const PlacedFault& placed) const {
  if (placed.block == input_block_) return placed.round == 0 && placed.cycle == 0;
  return placed.round >= 1 && placed.round <= rounds_;
}

PlacedFault Moves::draw(const Pool& pool, std::uint32_t cycle, std::uint32_t round,
                        Random& random) const {
  const auto size = static_cast<std::uint32_t>(pool.faults.size());
  const std::uint32_t fault = pool.faults[pick(pool.aliases.data(), size, random.next())];
  const FaultSites::Site& site = sites_[fault];
  // Attempt a has the chance 2^-(a + 1).
  const std::uint32_t attempt =
      site.in_preparation ? std::countr_zero(random.next()) : PlacedFault::kPrepared;
  return {cycle, round, site.block, attempt, fault};
}

// That of draw(), but for the rate of its pool.
double Moves::chance_within_round(const PlacedFault& placed) const {
  const bool prepared = placed.attempt == PlacedFault::kPrepared;
  return std::ldexp(rates_[placed.fault], prepared ? 0 : -1 - static_cast<int>(placed.attempt));
}

PlacedFault Moves::draw_neighbour(const PlacedFault& of, Random& random) const {
  const auto& choices = belongs_to_[of.fault];
  const Pool& pool = neighbourhoods_[choices[uniform_below(choices.size(), random)]];
  constexpr int kSteps[] = {-1, 0, 0, 1};
  const std::uint32_t round = of.round + kSteps[uniform_below(4, random)];
  return draw(pool, of.cycle, round, random);
}

double Moves::chance_as_neighbour(const PlacedFault& placed, const PlacedFault& of) const {
  const int apart = std::abs(static_cast<int>(placed.round - of.round));
  if (placed.cycle != of.cycle || apart > 1) return 0;
  double shared = 0;
  for (auto index : belongs_to_[of.fault]) {
    if (std::ranges::binary_search(belongs_to_[placed.fault], index)) {
      shared += 1 / neighbourhoods_[index].rate;
    }
  }
  return (apart ? 0.25 : 0.5) * chance_within_round(placed) * shared / belongs_to_[of.fault].size();
}

// Half of the new faults fall anywhere, and half beside one that is there.
double Moves::chance_of_adding(const PlacedFault& placed, const ShotFaults& to) const {
  const double anywhere =
      placed.block == input_block_ ? 1 / on_input_.rate : 1 / in_round_.rate / cycles_;
  double beside = 0;
  for (const PlacedFault& other : to) beside += chance_as_neighbour(placed, other);
  return (chance_within_round(placed) * anywhere / (rounds_ + 1) + beside / to.size()) / 2;
}

double Moves::add(ShotFaults& faults, Random& random) const {
  PlacedFault placed;
  if (uniform_below(2, random)) {
    placed = draw_neighbour(faults[uniform_below(faults.size(), random)], random);
  } else {
    const std::uint32_t round = uniform_below(rounds_ + 1, random);
    const Pool& pool = round ? in_round_ : on_input_;
    if (pool.faults.empty()) return 0;
    const std::uint32_t cycle = round ? uniform_below(cycles_, random) : 0;
    placed = draw(pool, cycle, round, random);
  }
  if (!fits(placed)) return 0;
  const double chance = chance_of_adding(placed, faults);
  faults.push_back(placed);
  return 1 / chance / faults.size();
}

double Moves::remove(ShotFaults& faults, Random& random) const {
  const std::size_t size = faults.size();
  if (size == 1) return 0;  // A shot with no fault cannot fail.
  const auto at = faults.begin() + uniform_below(size, random);
  const PlacedFault placed = *at;
  faults.erase(at);
  return chance_of_adding(placed, faults) * size;
}

double Moves::swap_for_neighbour(ShotFaults& faults, Random& random) const {
  PlacedFault& placed = faults[uniform_below(faults.size(), random)];
  const PlacedFault old = placed;
  placed = draw_neighbour(old, random);
  return fits(placed) ? chance_as_neighbour(old, placed) / chance_as_neighbour(placed, old) : 0;
}

double Moves::move_in_time(ShotFaults& faults, Random& random) const {
  PlacedFault& placed = faults[uniform_below(faults.size(), random)];
  placed.round = 1 + uniform_below(rounds_, random);
  return fits(placed);
}

// Puts an empty round into the cycle of some fault, or takes one out.
double Moves::shift_rounds(ShotFaults& faults, Random& random) const {
  const std::uint32_t cycle = faults[uniform_below(faults.size(), random)].cycle;
  const std::uint32_t from = 1 + uniform_below(rounds_, random);
  const bool later = uniform_below(2, random);
  bool moved = false;
  for (PlacedFault& placed : faults) {
    if (placed.cycle != cycle || placed.round < from) continue;
    if (later ? placed.round == rounds_ : placed.round == from) return 0;
    placed.round += later ? 1 : -1;
    moved = true;
  }
  return moved;
}

}  // namespace shorec
