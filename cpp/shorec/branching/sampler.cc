#include "shorec/branching/sampler.h"

#include <algorithm>
#include <limits>
#include <optional>
#include <utility>

#include "shorec/branching/noisy_circuit.h"
#include "shorec/random/binomial.h"

namespace shorec::branching {
namespace {

using Keep = Sampler::Keep;

constexpr std::size_t kMaxKeptWords = std::size_t{1} << 26, kMaxWaypoints = 1 << 16;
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
    if (keep_ == Keep::kCounts) sample_.counts.add(clean_, shots - faulty);
    const std::size_t pinned = tree_->size();
    for (std::uint64_t left = faulty; left > 0; --left) {
      shot_.distance = -std::log1p(-chance * unit_interval(shot_.random.next()));
      if (waypoints_.empty() || shot_.distance < input_.hazard()) {
        run_from_start();
      } else {
        run_from_waypoint();
      }
      tree_->forget(pinned);
      if (results_.size == kMaxBatch) judge();
    }
    judge();
    // Each shot that started past a circuit of the clean path, or had no fault, has run it too.
    std::uint64_t past = shots - faulty;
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
    shot_.distance = kInfinity;
    run_from_start();
    judge();
    clean_ = results_[0];
    sample_.counts = {};
    std::ranges::fill(sample_.runs, 0);
    return *std::exchange(surveyed_, std::nullopt);
  }

  void note_waypoint(std::uint32_t cycle, Tree::Node node) {
    clean_path_.push_back(tree_->action(node));
    if (waypoints_.size() < kMaxWaypoints) {
      waypoints_.push_back({cycle, node, shot_.result, 0});
      waypoint_hazards_.push_back(*surveyed_);
      waypoint_frames_.insert(waypoint_frames_.end(), shot_.frame.begin(), shot_.frame.end());
    }
    *surveyed_ += noisy(tree_->action(node)).hazard();
  }

  void run_from_start() {
    shot_.result = {};
    for (auto* counts : {&shot_.faults, &shot_.locations}) std::ranges::fill(*counts, 0);
    std::ranges::fill(shot_.frame, 0);
    if (keep_ == Keep::kRecords) sample_.lengths.push_back(0);
    input_.run(shot_);
    finish(0, enter(tree_->root(false)));
  }

  void run_from_waypoint() {
    std::size_t at = 0;
    for (std::size_t size = waypoints_.size(); size > 1; size -= size / 2) {
      at += waypoint_hazards_[at + size / 2] <= shot_.distance ? size / 2 : 0;
    }
    Waypoint& from = waypoints_[at];
    ++from.starts;
    shot_.distance -= waypoint_hazards_[at];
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
      sample_.runs.resize(action + 1);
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
      sample_.outcomes.push_back(static_cast<std::uint8_t>(failure + 4 * results_.discarded[at]));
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
