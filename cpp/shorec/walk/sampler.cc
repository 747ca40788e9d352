#include "shorec/walk/sampler.h"

#include <limits>
#include <map>
#include <numeric>
#include <utility>

namespace shorec {
namespace {

constexpr double kInfinity = std::numeric_limits<double>::infinity();
// Shots with one fault are counted in bulk only up to this hazard, past which they are too rare to
// pay, and up to this many possible faults, past which running each takes too long.
constexpr double kMostHazard = 3;
constexpr std::uint64_t kMaxFirstFaults = 1 << 16;
// Shots are judged together, up to so many, or so many rounds.
constexpr std::size_t kShotsJudged = 256, kRoundsJudged = 1 << 18;
constexpr std::size_t kMaxRecordWords = std::size_t{1} << 26;

// Runs and judges `count` shots. start(shot) readies the faults for each.
template <class Start, class Visit>
void run_shots(Walk& walk, DrawnFaults& faults, std::uint64_t count, Start start, Visit visit) {
  std::vector<Shot> shots(std::min<std::uint64_t>(count, kShotsJudged));
  while (count > 0) {
    std::size_t size = 0;
    for (std::size_t rounds = 0; size < shots.size() && count > 0 && rounds < kRoundsJudged;
         --count) {
      Shot& shot = shots[size++];
      start(shot);
      walk.run(shot, faults);
      rounds += shot.rounds.size();
    }
    walk.corrections.judge({shots.data(), size});
    for (std::size_t i = 0; i < size; ++i) visit(shots[i]);
  }
}

void add_runs(const Walk& walk, const Shot& shot, std::vector<std::uint64_t>& runs) {
  walk.for_each_round(shot, [&](const Path::Round& round, std::uint32_t times) {
    const std::size_t id = round.step->parts().id;
    if (id >= runs.size()) runs.resize(id + 1);
    runs[id] += times;
  });
}

// How many locations of each of the experiment's kinds a shot has run, and which had faults.
class KindCounter {
 public:
  KindCounter(const Step& input, std::size_t kinds)
      : faults(kinds), locations(kinds), input_(input) {}

  void count(const Walk& walk, const Shot& shot) {
    std::ranges::fill(faults, 0);
    std::ranges::fill(locations, 0);
    add_round({&input_, 0, 0}, 1);
    walk.for_each_round(shot, [&](auto& round, std::uint32_t times) { add_round(round, times); });
    for (const auto& [step, place] : shot.retries) {
      const Block block = step->table().block(step->blocks()[place]);
      add(locations, *step, block.begin, block.preparation_end, 1);
    }
    for (const PlacedFault& placed : shot.faults) {
      add(faults, *placed.step, placed.location, placed.location + 1, 1);
    }
  }

  std::vector<std::int64_t> faults, locations;

 private:
  static void add(std::vector<std::int64_t>& counts, const Step& step, std::uint32_t begin,
                  std::uint32_t end, std::int64_t times) {
    for (auto at = begin; at < end; ++at) {
      const std::int32_t kind = step.shared_kind(step.table().location_kind[at]);
      if (kind >= 0) counts[kind] += times;
    }
  }

  static void add_blocks(std::vector<std::int64_t>& counts, const Step& step, std::size_t last,
                         std::int64_t times) {
    for (auto index : std::span(step.blocks()).last(last)) {
      add(counts, step, step.table().block(index).begin, step.table().block(index).end, times);
    }
  }

  void add_round(const Path::Round& round, std::int64_t times) {
    const Step& step = *round.step;
    const auto [whole, is_new] = whole_.try_emplace(&step, locations.size());
    if (is_new) add_blocks(whole->second, step, step.blocks().size(), 1);
    for (std::size_t kind = 0; kind < locations.size(); ++kind) {
      locations[kind] += times * whole->second[kind];
    }
    add_blocks(locations, step, round.blocks_skipped, -times);
  }

  const Step& input_;
  std::map<const Step*, std::vector<std::int64_t>> whole_;
};

}  // namespace

Sampler::Sampler(Experiment experiment, Probabilities rates, bool in_bulk, const Poll& poll)
    : experiment_(std::move(experiment)), rates_(std::move(rates)), in_bulk_(in_bulk) {
  Walk walk(experiment_, true, poll);
  DrawnFaults faults(rates_);
  const auto start = [&](Shot& shot) { faults.start(shot, kInfinity); };
  run_shots(walk, faults, 1, start, [&](const Shot& shot) {
    clean_.result = shot.result;
    add_runs(walk, shot, clean_.runs);
    walk.for_each_round(shot, [&](const Path::Round& round, std::uint64_t times) {
      first_faults_ += times * round.step->table().checks.size();
    });
  });
  hazard_ = faults.passed();
}

std::uint64_t Sampler::max_shots() const {
  // Only the shots that are counted in bulk can be so many, and they are about as long as this.
  const std::uint64_t length =
      1 + std::max<std::uint64_t>(clean_.result.measurements, clean_rounds());
  return std::min((std::uint64_t{1} << 60) / length, std::uint64_t{1} << 50);
}

void Sampler::add(Counts& counts, const Outcome& outcome, std::uint64_t times) {
  counts.add(outcome.result, times);
  counts.runs.resize(std::max(counts.runs.size(), outcome.runs.size()));
  for (std::size_t id = 0; id < outcome.runs.size(); ++id)
    counts.runs[id] += times * outcome.runs[id];
}

std::shared_ptr<const Sampler::OneFaultShots> Sampler::one_fault_shots(const Poll& poll) const {
  if (const std::lock_guard lock(mutex_); one_fault_) return one_fault_;
  // Not under the lock, since a protocol's function may wait for one of its own.
  auto shots = std::make_shared<OneFaultShots>();
  DrawnFaults faults(rates_);
  Shot clean;
  faults.start(clean, kInfinity);
  Walk(experiment_, false, poll).run(clean, faults);

  std::vector<double> weights;  // That each fault is a shot's first.
  double hazard = 0;
  const auto list = [&](const Step& step, std::uint32_t cycle, std::size_t round) {
    for_each_fault(step, faults.noise[step], [&](PlacedFault fault, double rate, double before) {
      fault.cycle = cycle;
      fault.round = static_cast<std::uint32_t>(round);
      shots->firsts.push_back({fault, 0});
      weights.push_back(std::exp(-hazard - before) * rate);
    });
    hazard += faults.noise[step].hazard;
  };
  list(experiment_.control->input(), 0, 0);
  const std::size_t stages = std::max<std::size_t>(experiment_.control->stages().size(), 1);
  for (std::size_t cycle = 0, first = 0; cycle <= clean.cycle; ++cycle) {
    const std::size_t end = clean.stops[(cycle + 1) * stages - 1].rounds;
    for (std::size_t at = first; at < end; ++at) {
      list(*clean.rounds[at].step, static_cast<std::uint32_t>(cycle), at - first + 1);
    }
    first = end;
  }

  // The ids of steps vary with the threads, so they must not decide the order of the outcomes.
  std::map<Outcome, std::size_t> places;
  std::vector<double> alone;  // By outcome: the chance of a shot with just such a fault.
  std::vector<double> after(weights.size());  // By fault: the hazard that follows it.
  Walk walk(experiment_, true, poll);
  std::size_t started = 0, judged = 0;
  const auto start = [&](Shot& shot) {
    if (started > 0) after[started - 1] = faults.passed();
    faults.start(shot, kInfinity, shots->firsts[started++].fault);
  };
  run_shots(walk, faults, weights.size(), start, [&](const Shot& shot) {
    if (judged + 1 == started) after[judged] = faults.passed();
    Outcome outcome{shot.result, {}};
    add_runs(walk, shot, outcome.runs);
    const auto [place, is_new] = places.try_emplace(outcome, alone.size());
    if (is_new) shots->outcomes.push_back(outcome), alone.push_back(0);
    alone[place->second] += weights[judged] * std::exp(-after[judged]);
    weights[judged] *= shots->firsts[judged].chance = -std::expm1(-after[judged]);
    ++judged;
  });
  alone.push_back(std::accumulate(weights.begin(), weights.end(), 0.));
  if (alone.back() > 0) shots->aliases = alias_table(weights);
  shots->split = Multinomial(alone);
  const std::lock_guard lock(mutex_);
  return one_fault_ = shots;
}

Counts Sampler::sample(std::uint64_t seed, std::uint64_t stream, std::uint64_t shots,
                       const Poll& poll) const {
  require(shots <= max_shots(), "too many shots for one call");
  Counts counts;
  Walk walk(experiment_, true, poll);
  const auto count = [&](const Shot& shot) {
    counts.add(shot.result, 1);
    add_runs(walk, shot, counts.runs);
  };
  DrawnFaults faults(rates_, seed, stream);
  // The distance to a fault, given that it lies within a stretch that has one with this chance.
  const auto distance = [&](double chance) {
    return -std::log1p(-chance * unit_interval(faults.random.next()));
  };

  const double chance = in_bulk_ ? -std::expm1(-hazard_) : 1;
  const std::uint64_t faulty = binomial(faults.random, shots, chance);
  add(counts, clean_, shots - faulty);
  // The choice may depend on the arguments, but not on what an earlier call has left.
  if (!in_bulk_ || hazard_ > kMostHazard || first_faults_ >= std::min(faulty, kMaxFirstFaults)) {
    run_shots(
        walk, faults, faulty, [&](Shot& shot) { faults.start(shot, distance(chance)); }, count);
    return counts;
  }
  const auto known = one_fault_shots(poll);
  const std::vector<std::uint64_t> split = known->split.draw(faults.random, faulty);
  for (std::size_t i = 0; i < known->outcomes.size(); ++i)
    add(counts, known->outcomes[i], split[i]);
  const auto size = static_cast<std::uint32_t>(known->aliases.size());
  const auto start = [&](Shot& shot) {
    const auto& first = known->firsts[pick(known->aliases.data(), size, faults.random.next())];
    faults.start(shot, distance(first.chance), first.fault);
  };
  run_shots(walk, faults, split.back(), start, count);
  return counts;
}

void Sampler::each_shot(std::uint64_t seed, std::uint64_t stream, std::uint64_t shots, Walk& walk,
                        const std::function<void(const Shot&)>& visit) const {
  DrawnFaults faults(rates_, seed, stream);
  run_shots(
      walk, faults, shots, [&](Shot& shot) { faults.start(shot, faults.exponential()); }, visit);
}

Failures Sampler::failures(std::uint64_t seed, std::uint64_t stream, std::uint64_t shots,
                           const Poll& poll) const {
  Failures failures;
  Walk walk(experiment_, true, poll);
  KindCounter counter(experiment_.control->input(), rates_.size());
  each_shot(seed, stream, shots, walk, [&](const Shot& shot) {
    failures.counts.add(shot.result, 1);
    if (shot.result.failure == 0) return;
    counter.count(walk, shot);
    failures.add(shot.result.failure, counter.faults, counter.locations);
  });
  return failures;
}

Records Sampler::records(std::uint64_t seed, std::uint64_t stream, std::uint64_t shots,
                         const Poll& poll) const {
  Records records;
  Walk walk(experiment_, false, poll);
  UncorrectedPath uncorrected;
  const auto append = [](auto& list, const auto& more) {
    list.insert(list.end(), more.begin(), more.end());
  };
  each_shot(seed, stream, shots, walk, [&](const Shot& shot) {
    require(records.rows.size() < kMaxRecordWords, "the records are too large: lower batch_size");
    const ShotResult& result = shot.result;
    records.failure.push_back(
        static_cast<std::uint8_t>(result.failure + ShotResult::kDiscarded * result.discarded));
    records.rounds.push_back(static_cast<std::uint32_t>(shot.rounds.size()));
    records.stops.push_back(static_cast<std::uint32_t>(shot.stops.size()));
    const auto add_frame = [&](std::vector<Word>& frames) {
      for (std::size_t w = 0; Word made : uncorrected.made)
        frames.push_back(made ^ shot.frame[w++]);
    };
    const bool one_record = experiment_.corrects_once() || shot.cycle == 0;
    shot.uncorrect(one_record ? Shot::Start{} : shot.start, uncorrected);
    add_frame(records.frames);
    if (!one_record) shot.uncorrect({}, uncorrected);
    add_frame(records.uncorrected_frames);
    for (const Path::Round& round : shot.rounds) {
      records.steps.push_back(round.step->parts().id);
      records.blocks_skipped.push_back(round.blocks_skipped);
    }
    append(records.rows, shot.rows());
    append(records.uncorrected_rows, uncorrected.rows());
    for (const auto [rounds, used] : shot.stops) {
      records.stop_rounds.push_back(static_cast<std::int32_t>(rounds));
      records.stop_used.push_back(used);
    }
  });
  return records;
}

}  // namespace shorec
