#include <algorithm>
#include <array>
#include <cmath>
#include <map>
#include <numeric>
#include <span>
#include <utility>
#include <vector>

#include "shorec/batch/strikes/strike_sampler.h"
#include "shorec/gf2/bit_matrix.h"

namespace shorec {
namespace {

// How long a stage runs if it has at most two light strikes, in known rounds.
//
// A stop rule sees only difference bits, and a strike moves those of two rounds: its own and the
// next. Two strikes act apart unless they fall in one round or in neighbouring ones, where they can
// cancel. So three small tables, made by trying every pair of effects, cover all the cases.
class FewStrikes {
 public:
  // The most strikes whose tables are quick to make.
  static std::uint32_t reach(const NoisyExperiment& experiment, const StrikePool& pool);

  // The experiment has one stage.
  FewStrikes(const NoisyExperiment& experiment, const StrikePool& pool, std::uint32_t most,
             const Poll& poll);

  // The chance of each number of rounds and measurements. `rounds` has one for each strike,
  // ascending and counted from 0.
  std::map<ShotResult, double> outcomes(std::span<const std::uint32_t> rounds) const;

 private:
  // What some strikes do to three rounds in a row. Each gets 0 if it equals the one before. Else it
  // gets 1 or, with early exits, the number of blocks up to its first differing bit.
  struct Pattern {
    std::array<std::uint32_t, 3> differences;
    double probability;
  };
  struct Walk;

  const NoisyExperiment& experiment_;
  std::vector<Pattern> alone_, same_round_, next_round_;
};

constexpr std::size_t kMaxPairWords = 1 << 26, kMaxPlaces = 128;

// The values that a round's entry in a Pattern can have.
std::size_t places(const NoisyExperiment& experiment) {
  return experiment.rule->early_exit ? experiment.stages[0].blocks.size() + 1 : 2;
}

std::uint32_t FewStrikes::reach(const NoisyExperiment& experiment, const StrikePool& pool) {
  if (places(experiment) > kMaxPlaces) return 0;
  return pool.shares.size() * pool.effects.size() <= kMaxPairWords ? 2 : 1;
}

FewStrikes::FewStrikes(const NoisyExperiment& experiment, const StrikePool& pool,
                       std::uint32_t most, const Poll& poll)
    : experiment_(experiment) {
  if (most == 0) return;
  // For each strike, what it adds to the difference of its own round and to that of the next.
  const std::vector<Word>& compared = experiment.stages[0].row.compared;
  const std::size_t words = compared.size(), size = places(experiment);
  RowSet distinct(128 * words, pool.shares.size());
  std::vector<double> shares(pool.shares.size());
  std::vector<Word> row(2 * words);
  for (std::size_t i = 0; i < pool.shares.size(); ++i) {
    const Word* const effect = &pool.effects[2 * words * i];
    for (std::size_t w = 0; w < words; ++w) {
      row[w] = (effect[w] ^ effect[words + w]) & compared[w];
      row[words + w] = effect[w] & compared[w];
    }
    shares[distinct.insert(row.data())] += pool.shares[i];
  }

  const std::vector<Word> zero(words);
  const auto place = [&](const Word* a, const Word* b) -> std::size_t {
    for (std::size_t w = 0; w < words; ++w) {
      if (a[w] != b[w]) return size == 2 ? 1 : 64 * w + std::countr_zero(a[w] ^ b[w]) + 1;
    }
    return 0;
  };
  const BitMatrix& moves = distinct.rows();
  std::vector<double> alone(size * size), same_round(alone), next_round(size * size * size);
  for (std::size_t i = 0; i < moves.size(); ++i) {
    poll();
    const Word *const own = moves[i], *const next = own + words;
    const std::size_t first = place(own, zero.data());
    alone[first + size * place(next, zero.data())] += shares[i];
    for (std::size_t j = 0; j < moves.size() && most >= 2; ++j) {
      const Word *const other = moves[j], *const last = other + words;
      const double both = shares[i] * shares[j];
      same_round[place(own, other) + size * place(next, last)] += both;
      next_round[first + size * (place(next, other) + size * place(last, zero.data()))] += both;
    }
  }
  const auto listed = [size = static_cast<std::uint32_t>(size)](const std::vector<double>& cells) {
    std::vector<Pattern> patterns;
    for (std::uint32_t at = 0; at < cells.size(); ++at) {
      if (cells[at] == 0) continue;
      patterns.push_back({{at % size, at / size % size, at / size / size}, cells[at]});
    }
    return patterns;
  };
  alone_ = listed(alone);
  same_round_ = listed(same_round);
  next_round_ = listed(next_round);
}

// The chance of each state of the rule, and of each way in which the stage has ended so far.
struct FewStrikes::Walk {
  void advance(std::span<const Pattern> patterns, std::uint32_t rounds) {
    for (const auto& [state, chance] : std::exchange(running, {})) {
      for (const Pattern& pattern : patterns) {
        follow({state, 0, round}, std::span(pattern.differences).first(rounds),
               chance * pattern.probability);
      }
    }
    round += rounds;
  }

  void follow(Cursor at, std::span<const std::uint32_t> differences, double chance) {
    const Segment& segment = experiment.stages[0];
    for (const std::uint32_t difference : differences) {
      const auto [exit, next] = experiment.rule->step(at, difference != 0);
      if (exit) {
        const bool abandoned = difference && experiment.rule->abandons(at.state);
        const std::size_t skipped = abandoned ? segment.blocks.size() - difference : 0;
        ends[{exit->rounds, 0, exit->rounds * segment.row.measurements - skipped}] += chance;
        return;
      }
      at = *next;
    }
    running[at.state] += chance;
  }

  void run_clean_until(std::uint32_t end) {
    const Pattern clean{{}, 1};
    while (round < end && !running.empty()) advance({&clean, 1}, 1);
  }

  const NoisyExperiment& experiment;
  std::uint32_t round = 0;
  std::map<std::int32_t, double> running = {{0, 1.0}};
  std::map<ShotResult, double> ends = {};
};

std::map<ShotResult, double> FewStrikes::outcomes(std::span<const std::uint32_t> rounds) const {
  Walk walk{experiment_};
  if (rounds.size() == 2 && rounds[1] <= rounds[0] + 1) {
    walk.run_clean_until(rounds[0]);
    walk.advance(rounds[0] == rounds[1] ? same_round_ : next_round_, 3);
  } else {
    for (const std::uint32_t round : rounds) {
      walk.run_clean_until(round);
      walk.advance(alone_, 2);
    }
  }
  walk.run_clean_until(~0u);
  return std::move(walk.ends);
}

// A batch holds one stratum, so strata make batches smaller, and must save enough shots to pay.
// These limit the mean strikes in the length of a clean shot, and the share of the shots that are
// run.
constexpr double kMostStrikes = 3, kMostRun = 0.8;
constexpr std::size_t kMaxStrata = 1 << 14, kMaxRounds = 256;

// Calls visit(count, its Poisson probability) from `first` on, until a double can hold no more.
template <class Visit>
void for_each_count(double mean, std::uint32_t first, Visit visit) {
  double term = std::exp(-mean), sum = 0;
  for (std::uint32_t count = 0; term > sum * 0x1p-56; term *= mean / ++count) {
    if (count < first) continue;
    visit(count, term);
    sum += term;
  }
}

// Goes through the numbers of strikes round by round, for as long as some shot may still run.
struct Listing {
  // `struck` has the round of each strike so far, and `stratum` the same as counts.
  void visit(std::vector<std::uint32_t> struck, Stratum stratum, double chance) {
    const std::map<ShotResult, double> outcomes = few.outcomes(struck);
    const std::uint32_t horizon = outcomes.empty() ? 0 : outcomes.rbegin()->first.rounds;
    for (auto round = static_cast<std::uint32_t>(stratum.rounds.size()); round < horizon; ++round) {
      if (strata.size() > kMaxStrata) return;
      stratum.rounds.emplace_back();
      for_each_count(table.heavy.rate, 1, [&](std::uint32_t count, double probability) {
        stratum.rounds.back() = {Stratum::kAny, count};
        add(stratum, chance * probability);
      });
      chance *= std::exp(-table.heavy.rate);
      for_each_count(table.light.rate, 1, [&](std::uint32_t count, double probability) {
        stratum.rounds.back() = {count, 0};
        if (struck.size() + count > most) return add(stratum, chance * probability);
        std::vector<std::uint32_t> more = struck;
        more.insert(more.end(), count, round);
        visit(more, stratum, chance * probability);
      });
      chance *= std::exp(-table.light.rate);
      stratum.rounds.back() = {0, 0};
      if (struck.empty() && round + 1 < horizon) {
        stratum.from = *rule.step(stratum.from, false).next;
      }
    }
    for (const auto& [result, probability] : outcomes) settled[result] += chance * probability;
  }

  void add(const Stratum& stratum, double chance) {
    strata.push_back(stratum);
    chances.push_back(chance);
  }

  const StopRule& rule;
  const StrikeTable& table;
  const FewStrikes& few;
  const std::uint32_t most;
  std::map<ShotResult, double> settled = {};
  std::vector<Stratum> strata = {};
  std::vector<double> chances = {};
};

}  // namespace

Strata::Strata(const NoisyExperiment& experiment, const StrikeTable& table, std::uint32_t most,
               const Poll& poll) {
  const auto clean = FewStrikes(experiment, table.light, 0, poll).outcomes({});
  if (clean.begin()->first.rounds * table.rate() > kMostStrikes) return;
  if (experiment.rule->longest_stage() > kMaxRounds) return;
  most = std::min(most, FewStrikes::reach(experiment, table.light));
  const FewStrikes few(experiment, table.light, most, poll);
  for (++most; most-- > 0;) {
    Listing listing{*experiment.rule, table, few, most};
    listing.visit({}, {}, 1);
    if (listing.strata.size() > kMaxStrata) continue;
    const double unsettled_chance =
        std::accumulate(listing.chances.begin(), listing.chances.end(), 0.0);
    if (unsettled_chance > kMostRun) return;
    unsettled = std::move(listing.strata);
    split = BulkSplit(listing.settled, listing.chances);
    run_chance = unsettled_chance;
    settled_strikes = static_cast<int>(most);
    return;
  }
}

}  // namespace shorec
