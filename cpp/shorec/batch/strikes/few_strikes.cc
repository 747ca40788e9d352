#include "shorec/batch/strikes/few_strikes.h"

#include <utility>

#include "shorec/gf2/row_set.h"

namespace shorec {
namespace {

constexpr std::size_t kMaxPairWords = 1 << 26, kMaxPlaces = 128;

// The values that a round's entry in a Pattern can have.
std::size_t places(const NoisyExperiment& experiment) {
  return experiment.control->early_exit ? experiment.stages[0].blocks.size() + 1 : 2;
}

}  // namespace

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

// The chance of each state of control, and of each way in which the stage has ended so far.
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
      const auto [exit, next] = experiment.control->step(at, difference != 0);
      if (exit) {
        const bool abandoned = difference && experiment.control->abandons(at.state);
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

}  // namespace shorec
