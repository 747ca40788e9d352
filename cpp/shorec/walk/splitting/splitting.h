// Failure rates far too small to sample, by splitting (Bravyi and Vargo, arXiv:1308.6270).
//
// Shots are counted at rates high enough for some to fail. A population of those failures is then
// led down a ladder of ever lower rates. At each rung the members are weighted by how much less
// likely they have become, and the mean weight is the factor by which the failure rate has fallen.
// The population is drawn again by weight, and random moves that keep each member a failure spread
// it out. That is sequential Monte Carlo, so one run is unbiased however badly the moves mix. Bad
// mixing shows as spread between runs.
#pragma once

#include <algorithm>
#include <cmath>
#include <map>
#include <span>
#include <vector>

#include "shorec/walk/sampler.h"

namespace shorec {

// Random changes to the faults of a shot, for the Metropolis-Hastings steps of Splitting.
//
// A failure is a few faults that together look like others, and any number that do not matter. The
// latter are added and removed anywhere. The former survive only small changes, so a fault is
// swapped for a neighbour: one that flips a bit in common with it, in the same round or the next.

using ShotFaults = std::vector<PlacedFault>;  // Ascending.

// Several threads may use one at once.
class Moves {
 public:
  // New faults are drawn in proportion to `rates`, from `steps`, of which the first is the input,
  // and fall in the first `rounds` rounds of a cycle. Any other fault of a shot stays where it is.
  Moves(std::span<const Step* const> steps, std::uint32_t cycles, std::uint32_t rounds,
        const Probabilities& rates)
      : input_(steps[0]), cycles_(cycles), rounds_(rounds) {
    const std::size_t generators = input_->table().layout.generators;
    // Each table has its own, for its extra columns and then for its blocks.
    std::map<const FaultTable*, std::size_t> first_own;
    neighbourhoods_.resize(generators);
    for (const Step* step : steps) {
      const FaultTable& table = step->table();
      const std::size_t columns = table.layout.columns(), extra = table.layout.first_extra();
      const auto [known, is_new] = first_own.try_emplace(&table, neighbourhoods_.size());
      const std::size_t own = known->second, first_block = own + columns - extra;
      if (is_new) neighbourhoods_.resize(first_block + table.input_block() + 1);
      std::vector<Site>& sites = sites_[step] = std::vector<Site>(table.checks.size());
      const auto list = [&](const PlacedFault& fault, double rate, double) {
        Site& site = sites[fault.fault] = {fault, rate};
        const auto join = [&](std::size_t neighbourhood) {
          site.neighbourhoods.push_back(static_cast<std::uint32_t>(neighbourhood));
          neighbourhoods_[neighbourhood].sites.push_back(&site);
        };
        for (std::size_t column = 0; column < columns; ++column) {
          if (column >= generators && column < extra) continue;
          if (get_bit(table.transient(fault.fault), column) ||
              get_bit(table.frame(fault.fault), column)) {
            join(column < generators ? column : own + column - extra);
          }
        }
        join(first_block + fault.block);
        (step == input_ ? on_input_ : in_round_).sites.push_back(&site);
      };
      for_each_fault(*step, NoisyStep(*step, rates), list);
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

  // Changes `faults`, and returns the chance of proposing the way back over that of this way. It is
  // 0 for a change that cannot stand.
  double propose(ShotFaults& faults, Random& random) const {
    const std::uint32_t lot = uniform_below(16, random);
    const double ratio = lot < 4    ? add(faults, random)
                         : lot < 8  ? remove(faults, random)
                         : lot < 14 ? swap_for_neighbour(faults, random)
                         : lot < 15 ? move_in_time(faults, random)
                                    : shift_rounds(faults, random);
    std::ranges::sort(faults);
    return ratio;
  }

 private:
  static std::uint32_t uniform_below(std::size_t end, Random& random) {
    return static_cast<std::uint32_t>(scale_down(random.next(), static_cast<std::uint32_t>(end)));
  }

  // A fault of some step, in no particular round.
  struct Site {
    PlacedFault fault;
    double rate = 0;
    std::vector<std::uint32_t> neighbourhoods = {};  // Those that it belongs to, ascending.
  };
  struct Pool {
    std::vector<const Site*> sites;
    std::vector<AliasColumn> aliases;
    double rate = 0;  // Of all its faults together.
  };

  double add(ShotFaults& faults, Random& random) const {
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

  double remove(ShotFaults& faults, Random& random) const {
    const std::size_t size = faults.size();
    if (size == 1) return 0;  // A shot with no fault cannot fail.
    const auto at = faults.begin() + uniform_below(size, random);
    const PlacedFault placed = *at;
    faults.erase(at);
    return fits(placed) ? chance_of_adding(placed, faults) * size : 0;
  }

  double swap_for_neighbour(ShotFaults& faults, Random& random) const {
    PlacedFault& placed = faults[uniform_below(faults.size(), random)];
    const PlacedFault old = placed;
    if (!fits(old)) return 0;
    placed = draw_neighbour(old, random);
    return fits(placed) ? chance_as_neighbour(old, placed) / chance_as_neighbour(placed, old) : 0;
  }

  double move_in_time(ShotFaults& faults, Random& random) const {
    PlacedFault& placed = faults[uniform_below(faults.size(), random)];
    const bool could_return = fits(placed);
    placed.round = 1 + uniform_below(rounds_, random);
    return could_return && fits(placed);
  }

  // Puts an empty round into the cycle of some fault, or takes one out.
  double shift_rounds(ShotFaults& faults, Random& random) const {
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

  PlacedFault draw(const Pool& pool, std::uint32_t cycle, std::uint32_t round,
                   Random& random) const {
    const auto size = static_cast<std::uint32_t>(pool.sites.size());
    PlacedFault placed = pool.sites[pick(pool.aliases.data(), size, random.next())]->fault;
    placed.cycle = cycle;
    placed.round = round;
    // Attempt a has the chance 2^-(a + 1).
    if (placed.attempt != PlacedFault::kPrepared) placed.attempt = std::countr_zero(random.next());
    return placed;
  }

  PlacedFault draw_neighbour(const PlacedFault& of, Random& random) const {
    const auto& choices = site(of).neighbourhoods;
    const Pool& pool = neighbourhoods_[choices[uniform_below(choices.size(), random)]];
    constexpr int kSteps[] = {-1, 0, 0, 1};
    const std::uint32_t round = of.round + kSteps[uniform_below(4, random)];
    return draw(pool, of.cycle, round, random);
  }

  // That of draw(), but for the rate of its pool.
  double chance_within_round(const PlacedFault& placed) const {
    const bool prepared = placed.attempt == PlacedFault::kPrepared;
    return std::ldexp(site(placed).rate, prepared ? 0 : -1 - static_cast<int>(placed.attempt));
  }

  double chance_as_neighbour(const PlacedFault& placed, const PlacedFault& of) const {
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
  double chance_of_adding(const PlacedFault& placed, const ShotFaults& to) const {
    const double anywhere =
        placed.step == input_ ? 1 / on_input_.rate : 1 / in_round_.rate / cycles_;
    double beside = 0;
    for (const PlacedFault& other : to) beside += chance_as_neighbour(placed, other);
    return (chance_within_round(placed) * anywhere / (rounds_ + 1) + beside / to.size()) / 2;
  }

  bool fits(const PlacedFault& placed) const {
    if (placed.step == input_) return placed.round == 0 && placed.cycle == 0;
    return placed.round >= 1 && placed.round <= rounds_ && sites_.contains(placed.step);
  }

  const Site& site(const PlacedFault& placed) const { return sites_.at(placed.step)[placed.fault]; }

  const Step* const input_;
  const std::uint32_t cycles_, rounds_;
  std::map<const Step*, std::vector<Site>> sites_;  // By the fault of its table.
  Pool in_round_, on_input_;
  // One for each generator and each other bit, of the faults that flip it, and one for each block.
  std::vector<Pool> neighbourhoods_;
};

// Several threads may use one at once.
class Splitting {
 public:
  struct Rung {
    Probabilities rates;  // Each kind's sum is below 1, and zeros are those of the first rung.
    std::uint32_t moves;  // Tried on each member, once it has got here.
  };

  struct Run {
    std::vector<double> log_rates;  // By rung; -infinity if no shot failed.
    std::size_t fewest_faults = 0;  // Among the members at the last rung.
    std::uint64_t tried = 0;        // Shots and moves.
  };

  // A shot fails if its ShotResult::failure has a bit of `mask`.
  Splitting(Experiment experiment, std::vector<Rung> ladder, std::uint32_t mask, const Poll& poll);

  // It depends on the arguments alone. `shots` are counted at the first rung.
  Run run(std::uint64_t seed, std::uint64_t stream, std::uint64_t shots, std::uint32_t members,
          const Poll& poll) const;

 private:
  const std::vector<Rung> ladder_;
  const std::uint32_t mask_;
  const Sampler top_;
  const Moves moves_;
};

}  // namespace shorec
