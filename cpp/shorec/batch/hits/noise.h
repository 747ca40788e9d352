// How one stream of random numbers finds the faults of channels whose rates differ.
//
// Drawing a number for every location would be slow, as nearly all have no fault. So a shot is laid
// out as a line of "slots", each of which is "hit" with one and the same probability. The gap from
// one hit to the next is then geometric, and a single draw skips all the slots between.
//
// A location gets enough slots that it is hit at least as often as it should fail. Only its first
// hit counts. That hit picks one of the channel's outcomes or, to cancel the excess, no fault.
//
// Say a slot is hit with probability 0.001. A gate that fails at 0.0025 gets three slots, so it is
// hit with probability 0.002997, and 0.0025 / 0.002997 = 83% of those hits are faults.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <numeric>
#include <utility>
#include <vector>

#include "shorec/model/stop_rule.h"
#include "shorec/random/distributions.h"

namespace shorec {

struct Noise {
  static constexpr std::uint32_t kNoFault = 1u << 31;

  // What a hit can pick: an outcome of its channel, or kNoFault.
  struct Choice {
    std::uint32_t outcome;
    double probability;
  };

  struct Channel {
    std::uint32_t slots = 0;        // Of each location.
    std::uint32_t first_alias = 0;  // Its part of Noise::aliases, which picks among its choices.
    std::uint32_t aliases = 0;
    std::vector<Choice> choices;
  };

  Noise(const FaultTable& table, const Probabilities& probabilities) {
    std::vector<double> rates = total_rates(table, probabilities);
    std::vector<double> locations(rates.size());
    for (auto kind : table.location_kind) ++locations[kind];
    for (std::size_t k = 0; k < rates.size(); ++k) rates[k] *= locations[k] > 0;
    hazard = choose_hazard(rates, locations);

    channels.resize(rates.size());
    for (std::size_t k = 0; k < rates.size(); ++k) {
      if (rates[k] == 0) continue;
      const double slots = slots_for(rates[k], hazard), hit = hit_chance(slots, hazard);
      std::vector<double> weights = probabilities[k];
      if (hit - rates[k] > kRounding * hit) weights.push_back(hit - rates[k]);
      uniform = uniform && slots == 1 && weights.size() == probabilities[k].size() &&
                std::ranges::count(weights, weights[0]) == std::ssize(weights);

      const auto named = [&](std::uint32_t i) {
        return i < probabilities[k].size() ? i : kNoFault;
      };
      const auto count = static_cast<std::uint32_t>(weights.size());
      channels[k] = {
          static_cast<std::uint32_t>(slots), static_cast<std::uint32_t>(aliases.size()), count, {}};
      const double total = std::accumulate(weights.begin(), weights.end(), 0.0);
      for (std::uint32_t i = 0; i < count; ++i) {
        if (weights[i] > 0) channels[k].choices.push_back({named(i), weights[i] / total});
      }
      for (AliasColumn column : alias_table(weights)) {
        for (auto& outcome : column.outcome) outcome = named(outcome);
        aliases.push_back(column);
      }
    }
  }

  double hazard = 0;  // A slot is missed with probability exp(-hazard).
  // Each location is one slot, each hit is a fault, and a channel's outcomes are equally likely.
  bool uniform = true;
  std::vector<Channel> channels;  // By kind.
  std::vector<AliasColumn> aliases;

 private:
  // Fifteen times p / 15 need not be p. Rates this close, relatively, are the same rate.
  static constexpr double kRounding = 1e-14;
  // Finer slots waste fewer hits, but take more memory. The hazard is halved until hits outnumber
  // faults by no more than kHitsPerFault, or until the slots would pass one of the other two
  // limits.
  static constexpr double kHitsPerFault = 1.1, kSlotsPerLocation = 16, kMaxSlots = 1 << 22;
  // A smaller hazard has no finite reciprocal. Lower rates are met by hits that pick no fault.
  static constexpr double kLeastHazard = 1e-300;

  static double hazard_of(double rate) { return -std::log1p(-rate); }

  static double slots_for(double rate, double hazard) {
    if (rate == 0) return 0;
    return std::isinf(hazard) ? 1
                              : std::max(1., std::ceil(hazard_of(rate) / hazard * (1 - kRounding)));
  }

  static double hit_chance(double slots, double hazard) {
    return slots == 0 ? 0 : -std::expm1(-slots * hazard);
  }

  static std::vector<double> total_rates(const FaultTable& table,
                                         const Probabilities& probabilities) {
    table.require_fit(probabilities);
    std::vector<double> rates;
    for (const auto& outcomes : probabilities) {
      const double rate = std::accumulate(outcomes.begin(), outcomes.end(), 0.0);
      rates.push_back(rate > 1 - kRounding ? 1 : rate);
    }
    return rates;
  }

  static double choose_hazard(const std::vector<double>& rates,
                              const std::vector<double>& locations) {
    const auto sum = [&](auto term) {
      double total = 0;
      for (std::size_t k = 0; k < rates.size(); ++k) total += locations[k] * term(rates[k]);
      return total;
    };
    const double faults = sum([](double rate) { return rate; });
    const double most =
        std::min(kMaxSlots, kSlotsPerLocation * sum([](double r) { return r > 0; }));
    double hazard = kLeastHazard;
    for (double rate : rates) hazard = std::max(hazard, hazard_of(rate));
    while (std::isfinite(hazard) && hazard > 2 * kLeastHazard) {
      const double hits = sum([&](double r) { return hit_chance(slots_for(r, hazard), hazard); });
      if (hits <= kHitsPerFault * faults) break;
      if (sum([&](double r) { return slots_for(r, hazard / 2); }) > most) break;
      hazard /= 2;
    }
    return hazard;
  }
};

// Blocks that run as one round, or the input block, laid out in slots.
struct Segment {
  // What every hit needs to know about its slot's location.
  struct Slot {
    std::uint32_t first_fault;
    std::uint32_t first_alias;  // Its outcomes are picked from this part of Noise::aliases.
    std::uint32_t aliases;
    std::uint32_t end;  // The first slot of the next location.
  };

  // Where a slot lies in the circuit. Only early exits, retries and counts of failures need it, so
  // it is kept apart, out of the cache.
  struct Origin {
    std::uint32_t kind;
    std::uint32_t block;
    std::uint32_t preparation_end;     // In slots, if this one is in a preparation; else 0.
    std::uint32_t preparation_length;  // Likewise.
    bool discardable;                  // Its faults go with a rejected preparation.
  };

  Segment(const FaultTable& table, const Noise& noise, std::vector<std::uint32_t> run_blocks)
      : blocks(std::move(run_blocks)), row(table, blocks) {
    const std::vector<std::uint32_t> first_fault = table.first_faults();
    const auto size = [&] { return static_cast<std::uint32_t>(slots.size()); };
    for (std::uint32_t index : blocks) {
      const Block block = table.block(index);
      const std::uint32_t start = size();
      for (auto at = block.begin; at < block.end; ++at) {
        const std::uint32_t kind = table.location_kind[at];
        const Noise::Channel& channel = noise.channels[kind];
        const std::uint32_t end = size() + channel.slots;
        const bool discardable = at < block.preparation_end && !table.location_on_data[at];
        slots.resize(end, {first_fault[at], channel.first_alias, channel.aliases, end});
        origins.resize(end, {kind, index, 0, 0, discardable});
        if (at + 1 != block.preparation_end) continue;
        for (std::uint32_t slot = start; slot < end; ++slot) {
          origins[slot].preparation_end = end;
          origins[slot].preparation_length = end - start;
        }
      }
    }
  }

  std::int64_t length() const { return std::ssize(slots); }

  std::vector<std::uint32_t> blocks;
  RowShape row;
  std::vector<Slot> slots;
  std::vector<Origin> origins;  // By slot.
};

}  // namespace shorec
