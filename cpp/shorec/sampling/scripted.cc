#include "shorec/sampling/scripted.h"

#include <algorithm>
#include <cmath>

namespace shorec {
namespace {

// Runs shots that have their scripted hit and no other, or with no waypoint, none at all.
void run_scripts(const Experiment& experiment, Batch& batch, const Waypoint* from,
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
    const Outcomes& outcomes = batch.run(count, script, draws, poll);
    for (std::size_t i = 0; i < count; ++i) {
      shots[i].outcome = outcomes[i];
      shots[i].remaining = kNever - positions[i];
    }
    shots = shots.subspan(count);
  }
}

// Visits the input and each round of the clean shot, for as long as `visit` returns true.
template <class Visit>
bool walk_clean_shot(const Experiment& experiment, Visit visit) {
  const Protocol& protocol = *experiment.protocol;
  Waypoint at;
  if (!visit(at, experiment.input)) return false;
  at.input = false;
  for (at.cycle = 0; at.cycle < experiment.cycles; ++at.cycle) {
    for (at.stage = 0, at.state = 0; at.stage < experiment.stages.size(); ++at.stage) {
      const Segment& segment = experiment.stages[at.stage];
      for (at.round = 0; at.state >= 0; ++at.round) {
        if (!visit(at, segment)) return false;
        at.state = protocol.transitions[2 * at.state];
      }
      at.earlier.rounds += at.round;
      at.earlier.measurements += at.round * segment.blocks.size();
      at.state = protocol.exits[~at.state].next;
    }
  }
  return true;
}

}  // namespace

ScriptedShot clean_shot(const Experiment& experiment, const Poll& poll) {
  ScriptedShot shot{{}, 1};
  run_scripts(experiment, *Batch::make(experiment), nullptr, {&shot, 1}, poll);
  return shot;
}

std::vector<ScriptedRound> single_hit_shots(const Experiment& experiment, std::size_t limit,
                                            const Poll& poll) {
  const double hazard = experiment.noise.hazard;
  std::vector<ScriptedRound> rounds;
  std::size_t total = 0;
  std::int64_t before = 0;
  const bool fits = walk_clean_shot(experiment, [&](const Waypoint& from, const Segment& segment) {
    if (segment.length() == 0) return true;
    auto& shots = rounds.emplace_back(ScriptedRound{from, {}}).shots;
    for (std::uint32_t slot = 0; slot < segment.length(); slot = segment.slots[slot].end) {
      const Noise::Channel& channel = experiment.noise.channels[segment.places[slot].kind];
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
