#include "shorec/sampling/scripted.h"

#include <algorithm>
#include <cmath>

namespace shorec {
namespace {

void run_scripts(const Experiment& experiment, std::span<ScriptedShot> shots, const Poll& poll) {
  const auto batch = Batch::make(experiment);
  const std::span<Clock> clocks = batch->clocks();
  Random unused(0, 0);  // It would decide a second hit, which never comes.
  Draws draws(unused, experiment.noise.hazard);
  while (!shots.empty()) {
    const std::size_t count = std::min(shots.size(), clocks.size());
    for (std::size_t i = 0; i < count; ++i) clocks[i] = {shots[i].position, shots[i].word, kNever};
    const auto outcomes = batch->run(count, draws, poll);
    for (std::size_t i = 0; i < count; ++i) {
      shots[i].outcome = outcomes[i];
      shots[i].remaining = kNever - clocks[i].position;
    }
    shots = shots.subspan(count);
  }
}

// The segments that one cycle runs when all its syndromes are zero.
std::vector<const Segment*> clean_cycle(const Experiment& experiment) {
  const Protocol& protocol = *experiment.protocol;
  std::vector<const Segment*> segments;
  std::int32_t state = 0;
  for (const Segment& stage : experiment.stages) {
    for (; state >= 0; state = protocol.transitions[2 * state]) segments.push_back(&stage);
    state = protocol.exits[~state].next;
  }
  return segments;
}

}  // namespace

ScriptedShot clean_shot(const Experiment& experiment, const Poll& poll) {
  ScriptedShot shot{kNever, 0, 1};
  run_scripts(experiment, {&shot, 1}, poll);
  return shot;
}

std::vector<ScriptedShot> single_hit_shots(const Experiment& experiment, std::size_t limit,
                                           const Poll& poll) {
  const double hazard = experiment.noise.hazard;
  std::vector<ScriptedShot> shots;
  std::int64_t start = 0;
  const auto add = [&](const Segment* segment) {
    for (std::int64_t slot = 0; slot < segment->length(); slot = segment->slots[slot].end) {
      const Noise::Channel& channel = experiment.noise.channels[segment->places[slot].kind];
      const double first =
          std::exp(-hazard * (start + slot)) * -std::expm1(-hazard * channel.slots);
      for (const Noise::Choice& choice : channel.choices) {
        shots.push_back({start + slot, choice.word, first * choice.probability});
      }
      // Each of them runs every cycle.
      if (shots.size() > limit || shots.size() * experiment.cycles > 8 * limit) return false;
    }
    start += segment->length();
    return true;
  };
  if (!add(&experiment.input)) return {};
  const std::vector<const Segment*> segments = clean_cycle(experiment);
  for (std::uint32_t cycle = 0; cycle < experiment.cycles; ++cycle) {
    if (!std::ranges::all_of(segments, add)) return {};
  }
  run_scripts(experiment, shots, poll);
  return shots;
}

}  // namespace shorec
