#include "shorec/batch/hits/scripted.h"

#include <algorithm>
#include <cmath>

namespace shorec {
namespace {

// Runs each shot with its one scripted hit and no other. If `from` is null it has no hit at all.
void run_scripts(const NoisyExperiment& experiment, Batch& batch, const Waypoint* from,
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
  Waypoint from;
  if (!visit(from, experiment.input)) return false;
  from.input = false;
  for (; from.cycle < experiment.cycles; ++from.cycle) {
    for (std::optional<Cursor> at = Cursor{}; at;) {
      from.at = *at;
      const Segment& segment = experiment.stages[at->stage];
      if (!visit(from, segment)) return false;
      const auto [exit, next] = experiment.control->step(*at, false);
      at = next;
      if (!exit) continue;
      from.earlier.rounds += exit->rounds;
      from.earlier.measurements += exit->rounds * segment.row.measurements;
    }
  }
  return true;
}

}  // namespace

ScriptedShot clean_shot(const NoisyExperiment& experiment, const Poll& poll) {
  ScriptedShot shot{{}, 1};
  run_scripts(experiment, *Batch::make(experiment), nullptr, {&shot, 1}, poll);
  return shot;
}

std::vector<ScriptedRound> single_hit_shots(const NoisyExperiment& experiment, std::size_t limit,
                                            const Poll& poll) {
  const double hazard = experiment.noise.hazard;
  std::vector<ScriptedRound> rounds;
  std::size_t total = 0;
  std::int64_t before = 0;
  const bool fits = walk_clean_shot(experiment, [&](const Waypoint& from, const Segment& segment) {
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

}  // namespace shorec
