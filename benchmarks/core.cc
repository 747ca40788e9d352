// Benchmarks of the core's parts, on the experiments that core.py exports.
#include <benchmark/benchmark.h>

#include <cmath>
#include <iostream>
#include <numeric>
#include <string>

#include "exported.h"
#include "shorec/batch/rounds.h"
#include "shorec/batch/sampler.h"

namespace shorec {
namespace {

const Poll kNoPoll = [] {};

// Reports the time for each of the `count` things that an iteration does.
void report(benchmark::State& state, const std::string& thing, double count) {
  using benchmark::Counter;
  state.counters["per_" + thing] = {count, Counter::kIsIterationInvariantRate | Counter::kInvert};
}

// A fault takes two random words: one for the gap before it, and one for its outcome.
void random_bits(benchmark::State& state) {
  Random random(1, 0);
  alignas(64) Word words[2 * kMaxBatch];
  for (auto _ : state) {
    random.fill(words, std::size(words));
    benchmark::DoNotOptimize(words);
  }
  report(state, "fault", kMaxBatch);
}

void random_bits_and_gap(benchmark::State& state) {
  Random random(1, 0);
  Draws draws(random, 1e-3);
  for (auto _ : state) {
    benchmark::DoNotOptimize(draws.words(kMaxBatch));
    benchmark::DoNotOptimize(draws.gaps(kMaxBatch));
  }
  report(state, "fault", kMaxBatch);
}

void sample(benchmark::State& state, const Exported& exported, double p, Shortcut shortcut,
            UseStrikes use) {
  const BatchSampler sampler(exported.design, exported.probabilities(p), shortcut, kNoPoll, use,
                             exported.harmless);
  const auto shots = static_cast<std::uint64_t>(1e5 / sampler.run_chance());
  double measurements = 0;
  for (std::uint64_t stream = 0; auto _ : state) {
    measurements += sampler.sample(1, stream++, shots, kNoPoll).measurements;
  }
  const double rounds =
      measurements / exported.design.table->layout.generators / state.iterations();
  report(state, "shot", shots);
  report(state, "fault", rounds * sampler.experiment().stages[0].length() * p);
}

// Frames that a Poisson-like number of faults leave, `mean` of them on average.
std::vector<Word> random_frames(const FaultTable& table, std::size_t count, std::size_t mean) {
  Random random(1, 0);
  const std::size_t words = table.layout.words();
  std::vector<Word> frames(count * words);
  for (std::size_t fault = 0; fault < count * mean; ++fault) {
    Word* const frame = &frames[random.next() % count * words];
    xor_into(frame, table.frame(random.next() % table.checks.size()), words);
  }
  return frames;
}

void recover(benchmark::State& state, const Exported& exported, std::size_t faults) {
  constexpr std::size_t kFrames = 1 << 15;
  const std::vector<Word> frames = random_frames(*exported.design.table, kFrames, faults);
  std::vector<Word> flips(frames.size());
  for (auto _ : state) {
    exported.design.recovery->decode(frames.data(), kFrames, flips.data());
    benchmark::DoNotOptimize(flips.data());
  }
  report(state, "frame", kFrames);
}

// Runs a batch to its end on syndromes that change in about a third of the rounds.
void stop_rule(benchmark::State& state, const Exported& exported) {
  const NoisyExperiment experiment(exported.design, exported.probabilities(0));
  const std::size_t words = experiment.table->layout.words(), row = kMaxBatch * words;
  const std::size_t rounds = experiment.rule->longest_stage();
  std::vector<Word> frames = random_frames(*experiment.table, rounds * kMaxBatch, 1);
  Random random(1, 1);
  for (std::size_t at = row; at < frames.size(); at += words) {
    if (random.next() % 3) std::copy_n(&frames[at - row], words, &frames[at]);
  }
  std::vector<Word> history((rounds + 2) * row);
  const std::vector<std::int64_t> positions(kMaxBatch, kNever);
  std::vector<StepTable::State> states(kMaxBatch);
  std::vector<Index> hit(kMaxBatch);
  const auto ends = Rounds::make(experiment, states.data());
  for (auto _ : state) {
    std::ranges::fill(states, 0);
    std::fill_n(&history[row], row, 0);
    ends->begin(0, 0, kMaxBatch);
    for (std::size_t at = 0;; at += row) {
      const RoundBuffers rows{&frames[at],        &history[at],
                              &history[at + row], &history[at + 2 * row],
                              positions.data(),   0};
      if (!ends->end(rows, hit.data()).running) break;
    }
  }
  double run = 0;
  for (const auto stopped : states) run += experiment.steps.ends()[stopped >> 1].exit.rounds;
  report(state, "round", run);
}

void add(const std::string& name, auto function, auto... arguments) {
  benchmark::RegisterBenchmark(name.c_str(), function, arguments...)->Unit(benchmark::kMicrosecond);
}

void add_all(const std::string& name, const Exported& exported) {
  for (const int digits : {5, 4, 3}) {
    const std::string label = name + "/p=1e-" + std::to_string(digits);
    const double p = std::pow(10., -digits);
    add("strikes/" + label, sample, exported, p, Shortcut::kNone, UseStrikes::kIfPossible);
    add("hits/" + label, sample, exported, p, Shortcut::kOneFault, UseStrikes::kNo);
    add("hits_plain/" + label, sample, exported, p, Shortcut::kNone, UseStrikes::kNo);
  }
  add("stop_rule/" + name, stop_rule, exported);
  for (const std::size_t faults : {2, 8}) {
    add("recovery/" + name + "/faults=" + std::to_string(faults), recover, exported, faults);
  }
}

}  // namespace
}  // namespace shorec

int main(int argc, char** argv) {
  benchmark::Initialize(&argc, argv);
  shorec::add("random_bits", shorec::random_bits);
  shorec::add("random_bits_and_gap", shorec::random_bits_and_gap);
  for (int i = 1; i < argc; ++i) {
    const std::filesystem::path path = argv[i];
    try {
      shorec::add_all(path.stem().string(), shorec::read_exported(path));
    } catch (const std::exception&) {
      std::cerr << argv[i] << " is neither a flag nor an experiment that core.py wrote\n";
      return 2;
    }
  }
  benchmark::RunSpecifiedBenchmarks();
}
