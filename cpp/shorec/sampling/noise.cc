#include "shorec/sampling/noise.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "shorec/require.h"

namespace shorec {
namespace {

// Fifteen times p / 15 need not be p. Rates this close, relatively, are the same rate.
constexpr double kRounding = 1e-14;
// Slots are halved until hits outnumber faults by no more than this, or there are too many.
constexpr double kHitsPerFault = 1.1, kSlotsPerLocation = 16, kMaxSlots = 1 << 22;
// A smaller hazard has no finite reciprocal. The channels are thinned to make up for it.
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

// Reads the table back: each column offers its first outcome at its start and its second at its
// end.
std::vector<Noise::Choice> choices_of(const std::vector<AliasColumn>& columns) {
  const auto count = static_cast<std::uint32_t>(columns.size());
  const Word width = ~Word{0} / count;
  std::vector<Noise::Choice> choices(count);
  for (std::uint32_t c = 0; c < count; ++c) {
    const double below = columns[c].threshold * 0x1p-64;
    for (int side : {0, 1}) {
      const Word word = side ? (c + 1) * width : c * width + count;
      const std::uint32_t outcome = columns[c].outcome[side];
      if (pick(columns.data(), count, word) != outcome) continue;
      choices[outcome].word = word;
      choices[outcome].probability += (side ? 1 - below : below) / count;
    }
  }
  std::erase_if(choices, [](const Noise::Choice& choice) { return choice.probability == 0; });
  return choices;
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

    std::vector<AliasColumn> own = alias_table(weights);
    channels[k] = {static_cast<std::uint32_t>(slots), static_cast<std::uint32_t>(columns.size()),
                   static_cast<std::uint32_t>(own.size()), choices_of(own)};
    for (AliasColumn& column : own) {
      for (auto& outcome : column.outcome) {
        if (outcome == probabilities[k].size()) outcome = kNoFault;
      }
      columns.push_back(column);
    }
  }
}

}  // namespace shorec
