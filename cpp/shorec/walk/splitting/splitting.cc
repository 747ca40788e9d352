#include "shorec/walk/splitting/splitting.h"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>
#include <stdexcept>
#include <utility>

#include "shorec/require.h"
#include "shorec/walk/splitting/failed_shots.h"
#include "shorec/walk/splitting/replay.h"

namespace shorec {
namespace {

struct Member {
  ShotFaults faults;
  LocationCounts::ByKind locations;
};

// The logarithm of a shot's probability at one rung.
class Likelihood {
 public:
  Likelihood(const Probabilities& rates, const FaultSites& sites) : sites_(sites), odds_(rates) {
    for (auto& kind : odds_) {
      clean_.push_back(std::log1p(-std::accumulate(kind.begin(), kind.end(), 0.)));
      for (double& rate : kind) rate = std::log(rate) - clean_.back();
    }
  }

  double of(const ShotFaults& faults, const LocationCounts::ByKind& locations) const {
    double total = std::inner_product(clean_.begin(), clean_.end(), locations.begin(), 0.);
    for (const PlacedFault& placed : faults) {
      total += odds_[sites_[placed.fault].kind][sites_[placed.fault].outcome];
    }
    return total;
  }
  double of(const Member& member) const { return of(member.faults, member.locations); }

 private:
  const FaultSites& sites_;
  std::vector<double> clean_;  // By kind: of a location without a fault.
  Probabilities odds_;         // By kind and outcome: of a fault, less that.
};

double uniform(Random& random) { return ((random.next() >> 11) + 0.5) * 0x1p-53; }

// Draws `size` members at evenly spaced points of the summed weights.
std::vector<Member> redraw(const std::vector<Member>& members, const std::vector<double>& weights,
                           std::size_t size, Random& random) {
  const double step = std::accumulate(weights.begin(), weights.end(), 0.) / size;
  std::vector<Member> drawn;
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
      top_(std::move(experiment), ladder_[0].rates, Shortcut::kNone, poll),
      sites_(*top_.experiment().table),
      moves_(top_.experiment(), sites_, ladder_[ladder_.size() / 2].rates) {}

Splitting::Run Splitting::run(std::uint64_t seed, std::uint64_t stream, std::uint64_t shots,
                              std::uint32_t size, const Poll& poll) const {
  require(shots >= 1 && size >= 1, "splitting needs shots and members");
  const Experiment& experiment = top_.experiment();
  FailedShots trace(*experiment.control, *experiment.table, sites_, mask_);
  top_.sample(seed, stream, shots, trace, poll);
  Run result{std::vector(ladder_.size(), -std::numeric_limits<double>::infinity()), 0, shots};
  if (trace.failed.empty()) return result;
  result.log_rates[0] = std::log(1. * trace.failed.size() / shots);

  Replay replay(experiment, sites_, poll);
  std::vector<Member> members;
  for (ShotFaults& faults : trace.failed) {
    if (!replay.run(faults) || !(replay.failure() & mask_)) {
      throw std::runtime_error(
          "a shot that failed does not fail again with the same faults: a recovery's answer must "
          "depend on its record alone");
    }
    members.push_back({std::move(faults), replay.locations()});
  }

  Random random(~seed, stream);
  ShotFaults proposal;
  std::vector<double> weights;
  for (std::size_t rung = 1; rung < ladder_.size(); ++rung) {
    const Likelihood above(ladder_[rung - 1].rates, sites_), here(ladder_[rung].rates, sites_);
    weights.clear();
    for (const Member& member : members) weights.push_back(here.of(member) - above.of(member));
    const double unit = std::ranges::max(weights);
    for (double& weight : weights) weight = std::exp(weight - unit);
    const double mean = std::accumulate(weights.begin(), weights.end(), 0.) / weights.size();
    result.log_rates[rung] = result.log_rates[rung - 1] + unit + std::log(mean);

    members = redraw(members, weights, size, random);
    for (Member& member : members) {
      double now = here.of(member);
      for (std::uint32_t move = 0; move < ladder_[rung].moves; ++move) {
        if (++result.tried % 64 == 0) poll();
        proposal = member.faults;
        const double ratio = moves_.propose(proposal, random);
        if (ratio == 0 || proposal == member.faults) continue;
        // The faults and the locations are accepted one after the other, which keeps the balance,
        // so that most bad moves need no replay.
        const double guess = here.of(proposal, member.locations);
        if (uniform(random) >= ratio * std::exp(guess - now) || !replay.run(proposal)) continue;
        const double next = here.of(proposal, replay.locations());
        if (uniform(random) >= std::exp(next - guess) || !(replay.failure() & mask_)) continue;
        std::swap(member.faults, proposal);
        member.locations = replay.locations();
        now = next;
      }
    }
  }
  result.fewest_faults = members[0].faults.size();
  for (const Member& member : members) {
    result.fewest_faults = std::min(result.fewest_faults, member.faults.size());
  }
  return result;
}

}  // namespace shorec
