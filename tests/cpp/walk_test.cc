// Protocols through the sampler, the recoveries, splitting and the search, on several threads.
#include <gtest/gtest.h>

#include <atomic>
#include <cmath>
#include <numeric>
#include <thread>

#include "repetition.h"
#include "shorec/batch/sampler.h"
#include "shorec/recovery/detectors/detector_model.h"
#include "shorec/recovery/history/history_recovery.h"
#include "shorec/walk/search/search.h"
#include "shorec/walk/splitting/splitting.h"

namespace shorec {
namespace {

using namespace repetition;
using enum Action::Kind;
using Range = Parities::Range;

const Poll kNoPoll = [] {};
const Probabilities kRates = {{0.02}};

// three_rounds() as a protocol.
struct Protocol {
  // How it learns that two rounds differ.
  Action::Kind question = kAskAny;
  // If so, a round is two steps: one copies the syndrome to ancillas, and one measures them.
  bool carries = false;
  bool is_fickle = false;

  std::shared_ptr<const FaultTable> table = std::make_shared<FaultTable>(repetition_table());
  std::shared_ptr<const Step> round = step_of(table, {0, 1}, 1), copy = copier(), read = reader();
  Parities latest{std::vector<Range>{{0, 0, 0, 2}}, 2};
  Parities change{std::vector<Range>{{0, 0, 0, 2}, {1, 0, 0, 2}}, 2};
  Parities carried_change{std::vector<Range>{{0, 0, 0, 2}, {2, 0, 0, 2}}, 2};
  mutable std::atomic<int> calls = 0;

  // It has the round's faults, and hands on the row that the round would have read.
  std::shared_ptr<const Step> copier() const {
    FaultTable wide = *table;
    wide.layout.extra_bits = 62;
    wide.bit_column = wide.bit_block = {};
    wide.bit_reads = {};
    wide.bit_is_flag = {};
    wide.effects.clear();
    for (std::size_t fault = 0; fault < table->checks.size(); ++fault) {
      const Word frame = *table->frame(fault), row = (frame ^ *table->transient(fault)) & 3;
      wide.effects.insert(wide.effects.end(), {0, 0, frame, row});
    }
    wide.validate();
    return std::make_shared<Step>(Step::Parts{
        std::make_shared<FaultTable>(wide), {0, 1}, {0}, {0, 0, 1, 0, 0, 2}, {}, {}, 2, "copy"});
  }

  // Its row shows the ancillas, and not the data.
  std::shared_ptr<const Step> reader() const {
    std::vector<Word> map(2 * 66);
    map[0] = map[2 * 64] = 1;
    map[2] = map[2 * 65] = 2;
    const auto silent = std::make_shared<FaultTable>(make_table({{}, {}, {}}));
    return std::make_shared<Step>(Step::Parts{silent, {0, 1}, {3}, map, {}, {}, 3, "read"});
  }
};

class ProtocolCall final : public Call {
 public:
  explicit ProtocolCall(const Protocol& protocol)
      : protocol_(protocol), number_(protocol.calls++) {}

  void advance(const Path& path, std::size_t first, std::vector<Action>& actions) override {
    if (actions.empty()) actions.push_back(next_step());
    for (std::size_t round = first; round < path.rounds.size() && actions.back().step; ++round) {
      if (path.rounds[round].step == protocol_.copy.get()) {
        actions.push_back({kRun, protocol_.read.get()});
        continue;
      }
      rows_.push_back(*path.row(round));
      if (rows_.size() == 2) {
        actions.push_back({protocol_.question, nullptr,
                           protocol_.carries ? &protocol_.carried_change : &protocol_.change});
      }
      if (rows_.size() == 1 || (rows_.size() == 2 && rows_[0] != rows_[1])) {
        actions.push_back(next_step());
        continue;
      }
      actions.push_back({kChoose, nullptr, &protocol_.latest});
      actions.push_back({protocol_.is_fickle && number_ % 2 ? kDiscard : kEnd});
    }
  }

  void contradict(const Action&, const Action&) override { throw std::domain_error("fickle"); }

 private:
  Action next_step() const {
    return {kRun, (protocol_.carries ? protocol_.copy : protocol_.round).get()};
  }

  const Protocol& protocol_;
  const int number_;
  std::vector<Word> rows_;
};

Experiment running(const Protocol& protocol, std::uint32_t cycles = 1,
                   std::size_t bytes = 1 << 20) {
  const auto call = [&protocol] { return std::make_unique<ProtocolCall>(protocol); };
  return {std::make_shared<Control>(input_of(protocol.table), call, bytes),
          std::make_shared<Majority>(), cycles};
}

Experiment with_history(Experiment experiment, PathRecovery::Scope scope) {
  const auto make = [plain = experiment.recovery, scope](const history::JoinedSteps& joined) {
    return std::make_shared<history::HistoryRecovery>(
        joined.table, joined.stages, joined.rates, plain,
        history::HistoryRecovery::Options{scope, 1, 1, 1, 8});
  };
  const bool is_rule = !experiment.control->stages().empty();
  experiment.path_recovery = std::make_shared<PathRecovery>(
      input_of(experiment.control->input().parts().table),
      is_rule ? history::Stages{{0, 1}} : history::Stages{}, kRates, scope, make);
  return experiment;
}

double failures(const Counts& counts) {
  double failed = 0;
  for (std::size_t cell = 0; cell < counts.shots.size(); ++cell)
    failed += cell % 4 ? counts.shots[cell] : 0;
  return failed;
}

// Of two samples of one size, in standard deviations.
double distance(double a, double b) { return std::abs(a - b) / std::sqrt(a + b + 1); }

// Stream i on thread i, all at once.
template <class Work>
auto on_threads(Work work) {
  std::vector<decltype(work(0))> results(4);
  std::vector<std::thread> threads;
  for (std::size_t i = 0; i < results.size(); ++i)
    threads.emplace_back([&, i] { results[i] = work(i); });
  for (std::thread& thread : threads) thread.join();
  return results;
}

TEST(Walk, GivesTheCountsOfTheBatchLoop) {
  const auto table = std::make_shared<FaultTable>(make_table(
      {{{1, kX0, 1}, {0, 0, 1}, {1, 0}, {1, kX1}}, {{2, 0}, {3, kX1}, {2, kX2}}, kInputs}));
  StopRule rule{{{0, 1}}, {1, 1, ~0, ~1}, {{2, 2, -1}, {2, 1, -1}}, true};
  Experiment experiment = experiment_of(*table, rule);
  experiment.cycles = 3;
  experiment.max_attempts = 2;
  const Probabilities rates = {{0.05}};
  const BatchSampler batch({table, std::make_shared<StopRule>(rule), experiment.recovery, 3, 2},
                           rates, Shortcut::kNone, kNoPoll);
  const Counts theirs = batch.sample(1, 0, 100'000, kNoPoll);
  for (const bool in_bulk : {false, true}) {
    const Counts ours = Sampler(experiment, rates, in_bulk, kNoPoll).sample(2, 0, 100'000, kNoPoll);
    EXPECT_LT(distance(failures(ours), failures(theirs)), 4.5);
    EXPECT_LT(distance(ours.retries, theirs.retries), 4.5);
    EXPECT_LT(distance(ours.exhausted, theirs.exhausted), 4.5);
    EXPECT_LT(distance(1.2e6 - ours.measurements, 1.2e6 - theirs.measurements), 4.5);
  }
}

TEST(Walk, AProtocolRunsTheVeryShotsOfItsRule) {
  Experiment rule = experiment_of(repetition_table(), three_rounds());
  rule.cycles = 3;
  const Counts expected = Sampler(rule, kRates, false, kNoPoll).sample(1, 0, 20'000, kNoPoll);
  EXPECT_GT(failures(expected), 100);
  for (const auto question : {kAskAny, kAskAll}) {
    const Protocol protocol{question};
    EXPECT_EQ(Sampler(running(protocol, 3), kRates, false, kNoPoll).sample(1, 0, 20'000, kNoPoll),
              expected);
    EXPECT_LE(protocol.calls, question == kAskAny ? 4 : 8);  // Each ending is asked for twice.
  }
  const Protocol carrying{kAskAny, true};
  const Counts carried =
      Sampler(running(carrying, 3), kRates, false, kNoPoll).sample(1, 0, 20'000, kNoPoll);
  EXPECT_EQ(failures(carried), failures(expected));
  EXPECT_EQ(carried.runs.at(3), expected.runs.at(1));
}

TEST(Walk, CountsDependOnNeitherThreadsNorRoom) {
  for (const auto scope : {PathRecovery::Scope::kCycle, PathRecovery::Scope::kShot}) {
    const Protocol protocol{kAskAll, true};
    const Sampler alone(with_history(running(protocol, 2), scope), kRates, true, kNoPoll);
    for (const std::size_t bytes : {0, 600, 1 << 20}) {
      const Sampler shared(with_history(running(protocol, 2, bytes), scope), kRates, true, kNoPoll);
      const auto counts =
          on_threads([&](std::size_t i) { return shared.sample(1, i, 2000, kNoPoll); });
      for (std::size_t i = 0; i < counts.size(); ++i)
        EXPECT_EQ(counts[i], alone.sample(1, i, 2000, kNoPoll));
    }
  }
}

TEST(Walk, JoinedStepsAreDecodedAsTheRoundThatTheyMakeUp) {
  for (const auto scope : {PathRecovery::Scope::kCycle, PathRecovery::Scope::kShot}) {
    const auto failed = [&](Experiment experiment) {
      experiment.cycles = 4;
      const Sampler sampler(with_history(experiment, scope), kRates, false, kNoPoll);
      return failures(sampler.sample(1, 0, 5000, kNoPoll));
    };
    const Protocol carrying{kAskAny, true};
    const double expected = failed(experiment_of(repetition_table(), three_rounds()));
    EXPECT_GT(expected, 20);
    EXPECT_EQ(failed(running(carrying)), expected);
  }
}

TEST(Walk, AnotherDecoderGetsEachShotsEvents) {
  const Protocol protocol{kAskAny, true};
  Experiment experiment = running(protocol, 2);
  std::atomic<std::size_t> asked = 0;
  const auto predict = [&](auto& model, const history::DetectorModel::Group& group) {
    EXPECT_NE(model->text(group.rounds).find("L0"), std::string::npos);
    asked += group.records.size();
    return std::vector<std::uint8_t>(group.records.size());
  };
  const auto make = [&](const history::JoinedSteps& joined) {
    return std::make_shared<history::ExternalRecovery>(
        std::make_shared<history::DetectorModel>(*joined.table, joined.stages, joined.rates, 1),
        predict);
  };
  experiment.path_recovery = std::make_shared<PathRecovery>(
      input_of(protocol.table), history::Stages{}, kRates, PathRecovery::Scope::kShot, make);
  const Sampler sampler(experiment, kRates, false, kNoPoll);
  on_threads([&](std::size_t i) { return sampler.sample(1, i, 500, kNoPoll); });
  EXPECT_NEAR(asked, 2000 * -std::expm1(-sampler.hazard()), 120);
}

TEST(Walk, RecordsAndFailuresAreThoseOfTheSameShots) {
  const Protocol protocol;
  const Sampler sampler(running(protocol, 2), kRates, true, kNoPoll);
  const Records records = sampler.records(1, 0, 3000, kNoPoll);
  const Failures failed = sampler.failures(1, 0, 3000, kNoPoll);
  ASSERT_GT(failed.failure.size(), 10u);
  for (std::size_t shot = 0, at = 0; shot < 3000; ++shot) {
    if (!records.failure[shot]) continue;
    EXPECT_GE(failed.faults.at(at), 2);
    EXPECT_EQ(failed.locations.at(at++), 3 + 6 * records.rounds[shot]);
  }
  EXPECT_EQ(records.rows.size(), std::accumulate(records.rounds.begin(), records.rounds.end(), 0u));
}

TEST(Walk, AFunctionThatAnswersInTwoWaysIsCaught) {
  const Protocol protocol{kAskAny, false, true};
  EXPECT_THROW(Sampler(running(protocol), kRates, true, kNoPoll), std::domain_error);
}

TEST(Splitting, AgreesWithCountingOnRulesAndProtocols) {
  const Protocol protocol{kAskAny, true};
  Experiment rule = experiment_of(repetition_table(), three_rounds());
  rule.cycles = 2;
  const double counted =
      failures(Sampler(rule, {{1e-3}}, true, kNoPoll).sample(1, 0, 20'000'000, kNoPoll));
  std::vector<Splitting::Rung> ladder;
  for (double rate = 0.032; rate > 9e-4; rate /= 2) ladder.push_back({{{rate}}, 10});
  for (const Experiment& experiment : {rule, running(protocol, 2)}) {
    const Splitting splitting(experiment, ladder, ShotResult::kX, kNoPoll);
    double sum = 0, squares = 0;
    const auto runs = on_threads([&](std::size_t i) {
      std::vector<double> rates;
      for (std::size_t run = 0; run < 8; ++run) {
        rates.push_back(
            std::exp(splitting.run(1, 8 * i + run, 2000, 50, kNoPoll).log_rates.back()));
      }
      return rates;
    });
    for (const auto& rates : runs) {
      for (double rate : rates) sum += rate, squares += rate * rate;
    }
    const double mean = sum / 32, variance = (squares / 32 - mean * mean) / 31 + counted / 4e14;
    EXPECT_LT(std::abs(mean - counted / 2e7), 4.5 * std::sqrt(variance));
    EXPECT_LT(std::sqrt(variance), mean / 10);
  }
}

TEST(Search, FollowsAProtocolForAnyInput) {
  for (const auto question : {kAskAny, kAskAll}) {
    const Protocol protocol{question, true};
    const SearchProblem problem{running(protocol), 2};
    const auto verdicts = on_threads([&](std::size_t i) {
      StepBudget budget(1'000'000);
      const std::uint32_t total = 1 + i % 2;
      return int{search_light_inputs(problem, total, budget) ||
                 search_any_input(problem, total, budget)};
    });
    EXPECT_EQ(verdicts, (std::vector{0, 1, 0, 1}));
    StepBudget budget(1'000'000);
    EXPECT_EQ(list_paths(problem, 0, budget).size(), 1u);
  }
}

}  // namespace
}  // namespace shorec
