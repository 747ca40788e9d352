#include "shorec/batch/hits/noise.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "shorec/require.h"

namespace shorec {
namespace {

// Fifteen times p / 15 need not be p. Rates this close, relatively, are the same rate.
constexpr double kRounding = 1e-14;
// Finer slots waste fewer hits, but take more memory. The hazard is halved until hits outnumber
// faults by no more than kHitsPerFault, or until the slots would pass one of the other two limits.
constexpr double kHitsPerFault = 1.1, kSlotsPerLocation = 16, kMaxSlots = 1 << 22;
// A smaller hazard has no finite reciprocal. Lower rates are met by hits that pick no fault.
constexpr double kLeastHazard = 1e-300;

double hazard_of(double rate) { return -std::log1p(-rate); }

double slots_for(double rate, double hazard) {
  if (rate == 0) return 0;
  return std::isinf(hazard) ? 1
                            : std::max(1., std::ceil(hazard_of(rate) / hazard * (1 - kRounding)));
}

double hit_chance(double slots, double hazard) {
  return slots == 0 ? 0 : -std::expm1(-slots * hazard);
}

std::vector<double> total_rates(const FaultTable& table, const Probabilities& probabilities) {
  require(probabilities.size() == table.kind_outcomes.size(), "each channel needs probabilities");
  std::vector<double> rates;
  for (const auto& outcomes : probabilities) {
    require(outcomes.size() == table.kind_outcomes[rates.size()],
            "each outcome of a channel needs a probability");
    const double rate = std::accumulate(outcomes.begin(), outcomes.end(), 0.0);
    require(std::ranges::all_of(outcomes, [](double p) { return p >= 0; }) && rate <= 1 + 1e-9,
            "the probabilities of a channel must be at least 0 and add up to 1 at most");
    rates.push_back(rate > 1 - kRounding ? 1 : rate);
  }
  return rates;
}

double choose_hazard(const std::vector<double>& rates, const std::vector<double>& locations) {
  const auto sum = [&](auto term) {
    double total = 0;
    for (std::size_t k = 0; k < rates.size(); ++k) total += locations[k] * term(rates[k]);
    return total;
  };
  const double faults = sum([](double rate) { return rate; });
  const double most = std::min(kMaxSlots, kSlotsPerLocation * sum([](double r) { return r > 0; }));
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

}  // namespace

Noise::Noise(const FaultTable& table, const Probabilities& probabilities) {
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

    const auto named = [&](std::uint32_t i) { return i < probabilities[k].size() ? i : kNoFault; };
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

Segment::Segment(const FaultTable& table, const Noise& noise, std::vector<std::uint32_t> run_blocks)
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

}  // namespace shorec
