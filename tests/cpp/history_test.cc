#include <gtest/gtest.h>

#include <algorithm>
#include <map>
#include <random>
#include <set>
#include <thread>

#include "shorec/batch/sampler.h"
#include "shorec/recovery/history/few_faults.h"
#include "shorec/recovery/history/history_recovery.h"

namespace shorec::history {
namespace {

using Scope = RecordRecovery::Scope;
using Detectors = std::set<std::pair<std::size_t, std::size_t>>;  // Round and bit.

const Poll kNoPoll = [] {};

// Five bits in a row. Check g compares bits g and g + 1, and logical Z is bit 0.
constexpr std::uint32_t kChecks = 4;
constexpr Word kSyndrome = 0b1111, kLogical = 0b10000, kFlag = 0b1000000;
Word flip_of(std::size_t bit) { return (Word{3} << bit >> 1 & kSyndrome) | (bit ? 0 : kLogical); }

struct Majority final : Recovery {
  Majority() : Recovery({kChecks, 1}) {}
  void decode(const Word* syndromes, std::size_t count, Word* flips) const override {
    for (std::size_t i = 0; i < count; ++i) {
      int differing = 0;  // From bit 0.
      for (Word g = 0, bit = 0; g < kChecks; ++g) differing += bit ^= syndromes[i] >> g & 1;
      flips[i] = differing > 2 ? kLogical : 0;
    }
  }
};

// Each check can be misread, or flip one of its bits afterwards. Check 1 can also flip both, which
// raises a flag, and the flag can be raised for nothing. Each location has one fault.
std::shared_ptr<FaultTable> repetition_table() {
  auto table = std::make_shared<FaultTable>();
  table->layout = {kChecks, 1, 1};
  table->bit_column = {0, 1, 2, 3, 6};
  table->bit_block = {0, 1, 2, 3, 1};
  table->bit_reads = {1, 2, 4, 8, 0};
  table->bit_is_flag = {0, 0, 0, 0, 1};
  table->kind_outcomes = {1, 1};
  const auto add = [&](std::uint32_t kind, Word transient, Word lasting) {
    table->location_kind.push_back(kind);
    table->effects.insert(table->effects.end(), {transient, lasting});
  };
  for (std::uint32_t g = 0; g <= kChecks; ++g) {
    table->block_start.push_back(table->location_kind.size());
    if (g == kChecks) break;
    const Word measured = (Word{2} << g) - 1, both = flip_of(g) ^ flip_of(g + 1);
    add(0, Word{1} << g, 0);
    for (Word flip : {flip_of(g), flip_of(g + 1)}) add(1, flip & measured, flip);
    if (g != 1) continue;
    add(1, (both & measured) | kFlag, both);
    add(0, kFlag, 0);
  }
  for (std::size_t bit = 0; bit <= kChecks; ++bit) add(1, 0, flip_of(bit));
  table->preparation_end = table->block_start;
  table->block_start.push_back(table->location_kind.size());
  table->location_on_data.resize(table->location_kind.size());
  table->checks.resize(table->location_kind.size());
  table->validate();
  return table;
}

const auto kTable = repetition_table();
const Stages kStages = {{0, 1, 2, 3}, {0, 1}, {2, 3}};
// Three misreadings are likelier than two flips, so the likeliest answer is not always safe.
const Probabilities kRates = {{0.05}, {1e-4}};

std::shared_ptr<HistoryRecovery> make_recovery(Scope scope, Stages stages = kStages) {
  return std::make_shared<HistoryRecovery>(kTable, stages, kRates, std::make_shared<Majority>(),
                                           HistoryRecovery::Options{scope, 2, 2, 1, 8});
}

// A fault, and its round counted from 1. Round 0 is the input.
using Placed = std::pair<std::size_t, std::uint32_t>;

std::vector<Placed> all_faults(const std::vector<Round>& rounds) {
  std::vector<Placed> faults;
  const auto add_block = [&](std::size_t round, std::size_t block) {
    const Block range = kTable->block(block);
    for (auto fault = range.begin; fault < range.end; ++fault) faults.push_back({round, fault});
  };
  add_block(0, kChecks);
  for (std::size_t round = 0; round < rounds.size(); ++round) {
    const auto& blocks = kStages[rounds[round].stage];
    for (std::size_t i = 0; i + rounds[round].blocks_skipped < blocks.size(); ++i) {
      add_block(round + 1, blocks[i]);
    }
  }
  return faults;
}

// Runs the rounds and then a perfect one, bit by bit.
struct Shot {
  Shot(const std::vector<Round>& run, const std::vector<Placed>& faults) : rounds(run) {
    Word last = 0;
    for (std::size_t round = 0; round <= rounds.size() + 1; ++round) {
      Word misread = 0, columns = round > rounds.size() ? kSyndrome : 0;
      for (const auto& [when, fault] : faults) {
        if (when != round) continue;
        misread ^= *kTable->transient(fault);
        frame ^= *kTable->frame(fault);
      }
      if (round >= 1 && round <= rounds.size()) {
        const auto& blocks = kStages[rounds[round - 1].stage];
        for (std::size_t i = 0; i + rounds[round - 1].blocks_skipped < blocks.size(); ++i) {
          columns |= Word{1} << blocks[i] | (blocks[i] == 1 ? kFlag : 0);
        }
        rows.push_back((frame ^ misread) & columns);
      }
      const Word changed = (frame ^ misread ^ last) & columns;
      last ^= changed & kSyndrome;
      for (std::size_t bit = 0; bit <= kChecks; ++bit) {
        if (changed >> kTable->bit_column[bit] & 1) detectors.insert({round, bit});
      }
    }
    syndrome = frame & kSyndrome;
  }

  Word correction(RecordReader& reader) const {
    const RecordView view{rounds, rows.data(), &syndrome};
    Word result;
    std::uint8_t fell_back;
    reader.decode({&view, 1}, &result, &fell_back, kNoPoll);
    return result;
  }

  std::vector<Round> rounds;
  std::vector<Word> rows;
  Word frame = 0, syndrome;
  Detectors detectors;
};

std::vector<Round> random_rounds(std::mt19937& random, std::size_t count) {
  std::vector<Round> rounds(count);
  for (Round& round : rounds) {
    round = {static_cast<std::uint32_t>(random() % 3), random() % 4 == 0};
  }
  return rounds;
}

std::vector<Round> with_ends(const std::vector<Round>& rounds) {
  std::vector<Round> all;
  list_rounds({rounds}, Scope::kShot, all);
  return all;
}

std::vector<Placed> some_of(const std::vector<Placed>& faults, std::size_t count,
                            std::mt19937& random) {
  std::vector<Placed> some(count);
  for (Placed& fault : some) fault = faults[random() % faults.size()];
  return some;
}

TEST(ErrorModel, HasWhatEachFaultDoesInAnySequenceOfRounds) {
  std::mt19937 random(1);
  const RoundFaults faults(*kTable, kStages, kRates, RoundFaults::Caught::kPasses);
  Detections detections(faults);
  for (int trial = 0; trial < 50; ++trial) {
    const auto rounds = random_rounds(random, trial % 7);
    std::map<std::pair<Detectors, Word>, double> expected, found;
    for (const Placed& fault : all_faults(rounds)) {
      const Shot shot(rounds, {fault});
      expected[{shot.detectors, shot.frame}] += kRates[kTable->location_kind[fault.second]][0];
      Detectors seen;
      for (auto [round, bit] :
           detections.of({rounds, shot.rows.data(), &shot.syndrome}, Scope::kShot)) {
        seen.insert({round, bit});
      }
      EXPECT_EQ(seen, shot.detectors);
    }
    const ErrorModel model(faults, with_ends(rounds));
    for (const auto& [numbers, effect] : model.mechanisms) {
      Detectors detectors;
      for (auto at : numbers) detectors.insert({at / model.per_round, at % model.per_round});
      found[{detectors, effect->frame[0]}] += effect->probability;
    }
    ASSERT_EQ(found.size(), expected.size());
    for (const auto& [key, probability] : expected) EXPECT_NEAR(found[key], probability, 1e-12);
  }
}

TEST(FewFaults, FindsTheLeastNumberThatBruteForceDoes) {
  std::mt19937 random(2);
  const GraphStore store(*kTable, {*kTable, kStages, kRates, RoundFaults::Caught::kPasses});
  FewFaults search;
  std::set<int> counts;
  for (int trial = 0; trial < 24; ++trial) {
    const auto rounds = random_rounds(random, 1 + trial % 6);
    const auto graphs = store.graphs(with_ends(rounds), kNoPoll);
    const auto faults = all_faults(rounds);
    const auto ignored = std::span(graphs->first_measured).first(trial / 12 * 5);
    const auto fired = [&](const Shot& shot) {
      std::vector<std::int32_t> list;
      for (auto [round, bit] : shot.detectors) list.push_back((round << store.whole().shift) + bit);
      return list;
    };
    const auto mask = [&](const Shot& shot) {
      Word bits = 0;
      for (auto [round, bit] : shot.detectors) {
        if (ignored.empty() || ignored[bit] != int(round)) bits |= Word{1} << (5 * round + bit);
      }
      return bits;
    };
    std::set<Word> singles;
    for (const Placed& fault : faults) singles.insert(mask(Shot(rounds, {fault})));
    std::map<Word, int> least{{0, 0}};
    for (int count = 1; count <= 3; ++count) {
      for (const auto& [bits, _] : std::map(least)) {
        for (Word single : singles) least.emplace(bits ^ single, count);
      }
    }
    for (int i = 0; i < 300; ++i) {
      const Shot shot(rounds, some_of(faults, 1 + i % 6, random));
      const int needed = least.contains(mask(shot)) ? least[mask(shot)] : 4;
      counts.insert(needed);
      for (int allowed = 0; allowed <= 3; ++allowed) {
        ASSERT_EQ(search.explain(graphs->faults, fired(shot), ignored, allowed, 1 << 20),
                  allowed < needed ? FewFaults::Answer::kNo : FewFaults::Answer::kYes);
      }
      // Out of steps, it must not say no.
      if (needed == 2 || needed == 3) {
        ASSERT_NE(search.explain(graphs->faults, fired(shot), ignored, 3, 1),
                  FewFaults::Answer::kNo);
      }
    }
  }
  EXPECT_EQ(counts.size(), 5);
}

TEST(Memory, CorrectsEveryTwoFaultsAcrossSeveralWindows) {
  std::mt19937 random(3);
  const auto recovery = make_recovery(Scope::kShot);
  const auto reader = recovery->reader();
  for (std::size_t length : {1, 4, 19}) {
    const auto rounds = random_rounds(random, length);
    const auto faults = all_faults(rounds);
    for (std::size_t i = 0; i < faults.size(); ++i) {
      for (std::size_t j = 0; j <= i; ++j) {
        const Shot shot(rounds,
                        i == j ? std::vector{faults[i]} : std::vector{faults[i], faults[j]});
        ASSERT_EQ(shot.correction(*reader), shot.frame) << length << " " << i << " " << j;
      }
    }
  }
}

TEST(Memory, CorrectsAnyNumberOfFaultsThatLieFarApart) {
  std::mt19937 random(4);
  const auto recovery = make_recovery(Scope::kShot);
  const std::vector<Round> rounds(600, {0, 0});
  for (int trial = 0; trial < 10; ++trial) {
    std::vector<Placed> faults;
    for (std::size_t round = 1; round <= rounds.size(); round += 9) {
      faults.push_back({round, random() % kTable->block_start[kChecks]});
    }
    const Shot shot(rounds, faults);
    EXPECT_EQ(shot.correction(*recovery->reader()), shot.frame);
  }
}

TEST(HistoryRecovery, CanBeInterruptedWhileItBuildsItsModel) {
  const std::vector<Round> rounds(2, {0, 0});
  const Word frame = flip_of(0), syndrome = frame & kSyndrome, rows[] = {0, syndrome};
  const RecordView view{rounds, rows, &syndrome};
  const auto recovery = make_recovery(Scope::kShot);
  const auto reader = recovery->reader();
  Word correction;
  std::uint8_t fell_back;
  const Poll stop = [] { throw std::runtime_error("stop"); };
  EXPECT_THROW(reader->decode({&view, 1}, &correction, &fell_back, stop), std::runtime_error);
  reader->decode({&view, 1}, &correction, &fell_back, kNoPoll);
  EXPECT_EQ(correction, frame);
}

TEST(HistoryRecovery, AnswersAlikeWhateverItHasSeenAndOnAnyThread) {
  std::mt19937 random(5);
  std::vector<Shot> shots;
  for (int i = 0; i < 200; ++i) {
    const auto rounds = random_rounds(random, 1 + i % 20);
    shots.emplace_back(rounds, some_of(all_faults(rounds), i % 15, random));
  }
  for (Scope scope : {Scope::kCycle, Scope::kShot}) {
    std::vector<Word> fresh;
    for (const Shot& shot : shots)
      fresh.push_back(shot.correction(*make_recovery(scope)->reader()));
    const auto shared = make_recovery(scope);
    std::vector<std::jthread> threads;
    for (std::size_t stride : {1, 3, 7}) {
      threads.emplace_back([&, stride] {
        const auto reader = shared->reader();
        for (std::size_t i = 0; i < shots.size(); ++i) {
          const std::size_t at = i * stride % shots.size();
          EXPECT_EQ(shots[at].correction(*reader), fresh[at]);
        }
      });
    }
  }
}

// Checks that every record is whole, and reports a fallback if its last round but one has a flag.
struct Inspector final : RecordRecovery {
  struct Reader final : RecordReader {
    explicit Reader(Scope scope) : rounds(scope == Scope::kShot ? 9 : 3) {}
    void decode(std::span<const RecordView> records, Word* frames, std::uint8_t* fell_back,
                const Poll&) override {
      for (const RecordView& record : records) {
        ASSERT_EQ(record.rounds.size(), rounds);
        for (std::size_t i = 0; i < rounds; ++i) ASSERT_EQ(record.rounds[i].stage, i % 3 / 2);
        ASSERT_EQ(*record.syndrome & kLogical, 0);
        *frames++ = 0;
        *fell_back++ = (record.rows[rounds - 2] & kFlag) != 0;
      }
    }
    std::size_t rounds;
  };
  using RecordRecovery::RecordRecovery;
  std::unique_ptr<RecordReader> reader() const override {
    return std::make_unique<Reader>(scope());
  }
};

TEST(RecordKeeper, GivesWholeRecordsUnderEveryShortcut) {
  // Two rounds of the first stage, and one of the second.
  const auto rule = std::make_shared<StopRule>(
      StopRule{{{0, 1}, {2, 3}}, {1, 1, ~0, ~0, ~1, ~1}, {{2, 2, 2}, {1, 1, -1}}, false});
  rule->validate();
  constexpr double kRate = 0.02, kShots = 100'000;
  for (Scope scope : {Scope::kCycle, Scope::kShot}) {
    for (Shortcut shortcut : {Shortcut::kNone, Shortcut::kFaultFree, Shortcut::kOneFault}) {
      const BatchSampler sampler({kTable, rule, std::make_shared<Majority>(), 3, 1,
                                  std::make_shared<Inspector>(kTable->layout, scope)},
                                 {{kRate}, {kRate}}, shortcut, kNoPoll);
      ASSERT_EQ(sampler.bulk().shortcut(), shortcut);
      // Either of two faults raises the flag.
      const double expected = kShots * (scope == Scope::kShot ? 1 : 3) * 2 * kRate * (1 - kRate);
      EXPECT_NEAR(sampler.sample(1, 1, kShots, kNoPoll).fallbacks, expected,
                  4.5 * std::sqrt(expected));
    }
  }
}

}  // namespace
}  // namespace shorec::history
