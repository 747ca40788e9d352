#include "shorec/walk/splitting/splitting.h"

#include <limits>
#include <numeric>
#include <stdexcept>
#include <utility>

namespace shorec {
namespace {

// The shots that show which steps a protocol takes, and how many in a cycle.
constexpr std::uint64_t kPilotShots = 4096;

// The logarithm of a shot's probability at one rung is the odds of its faults less its hazard.
class Likelihood {
 public:
  explicit Likelihood(const Probabilities& rates) : noise_(rates) {}

  double odds(const ShotFaults& faults) {
    double total = 0;
    for (const PlacedFault& placed : faults) {
      const NoisyStep& noisy = noise_[*placed.step];
      const std::uint32_t kind = placed.step->table().location_kind[placed.location];
      const double rate = noisy.rates[kind][placed.fault - noisy.first_faults[placed.location]];
      total += std::log(rate) + noisy.hazards[kind];
    }
    return total;
  }

  double hazard(const Walk& walk, const Shot& shot, const Step& input) {
    double total = noise_[input].hazard;
    walk.for_each_round(shot, [&](const Path::Round& round, std::uint32_t times) {
      total += times * noise_[*round.step].blocks.rbegin()[round.blocks_skipped];
    });
    for (const auto& [step, place] : shot.retries) total += noise_[*step].preparations[place];
    return total;
  }

 private:
  NoisySteps noise_;
};

bool share_location(const PlacedFault& a, const PlacedFault& b) {
  return a.cycle == b.cycle && a.round == b.round && a.attempt == b.attempt &&
         a.location == b.location;
}

// A protocol's steps are not known beforehand, so its moves are among those of a fixed sample.
Moves moves_for(const Sampler& sampler, const Probabilities& rates, const Poll& poll) {
  const Experiment& experiment = sampler.experiment();
  std::vector<const Step*> steps{&experiment.control->input()};
  for (const auto& stage : experiment.control->stages()) steps.push_back(stage.get());
  std::uint32_t rounds = experiment.control->most_rounds();
  if (rounds > 0) return {steps, experiment.cycles, rounds, rates};
  Walk walk(experiment, false, poll);
  sampler.each_shot(0, 0, 1 + kPilotShots / experiment.cycles, walk, [&](const Shot& shot) {
    for (std::uint32_t before = 0; const Shot::Stop& stop : shot.stops) {
      rounds = std::max(rounds, stop.rounds - std::exchange(before, stop.rounds));
    }
    for (const Path::Round& round : shot.rounds) {
      if (std::ranges::find(steps, round.step) == steps.end()) steps.push_back(round.step);
    }
  });
  return {steps, experiment.cycles, rounds + 1, rates};
}

double uniform(Random& random) { return ((random.next() >> 11) + 0.5) * 0x1p-53; }

// Draws `size` members at evenly spaced points of the summed weights.
std::vector<ShotFaults> redraw(const std::vector<ShotFaults>& members,
                               const std::vector<double>& weights, std::size_t size,
                               Random& random) {
  const double step = std::accumulate(weights.begin(), weights.end(), 0.) / size;
  std::vector<ShotFaults> drawn;
  double left = uniform(random) * step;
  for (std::size_t at = 0; drawn.size() < size; left += step) {
    while (left > weights[at] && at + 1 < members.size()) left -= weights[at++];
    drawn.push_back(members[at]);
  }
  return drawn;
}

const std::vector<Splitting::Rung>& checked(const std::vector<Splitting::Rung>& ladder) {
  require(!ladder.empty(), "a ladder needs a rung");
  const auto is_alike = [](const auto& kind, const auto& first) {
    const auto both_or_neither = [](double a, double b) { return a >= 0 && (a > 0) == (b > 0); };
    return std::ranges::equal(kind, first, both_or_neither) &&
           std::accumulate(kind.begin(), kind.end(), 0.) < 1;
  };
  for (const auto& rung : ladder) {
    require(std::ranges::equal(rung.rates, ladder[0].rates, is_alike),
            "every rung must allow the same faults, and no channel may be certain to fail");
  }
  return ladder;
}

}  // namespace

Splitting::Splitting(Experiment experiment, std::vector<Rung> ladder, std::uint32_t mask,
                     const Poll& poll)
    : ladder_(checked(ladder)),
      mask_(mask),
      top_(std::move(experiment), ladder_[0].rates, false, poll),
      moves_(moves_for(top_, ladder_[ladder_.size() / 2].rates, poll)) {}

Splitting::Run Splitting::run(std::uint64_t seed, std::uint64_t stream, std::uint64_t shots,
                              std::uint32_t size, const Poll& poll) const {
  require(shots >= 1 && size >= 1, "splitting needs shots and members");
  const Experiment& experiment = top_.experiment();
  const Step& input = experiment.control->input();
  Walk walk(experiment, true, poll);
  std::vector<ShotFaults> members;
  top_.each_shot(seed, stream, shots, walk, [&](const Shot& shot) {
    if (shot.result.failure & mask_) members.push_back(shot.faults);
  });
  Run result{std::vector(ladder_.size(), -std::numeric_limits<double>::infinity()), 0, shots};
  if (members.empty()) return result;
  result.log_rates[0] = std::log(1. * members.size() / shots);

  // False if no shot has just these faults.
  Shot shot;
  const auto replay = [&](const ShotFaults& faults) {
    GivenFaults given(faults);
    return std::ranges::adjacent_find(faults, share_location) == faults.end() &&
           walk.run(shot, given);
  };
  const auto fails = [&] {
    walk.corrections.judge({&shot, 1});
    return (shot.result.failure & mask_) != 0;
  };
  if (!std::ranges::all_of(members, [&](auto& faults) { return replay(faults) && fails(); })) {
    throw std::runtime_error(
        "a shot that failed does not fail again with the same faults: a recovery's answer must "
        "depend on its record alone");
  }

  Random random(~seed, stream);
  ShotFaults proposal;
  std::vector<double> weights;
  for (std::size_t rung = 1; rung < ladder_.size(); ++rung) {
    Likelihood above(ladder_[rung - 1].rates), here(ladder_[rung].rates);
    weights.clear();
    for (const ShotFaults& member : members) {
      replay(member);
      weights.push_back(here.odds(member) - here.hazard(walk, shot, input) - above.odds(member) +
                        above.hazard(walk, shot, input));
    }
    const double unit = std::ranges::max(weights);
    for (double& weight : weights) weight = std::exp(weight - unit);
    const double mean = std::accumulate(weights.begin(), weights.end(), 0.) / weights.size();
    result.log_rates[rung] = result.log_rates[rung - 1] + unit + std::log(mean);

    members = redraw(members, weights, size, random);
    for (ShotFaults& member : members) {
      if (ladder_[rung].moves == 0 || member.empty()) continue;
      replay(member);
      double odds = here.odds(member), hazard = here.hazard(walk, shot, input);
      for (std::uint32_t move = 0; move < ladder_[rung].moves; ++move) {
        if (++result.tried % 64 == 0) poll();
        proposal = member;
        const double ratio = moves_.propose(proposal, random);
        if (ratio == 0 || proposal == member) continue;
        // The odds and the hazard are accepted one after the other, which keeps the balance, so
        // that most bad moves need no replay.
        const double new_odds = here.odds(proposal);
        if (uniform(random) >= ratio * std::exp(new_odds - odds) || !replay(proposal)) continue;
        const double new_hazard = here.hazard(walk, shot, input);
        if (uniform(random) >= std::exp(hazard - new_hazard) || !fails()) continue;
        std::swap(member, proposal);
        odds = new_odds;
        hazard = new_hazard;
      }
    }
  }
  result.fewest_faults = std::ranges::min(members, {}, &ShotFaults::size).size();
  return result;
}

}  // namespace shorec
