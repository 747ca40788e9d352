#include "shorec/batch/hits/bulk.h"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace shorec {
namespace {

// With more hits than this in the length of a clean shot, too few shots would be saved.
constexpr double kMostHits = 3;
constexpr std::size_t kMaxSingleHits = 1 << 19;

// One shot for each outcome of each location in a round of the clean shot.
struct ScriptedRound {
  StartPoint from;
  std::vector<ScriptedShot> shots;
};

// Runs each shot with its one scripted hit and no other. If `from` is null it has no hit at all.
void run_scripts(const NoisyExperiment& experiment, Batch& batch, const StartPoint* from,
                 std::span<ScriptedShot> shots, const Poll& poll) {
  Random unused(0, 0);  // It would decide a second hit, which never comes.
  Draws draws(unused, experiment.noise.hazard);
  const std::span<std::int64_t> positions = batch.positions();
  const std::vector<std::int64_t> gaps(positions.size(), kNever);
  std::vector<Hit> hits(positions.size());
  const Script script = from ? Script{*from, hits.data(), gaps.data()} : Script{};
  while (!shots.empty()) {
    const std::size_t count = std::min(shots.size(), positions.size());
    for (std::size_t i = 0; i < count; ++i) hits[i] = shots[i].hit;
    std::ranges::fill(positions, kNever);
    const ShotResults& results = batch.run(count, script, draws, poll);
    for (std::size_t i = 0; i < count; ++i) {
      shots[i].result = results[i];
      shots[i].remaining = kNever - positions[i];
    }
    shots = shots.subspan(count);
  }
}

// Visits the input and each round of the clean shot, for as long as `visit` returns true.
template <class Visit>
bool walk_clean_shot(const NoisyExperiment& experiment, Visit visit) {
  StartPoint from;
  if (!visit(from, experiment.input)) return false;
  from.input = false;
  for (; from.cycle < experiment.cycles; ++from.cycle) {
    for (std::optional<Cursor> at = Cursor{}; at;) {
      from.at = *at;
      const Segment& segment = experiment.stages[at->stage];
      if (!visit(from, segment)) return false;
      const auto [exit, next] = experiment.rule->step(*at, false);
      at = next;
      if (!exit) continue;
      from.earlier.rounds += exit->rounds;
      from.earlier.measurements += exit->rounds * segment.row.measurements;
    }
  }
  return true;
}

// Runs every possible shot with one hit. Empty if there would be more than `limit`.
std::vector<ScriptedRound> single_hit_shots(const NoisyExperiment& experiment, std::size_t limit,
                                            const Poll& poll) {
  const double hazard = experiment.noise.hazard;
  std::vector<ScriptedRound> rounds;
  std::size_t total = 0;
  std::int64_t before = 0;
  const bool fits =
      walk_clean_shot(experiment, [&](const StartPoint& from, const Segment& segment) {
        if (segment.length() == 0) return true;
        auto& shots = rounds.emplace_back(ScriptedRound{from, {}}).shots;
        for (std::uint32_t slot = 0; slot < segment.length(); slot = segment.slots[slot].end) {
          const Noise::Channel& channel = experiment.noise.channels[segment.origins[slot].kind];
          const double first =
              std::exp(-hazard * (before + slot)) * -std::expm1(-hazard * channel.slots);
          for (const Noise::Choice& choice : channel.choices) {
            const Hit hit{slot, segment.slots[slot].first_fault + choice.outcome};
            shots.push_back({hit, first * choice.probability});
          }
          total += channel.choices.size();
          // A shot of many cycles costs as much as several.
          if (total * (1 + experiment.cycles / 16) > limit) return false;
        }
        before += segment.length();
        return true;
      });
  if (!fits) return {};
  const auto batch = Batch::make(experiment);
  for (auto& [from, shots] : rounds) run_scripts(experiment, *batch, &from, shots, poll);
  return rounds;
}

}  // namespace

ScriptedShot clean_shot(const NoisyExperiment& experiment, const Poll& poll) {
  ScriptedShot shot{{}, 1};
  run_scripts(experiment, *Batch::make(experiment), nullptr, {&shot, 1}, poll);
  return shot;
}

BulkSplit::BulkSplit(const std::map<ShotResult, double>& settled,
                     const std::vector<double>& strata) {
  std::vector<double> weights;
  for (const auto& [result, probability] : settled) {
    settled_.push_back(result);
    weights.push_back(probability);
  }
  weights.insert(weights.end(), strata.begin(), strata.end());
  split_ = Multinomial(weights);
}

std::vector<std::uint64_t> BulkSplit::settle(std::uint64_t shots, Random& random,
                                             Counts& counts) const {
  const std::vector<std::uint64_t> members = split_.draw(random, shots);
  for (std::size_t i = 0; i < settled_.size(); ++i) {
    if (members[i] > 0) counts.add(settled_[i], members[i]);
  }
  return {members.begin() + std::ssize(settled_), members.end()};
}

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
      stratum.first_hits.push_back({shot.hit, chance});
    }
    chances.push_back(std::accumulate(weights.begin(), weights.end(), 0.0));
    if (chances.back() > 0) stratum.columns = alias_table(weights);
  }
  run_chance_ = std::accumulate(chances.begin(), chances.end(), 0.0);
  split_ = BulkSplit(settled, chances);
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
  const auto& [from, first_hits, columns] = strata_[stratum];
  const Word* const words = draws.words(count);
  const AliasColumn* const table = columns.data();
  const FirstHit* const choices = first_hits.data();
  const auto size = static_cast<std::uint32_t>(columns.size());
  // Two passes, so that the cache misses of each overlap.
  std::uint32_t picked[kMaxBatch];
#pragma GCC unroll 4
  for (std::size_t i = 0; i < count; ++i) picked[i] = pick(table, size, words[i]);
#pragma GCC unroll 4
  for (std::size_t i = 0; i < count; ++i) {
    const FirstHit first = choices[picked[i]];
    store.hits[i] = first.hit;
    chances[i] = first.chance;
  }
  truncated_gaps(hazard_, draws.words(count), chances, count, store.gaps);
  return {from, store.hits, store.gaps};
}

}  // namespace shorec
