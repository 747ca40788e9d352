#include "shorec/branching/sampler.h"

#include <algorithm>
#include <limits>
#include <map>
#include <numeric>
#include <optional>
#include <tuple>
#include <utility>

#include "shorec/branching/noisy_circuit.h"
#include "shorec/random/binomial.h"

namespace shorec::branching {
namespace {

using Keep = Sampler::Keep;

constexpr std::size_t kMaxKeptWords = std::size_t{1} << 26, kMaxWaypoints = 1 << 16;
// Every circuit's table has some faults, if only input errors, so each opening has its waypoint.
constexpr std::uint64_t kMaxOpenings = kMaxWaypoints;
constexpr std::uint32_t kMaxRounds = 1 << 24;

// One call of Sampler::sample.
class Runner {
 public:
  Runner(const Sampler& sampler, Random& random, Keep keep, const Poll& poll)
      : sampler_(sampler),
        layout_(sampler.protocol->input().table->layout),
        words_(layout_.words()),
        keep_(keep),
        poll_(poll),
        tree_(sampler.protocol->borrow()),
        input_(sampler.protocol->input(), sampler.probabilities, true),
        shot_{random, sampler.max_attempts},
        frames_(kMaxBatch * words_),
        flips_(frames_.size()) {
    require(sampler.recovery->layout() == layout_, "the recovery is for another code");
    require(sampler.cycles >= 1 && sampler.max_attempts >= 1, "cycles and attempts start at 1");
    shot_.frame.resize(words_);
    shot_.row.resize(words_);
    if (keep == Keep::kFailures) {
      shot_.faults.resize(sampler.probabilities.size());
      shot_.locations = shot_.faults;
    }
    results_.checked = results_.searched = true;
  }

  Sampler::Sample run(std::uint64_t shots) {
    const double hazard = keep_ == Keep::kCounts ? survey() : kInfinity;
    const double chance = -std::expm1(-hazard);  // Of any fault in a shot.
    const std::uint64_t faulty = binomial(shot_.random, shots, chance);
    sample_.clean_shots = shots - faulty;
    sample_.clean_measurements = std::exchange(clean_.measurements, 0);
    if (keep_ == Keep::kCounts) sample_.counts.add(clean_, sample_.clean_shots);
    pinned_ = tree_->size();
    // The choice may depend on the arguments, but not on what an earlier call has left.
    if (keep_ == Keep::kCounts && hazard < 3 && first_faults_ < std::min(faulty, kMaxOpenings)) {
      run_past_one_fault(faulty);
    } else {
      for (std::uint64_t left = faulty; left > 0; --left) {
        shot_.distance = truncated_distance(chance);
        run_from(find_waypoint());
      }
    }
    judge();
    // Each shot that started past a circuit of the clean path, or had no fault, has run it too.
    std::uint64_t past = sample_.clean_shots;
    for (std::size_t at = clean_path_.size(); at-- > 0;) {
      sample_.runs[clean_path_[at]] += past;
      if (at < waypoints_.size()) past += waypoints_[at].starts;
    }
    return std::move(sample_);
  }

 private:
  static constexpr double kInfinity = std::numeric_limits<double>::infinity();

  // A shot that has had no fault, about to run a circuit.
  struct Waypoint {
    std::uint32_t cycle;
    Tree::Node node;
    ShotResult earlier;
    std::uint64_t starts;
  };

  // Runs the shot with no faults, and returns its hazard.
  double survey() {
    surveyed_ = input_.hazard();
    first_faults_ = input_.faults();
    pinned_ = std::numeric_limits<std::size_t>::max();
    clean_ = rehearse(OneFaultShots::kInput).result;
    return *std::exchange(surveyed_, std::nullopt);
  }

  // Runs a shot with no faults but its script's, and does not count it.
  OneFaultShots::Settled rehearse(std::uint32_t waypoint) {
    const Counts counts = sample_.counts;
    shot_.distance = kInfinity;
    shot_.travelled = 0;
    run_from(waypoint);
    judge();
    sample_.counts = counts;
    if (waypoint != OneFaultShots::kInput) --waypoints_[waypoint].starts;
    std::vector<std::uint64_t> runs =
        std::exchange(sample_.runs, std::vector<std::uint64_t>(noisy_.size()));
    while (!runs.empty() && runs.back() == 0) runs.pop_back();
    return {waypoint, results_[0], std::move(runs)};
  }

  std::shared_ptr<const OneFaultShots> list_one_fault_shots() {
    auto shots = std::make_shared<OneFaultShots>();
    // The numbers of circuits vary with the threads, so they must not decide the order.
    std::map<std::tuple<std::uint32_t, ShotResult, std::vector<std::uint64_t>>, std::size_t> places;
    std::vector<double> settled, opened;
    const auto add = [&](std::uint32_t waypoint, const NoisyCircuit& circuit, double before) {
      circuit.for_each_first_fault([&](FirstFault fault, double probability) {
        shot_.script = fault;
        const OneFaultShots::Settled shot = rehearse(waypoint);
        const auto [place, is_new] =
            places.try_emplace({waypoint, shot.result, shot.runs}, settled.size());
        if (is_new) shots->settled.push_back(shot), settled.push_back(0);
        const double weight = std::exp(-before) * probability,
                     chance = -std::expm1(-shot_.travelled);
        settled[place->second] += weight * std::exp(-shot_.travelled);
        shots->openings.push_back({waypoint, fault, chance});
        opened.push_back(weight * chance);
      });
    };
    add(OneFaultShots::kInput, input_, 0);
    for (std::uint32_t at = 0; at < waypoints_.size(); ++at) {
      add(at, noisy(clean_path_[at]), waypoint_hazards_[at]);
    }
    settled.push_back(std::accumulate(opened.begin(), opened.end(), 0.));
    if (settled.back() > 0) shots->columns = alias_table(opened);
    shots->split = Multinomial(settled);
    return shots;
  }

  void run_past_one_fault(std::uint64_t faulty) {
    std::shared_ptr<const OneFaultShots> shots;
    if (const std::lock_guard lock(sampler_.shared->mutex); true)
      shots = sampler_.shared->one_fault;
    if (!shots) {
      shots = list_one_fault_shots();  // Not under the lock, since it may wait for the GIL.
      const std::lock_guard lock(sampler_.shared->mutex);
      sampler_.shared->one_fault = shots;
    }
    const std::vector<std::uint64_t> counts = shots->split.draw(shot_.random, faulty);
    for (std::size_t i = 0; const auto& [waypoint, result, runs] : shots->settled) {
      const std::uint64_t count = counts[i++];
      sample_.counts.add(result, count);
      if (waypoint != OneFaultShots::kInput) waypoints_[waypoint].starts += count;
      sample_.runs.resize(std::max(sample_.runs.size(), runs.size()));
      for (std::size_t at = 0; at < runs.size(); ++at) sample_.runs[at] += count * runs[at];
    }
    const auto size = static_cast<std::uint32_t>(shots->columns.size());
    for (std::uint64_t left = counts.back(); left > 0; --left) {
      const auto& opening = shots->openings[pick(shots->columns.data(), size, shot_.random.next())];
      shot_.script = opening.fault;
      shot_.distance = truncated_distance(opening.chance);
      run_from(opening.waypoint);
    }
  }

  // The distance to a fault, given that it lies within a stretch that has one with this chance.
  double truncated_distance(double chance) {
    return -std::log1p(-chance * unit_interval(shot_.random.next()));
  }

  void note_waypoint(std::uint32_t cycle, Tree::Node node) {
    clean_path_.push_back(tree_->action(node));
    if (waypoints_.size() < kMaxWaypoints) {
      waypoints_.push_back({cycle, node, shot_.result, 0});
      waypoint_hazards_.push_back(*surveyed_);
      waypoint_frames_.insert(waypoint_frames_.end(), shot_.frame.begin(), shot_.frame.end());
    }
    *surveyed_ += noisy(tree_->action(node)).hazard();
    first_faults_ += noisy(tree_->action(node)).faults();
  }

  void run_from_start() {
    shot_.result = {};
    for (auto* counts : {&shot_.faults, &shot_.locations}) std::ranges::fill(*counts, 0);
    std::ranges::fill(shot_.frame, 0);
    if (keep_ == Keep::kRecords) sample_.lengths.push_back(0);
    input_.run(shot_);
    finish(0, enter(tree_->root(false)));
  }

  // The last before the shot's first fault. Its distance is then counted from there.
  std::uint32_t find_waypoint() {
    if (waypoints_.empty() || shot_.distance < input_.hazard()) return OneFaultShots::kInput;
    std::size_t at = 0;
    for (std::size_t size = waypoints_.size(); size > 1; size -= size / 2) {
      at += waypoint_hazards_[at + size / 2] <= shot_.distance ? size / 2 : 0;
    }
    shot_.distance -= waypoint_hazards_[at];
    return static_cast<std::uint32_t>(at);
  }

  void run_from(std::uint32_t waypoint) {
    waypoint == OneFaultShots::kInput ? run_from_start() : run_from_waypoint(waypoint);
    tree_->forget(pinned_);
    if (results_.size == kMaxBatch) judge();
  }

  void run_from_waypoint(std::size_t at) {
    Waypoint& from = waypoints_[at];
    ++from.starts;
    shot_.result = from.earlier;
    for (std::size_t w = 0; w < words_; ++w) shot_.frame[w] = waypoint_frames_[at * words_ + w];
    finish(from.cycle, from.node);
  }

  Tree::Node enter(Tree::Node node) {
    xor_into(shot_.frame.data(), tree_->correction(node), words_);
    return node;
  }

  void finish(std::uint32_t cycle, Tree::Node node) {
    for (;;) {
      if (++steps_ % 1024 == 0) poll_();
      const Action action = tree_->action(node);
      if (action >= 0) {
        if (surveyed_) note_waypoint(cycle, node);
        run_circuit(action);
        node = enter(tree_->child(node, shot_.row.data()));
        continue;
      }
      shot_.result.fallbacks += action == kCutShort;
      if (action == kDiscard || ++cycle == sampler_.cycles) return end_shot(action == kDiscard);
      node = enter(tree_->root(sampler_.first_cycle_differs));
    }
  }

  const NoisyCircuit& noisy(Action action) {
    if (action >= std::ssize(noisy_)) {
      noisy_.resize(action + 1);
      sample_.runs.resize(std::max(sample_.runs.size(), noisy_.size()));
    }
    if (!noisy_[action]) {
      const Circuit& circuit = tree_->circuit(action);
      noisy_[action] = std::make_unique<NoisyCircuit>(circuit, sampler_.probabilities, false);
      shot_.row.resize(std::max(shot_.row.size(), circuit.words()));
    }
    return *noisy_[action];
  }

  void run_circuit(Action action) {
    const NoisyCircuit& faults = noisy(action);
    const Circuit& circuit = tree_->circuit(action);
    circuit.read(shot_.frame.data(), shot_.row.data());
    faults.run(shot_);
    ++sample_.runs[action];
    shot_.result.rounds += circuit.rounds;
    shot_.result.measurements += circuit.measurements;
    require(shot_.result.rounds < kMaxRounds, "a shot is too long: lower cycles");
    if (keep_ != Keep::kRecords) return;
    require(sample_.rows.size() < kMaxKeptWords, "the records are too large: lower batch_size");
    ++sample_.lengths.back();
    sample_.circuits.push_back(action);
    sample_.rows.insert(sample_.rows.end(), shot_.row.data(), shot_.row.data() + circuit.words());
  }

  void end_shot(bool discarded) {
    const std::size_t at = results_.size++;
    const ShotResult& result = shot_.result;
    discarded |= sampler_.discard_exhausted && result.exhausted > 0;
    results_.rounds[at] = result.rounds;
    results_.measurements[at] = result.measurements;
    results_.retries[at] = result.retries;
    results_.exhausted[at] = result.exhausted;
    results_.fallbacks[at] = result.fallbacks;
    results_.discarded[at] = discarded;
    for (std::size_t w = 0; w < words_; ++w) {
      frames_[at * words_ + w] = shot_.frame[w] & all_if(!discarded);
    }
    if (keep_ != Keep::kFailures) return;
    faults_.insert(faults_.end(), shot_.faults.begin(), shot_.faults.end());
    locations_.insert(locations_.end(), shot_.locations.begin(), shot_.locations.end());
  }

  // Gives the shots that have ended their perfect round and recovery, and counts them.
  void judge() {
    tree_->hang_up();
    sampler_.recovery->decode(frames_.data(), results_.size, flips_.data());
    xor_into(frames_.data(), flips_.data(), results_.size * words_);
    const std::size_t kinds = shot_.faults.size();
    for (std::size_t at = 0; at < results_.size; ++at) {
      const std::uint32_t failure = results_.failure[at] =
          failure_of(layout_, &frames_[at * words_]);
      if (keep_ != Keep::kRecords && (keep_ != Keep::kFailures || !failure)) continue;
      sample_.outcomes.push_back(
          static_cast<std::uint8_t>(failure + ShotResult::kDiscarded * results_.discarded[at]));
      for (std::size_t i = at * kinds; i < (at + 1) * kinds; ++i) {
        sample_.faults.push_back(faults_[i]);
        sample_.locations.push_back(locations_[i]);
      }
    }
    require(sample_.faults.size() < kMaxKeptWords / 4, "too many shots failed: ask for fewer");
    sample_.counts.add(results_);
    results_.size = 0;
    faults_.clear();
    locations_.clear();
  }

  const Sampler& sampler_;
  const FrameLayout layout_;
  const std::size_t words_;
  const Keep keep_;
  const Poll& poll_;
  const std::shared_ptr<Tree> tree_;
  const NoisyCircuit input_;
  std::vector<std::unique_ptr<NoisyCircuit>> noisy_;
  Shot shot_;
  std::size_t steps_ = 0;

  std::optional<double> surveyed_;  // During the survey, the hazard so far.
  std::size_t pinned_ = 0;  // The tree keeps this many nodes, since the waypoints are among them.
  std::uint64_t first_faults_ = 0;
  ShotResult clean_;
  std::vector<Action> clean_path_;
  std::vector<Waypoint> waypoints_;
  std::vector<double> waypoint_hazards_;
  std::vector<Word> waypoint_frames_;

  // The shots that await their perfect round.
  ShotResults results_ = {};
  std::vector<Word> frames_, flips_;
  std::vector<std::int64_t> faults_, locations_;
  Sampler::Sample sample_;
};

}  // namespace

Sampler::Sample Sampler::sample(std::uint64_t seed, std::uint64_t stream, std::uint64_t shots,
                                Keep keep, const Poll& poll) const {
  require(shots <= std::uint64_t{1} << 40, "too many shots for one call");
  Random random(seed, stream);
  return std::make_unique<Runner>(*this, random, keep, poll)->run(shots);
}

}  // namespace shorec::branching
