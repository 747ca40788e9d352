#include "shorec/walk/splitting/moves.h"

#include <algorithm>
#include <cmath>

#include "shorec/walk/faults.h"

namespace shorec {
namespace {

std::uint32_t uniform_below(std::size_t end, Random& random) {
  return static_cast<std::uint32_t>(scale_down(random.next(), static_cast<std::uint32_t>(end)));
}

}  // namespace

Moves::Moves(std::span<const Step* const> steps, std::uint32_t cycles, std::uint32_t rounds,
             const Probabilities& rates)
    : input_(steps[0]), cycles_(cycles), rounds_(rounds) {
  const std::size_t generators = input_->table().layout.generators;
  // Each table has its own, for its extra columns and then for its blocks.
  std::map<const FaultTable*, std::size_t> first_own;
  neighbourhoods_.resize(generators);
  for (const Step* step : steps) {
    const FaultTable& table = step->table();
    const std::size_t columns = table.layout.columns(), extra = table.layout.first_extra();
    const auto [own, is_new] = first_own.try_emplace(&table, neighbourhoods_.size());
    const std::size_t first_block = own->second + columns - extra;
    if (is_new) neighbourhoods_.resize(first_block + table.input_block() + 1);
    std::vector<Site>& sites = sites_[step] = std::vector<Site>(table.checks.size());
    for_each_fault(*step, NoisyStep(*step, rates),
                   [&](const PlacedFault& fault, double rate, double) {
                     Site& site = sites[fault.fault] = {fault, rate};
                     const auto join = [&](std::size_t neighbourhood) {
                       site.neighbourhoods.push_back(static_cast<std::uint32_t>(neighbourhood));
                       neighbourhoods_[neighbourhood].sites.push_back(&site);
                     };
                     for (std::size_t column = 0; column < columns; ++column) {
                       if (column >= generators && column < extra) continue;
                       if (get_bit(table.transient(fault.fault), column) ||
                           get_bit(table.frame(fault.fault), column)) {
                         join(column < generators ? column : own->second + column - extra);
                       }
                     }
                     join(first_block + fault.block);
                     (step == input_ ? on_input_ : in_round_).sites.push_back(&site);
                   });
  }
  const auto weigh = [&](Pool& pool) {
    std::vector<double> weights;
    for (const Site* site : pool.sites) pool.rate += weights.emplace_back(site->rate);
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
  if (placed.step == input_) return placed.round == 0 && placed.cycle == 0;
  return placed.round >= 1 && placed.round <= rounds_ && sites_.contains(placed.step);
}

PlacedFault Moves::draw(const Pool& pool, std::uint32_t cycle, std::uint32_t round,
                        Random& random) const {
  const auto size = static_cast<std::uint32_t>(pool.sites.size());
  PlacedFault placed = pool.sites[pick(pool.aliases.data(), size, random.next())]->fault;
  placed.cycle = cycle;
  placed.round = round;
  // Attempt a has the chance 2^-(a + 1).
  if (placed.attempt != PlacedFault::kPrepared) placed.attempt = std::countr_zero(random.next());
  return placed;
}

// That of draw(), but for the rate of its pool.
double Moves::chance_within_round(const PlacedFault& placed) const {
  const bool prepared = placed.attempt == PlacedFault::kPrepared;
  return std::ldexp(site(placed).rate, prepared ? 0 : -1 - static_cast<int>(placed.attempt));
}

PlacedFault Moves::draw_neighbour(const PlacedFault& of, Random& random) const {
  const auto& choices = site(of).neighbourhoods;
  const Pool& pool = neighbourhoods_[choices[uniform_below(choices.size(), random)]];
  constexpr int kSteps[] = {-1, 0, 0, 1};
  const std::uint32_t round = of.round + kSteps[uniform_below(4, random)];
  return draw(pool, of.cycle, round, random);
}

double Moves::chance_as_neighbour(const PlacedFault& placed, const PlacedFault& of) const {
  const int apart = std::abs(static_cast<int>(placed.round - of.round));
  if (placed.cycle != of.cycle || apart > 1 || !fits(of)) return 0;
  const auto &ours = site(placed).neighbourhoods, &theirs = site(of).neighbourhoods;
  double shared = 0;
  for (auto index : theirs) {
    if (std::ranges::binary_search(ours, index)) {
      shared += 1 / neighbourhoods_[index].rate;
    }
  }
  return (apart ? 0.25 : 0.5) * chance_within_round(placed) * shared / theirs.size();
}

// Half of the new faults fall anywhere, and half beside one that is there.
double Moves::chance_of_adding(const PlacedFault& placed, const ShotFaults& to) const {
  const double anywhere = placed.step == input_ ? 1 / on_input_.rate : 1 / in_round_.rate / cycles_;
  double beside = 0;
  for (const PlacedFault& other : to) beside += chance_as_neighbour(placed, other);
  return (chance_within_round(placed) * anywhere / (rounds_ + 1) + beside / to.size()) / 2;
}

double Moves::add(ShotFaults& faults, Random& random) const {
  PlacedFault placed;
  if (uniform_below(2, random)) {
    const PlacedFault& beside = faults[uniform_below(faults.size(), random)];
    if (!fits(beside)) return 0;
    placed = draw_neighbour(beside, random);
  } else {
    const std::uint32_t round = uniform_below(rounds_ + 1, random);
    const Pool& pool = round ? in_round_ : on_input_;
    if (pool.sites.empty()) return 0;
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
  return fits(placed) ? chance_of_adding(placed, faults) * size : 0;
}

double Moves::swap_for_neighbour(ShotFaults& faults, Random& random) const {
  PlacedFault& placed = faults[uniform_below(faults.size(), random)];
  const PlacedFault old = placed;
  if (!fits(old)) return 0;
  placed = draw_neighbour(old, random);
  return fits(placed) ? chance_as_neighbour(old, placed) / chance_as_neighbour(placed, old) : 0;
}

double Moves::move_in_time(ShotFaults& faults, Random& random) const {
  PlacedFault& placed = faults[uniform_below(faults.size(), random)];
  const bool could_return = fits(placed);
  placed.round = 1 + uniform_below(rounds_, random);
  return could_return && fits(placed);
}

// Puts an empty round into the cycle of some fault, or takes one out.
double Moves::shift_rounds(ShotFaults& faults, Random& random) const {
  const std::uint32_t cycle = faults[uniform_below(faults.size(), random)].cycle;
  const std::uint32_t from = 1 + uniform_below(rounds_, random);
  const bool later = uniform_below(2, random);
  bool moved = false;
  for (PlacedFault& placed : faults) {
    if (placed.cycle != cycle || placed.round < from) continue;
    if (placed.round + later > rounds_ || (!later && placed.round == from)) return 0;
    placed.round += later ? 1 : -1;
    moved = true;
  }
  return moved;
}

}  // namespace shorec
