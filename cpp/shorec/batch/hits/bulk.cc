#include "shorec/batch/hits/bulk.h"

#include <algorithm>
#include <cmath>
#include <map>
#include <numeric>

#include "shorec/batch/hits/scripted.h"

namespace shorec {
namespace {

// With more hits than this in the length of a clean shot, too few shots would be saved.
constexpr double kMostHits = 3;
constexpr std::size_t kMaxSingleHits = 1 << 19;

}  // namespace

Bulk::Bulk(const NoisyExperiment& experiment, Shortcut most, const Poll& poll)
    : hazard_(experiment.noise.hazard) {
  if (most == Shortcut::kNone || std::isinf(hazard_)) return;
  const ScriptedShot clean = clean_shot(experiment, poll);
  if (clean.remaining * hazard_ > kMostHits) return;
  const auto miss = [&](std::int64_t slots) { return std::exp(-hazard_ * slots); };
  const auto hit = [&](std::int64_t slots) { return -std::expm1(-hazard_ * slots); };

  std::vector<ScriptedRound> rounds;
  if (most == Shortcut::kOneFault) rounds = single_hit_shots(experiment, kMaxSingleHits, poll);
  shortcut_ = rounds.empty() ? Shortcut::kFaultFree : Shortcut::kOneFault;

  std::map<ShotResult, double> settled{{clean.result, miss(clean.remaining)}};
  std::vector<double> chances;
  if (rounds.empty()) chances.push_back(hit(clean.remaining));
  for (const auto& [from, shots] : rounds) {
    Stratum& stratum = strata_.emplace_back(Stratum{from, {}, {}});
    std::vector<double> weights;
    for (const ScriptedShot& shot : shots) {
      const double chance = hit(shot.remaining);
      settled[shot.result] += shot.probability * miss(shot.remaining);
      weights.push_back(shot.probability * chance);
      stratum.openings.push_back({shot.hit, chance});
    }
    chances.push_back(std::accumulate(weights.begin(), weights.end(), 0.0));
    if (chances.back() > 0) stratum.columns = alias_table(weights);
  }
  run_chance_ = std::accumulate(chances.begin(), chances.end(), 0.0);

  std::vector<double> weights;
  for (const auto& [result, probability] : settled) {
    settled_.push_back(result);
    weights.push_back(probability);
  }
  weights.insert(weights.end(), chances.begin(), chances.end());
  split_ = Multinomial(weights);
}

std::vector<std::uint64_t> Bulk::settle(std::uint64_t shots, Random& random, Counts& counts) const {
  const std::vector<std::uint64_t> members = split_.draw(random, shots);
  for (std::size_t i = 0; i < settled_.size(); ++i) {
    if (members[i] > 0) counts.add(settled_[i], members[i]);
  }
  return {members.begin() + std::ssize(settled_), members.end()};
}

Script Bulk::start(std::size_t stratum, std::span<std::int64_t> positions, Draws& draws,
                   ScriptStore& store) const {
  const std::size_t count = positions.size();
  if (shortcut_ == Shortcut::kNone || count == 0) {
    std::copy_n(draws.gaps(count), count, positions.data());
    return {};
  }
  alignas(64) double chances[kMaxBatch];
  if (shortcut_ == Shortcut::kFaultFree) {
    std::fill_n(chances, count, run_chance_);
    truncated_gaps(hazard_, draws.words(count), chances, count, positions.data());
    return {};
  }
  const auto& [from, openings, columns] = strata_[stratum];
  const Word* const words = draws.words(count);
  const AliasColumn* const table = columns.data();
  const Opening* const choices = openings.data();
  const auto size = static_cast<std::uint32_t>(columns.size());
  // Two passes, so that the cache misses of each overlap.
  std::uint32_t picked[kMaxBatch];
#pragma GCC unroll 4
  for (std::size_t i = 0; i < count; ++i) picked[i] = pick(table, size, words[i]);
#pragma GCC unroll 4
  for (std::size_t i = 0; i < count; ++i) {
    const Opening opening = choices[picked[i]];
    store.hits[i] = opening.hit;
    chances[i] = opening.chance;
  }
  truncated_gaps(hazard_, draws.words(count), chances, count, store.gaps);
  return {from, store.hits, store.gaps};
}

}  // namespace shorec
