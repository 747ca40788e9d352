#include "shorec/batch/strikes/strata.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "shorec/batch/strikes/few_strikes.h"

namespace shorec {
namespace {

// Strata cut batches short, so they must save enough shots. These limit the strikes in a clean
// shot, and the share of the shots that are run.
constexpr double kMostStrikes = 3, kMostRun = 0.8;
constexpr std::size_t kMaxStrata = 1 << 14, kMaxRounds = 256;

// Calls visit(count, its Poisson probability) from `first` on, until a double can hold no more.
template <class Visit>
void for_each_count(double mean, std::uint32_t first, Visit visit) {
  double term = std::exp(-mean), sum = 0;
  for (std::uint32_t count = 0; term > sum * 0x1p-56; term *= mean / ++count) {
    if (count < first) continue;
    visit(count, term);
    sum += term;
  }
}

// Goes through the numbers of strikes round by round, for as long as some shot may still run.
struct Listing {
  // `struck` has the round of each strike so far, and `stratum` the same as counts.
  void visit(std::vector<std::uint32_t> struck, Stratum stratum, double chance) {
    const std::map<ShotResult, double> outcomes = few.outcomes(struck);
    const std::uint32_t horizon = outcomes.empty() ? 0 : outcomes.rbegin()->first.rounds;
    for (auto round = static_cast<std::uint32_t>(stratum.rounds.size()); round < horizon; ++round) {
      if (strata.size() > kMaxStrata) return;
      stratum.rounds.emplace_back();
      for_each_count(table.heavy.rate, 1, [&](std::uint32_t count, double probability) {
        stratum.rounds.back() = {Stratum::kAny, count};
        add(stratum, chance * probability);
      });
      chance *= std::exp(-table.heavy.rate);
      for_each_count(table.light.rate, 1, [&](std::uint32_t count, double probability) {
        stratum.rounds.back() = {count, 0};
        if (struck.size() + count > most) return add(stratum, chance * probability);
        std::vector<std::uint32_t> more = struck;
        more.insert(more.end(), count, round);
        visit(more, stratum, chance * probability);
      });
      chance *= std::exp(-table.light.rate);
      stratum.rounds.back() = {0, 0};
      if (struck.empty() && round + 1 < horizon) {
        stratum.from = *control.step(stratum.from, false).next;
      }
    }
    for (const auto& [result, probability] : outcomes) settled[result] += chance * probability;
  }

  void add(const Stratum& stratum, double chance) {
    strata.push_back(stratum);
    chances.push_back(chance);
  }

  const StopRule& control;
  const StrikeTable& table;
  const FewStrikes& few;
  const std::uint32_t most;
  std::map<ShotResult, double> settled = {};
  std::vector<Stratum> strata = {};
  std::vector<double> chances = {};
};

}  // namespace

Strata::Strata(const NoisyExperiment& experiment, const StrikeTable& table, std::uint32_t most,
               const Poll& poll) {
  const auto clean = FewStrikes(experiment, table.light, 0, poll).outcomes({});
  if (clean.begin()->first.rounds * table.rate() > kMostStrikes) return;
  if (experiment.control->longest_stage() > kMaxRounds) return;
  most = std::min(most, FewStrikes::reach(experiment, table.light));
  const FewStrikes few(experiment, table.light, most, poll);
  for (++most; most-- > 0;) {
    Listing listing{*experiment.control, table, few, most};
    listing.visit({}, {}, 1);
    if (listing.strata.size() > kMaxStrata) continue;
    const double unsettled_chance =
        std::accumulate(listing.chances.begin(), listing.chances.end(), 0.0);
    if (unsettled_chance > kMostRun) return;
    std::vector<double> weights;
    for (const auto& [result, probability] : listing.settled) {
      settled.push_back(result);
      weights.push_back(probability);
    }
    weights.insert(weights.end(), listing.chances.begin(), listing.chances.end());
    unsettled = std::move(listing.strata);
    split = Multinomial(weights);
    run_chance = unsettled_chance;
    settled_strikes = static_cast<int>(most);
    return;
  }
}

}  // namespace shorec
