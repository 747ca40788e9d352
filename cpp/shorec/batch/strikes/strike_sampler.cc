// Runs a batch of shots strike by strike (see strike_table.h).
//
// The strikes of a whole batch in one round are a single Poisson number. One random word then picks
// both the shot and the effect of each, so no strike waits for another, and none takes a branch.
#include "shorec/batch/strikes/strike_sampler.h"

#include <numeric>
#include <span>
#include <utility>

#include "shorec/batch/shots.h"

namespace shorec {
namespace {

template <std::size_t kWords, bool kEarlyExits>
class StrikeLoop {
 public:
  // `tables` has one for each stage, and then the input's. A shot with at most `harmless` strikes,
  // all light, is known not to fail.
  StrikeLoop(const NoisyExperiment& experiment, std::span<const StrikeTable> tables,
             std::uint32_t harmless, Random& random, const Poll& poll)
      : experiment_(experiment),
        tables_(tables),
        harmless_(harmless),
        random_(random),
        draws_(random, 0),
        poll_(poll),
        shots_(experiment),
        last_undetected_(tables[0].rejections.size() * kMaxBatch) {}

  std::size_t capacity() const { return shots_.capacity(); }

  // The results last until the next run.
  const ShotResults& run(std::size_t size, const Stratum& stratum) {
    shots_.begin(size, {});
    std::fill_n(weights_.data(), size, 0);
    if (tables_.back().rate() > 0) strike<false>(tables_.back(), {}, 0, list_all());
    for (std::uint32_t cycle = 0; cycle < experiment_.cycles; ++cycle) {
      if (cycle > 0) shots_.correct(size);
      poll_();
      shots_.begin_cycle(stratum.from.state);
      for (std::size_t stage = 0; stage < experiment_.stages.size(); ++stage) {
        run_stage(stage, stratum);
      }
    }
    if (harmless_ > 0) {
      judge_those_at_risk();
    } else {
      shots_.correct(size);
      shots_.judge(size, shots_.results.failure.data());
    }
    return shots_.results;
  }

 private:
  // What must be noted of each strike: nothing; its block, in case an early exit skips that; or its
  // preparation, on which only the first undetected group counts.
  enum class Mode { kPlain, kRevocable, kChecked };

  // A strike that an early exit may yet take back.
  struct Revocable {
    const Word* effect;
    std::uint32_t shot, block;
  };

  std::size_t words() const { return shots_.words(); }

  std::size_t list_all() {
    std::iota(shots_.listed.data(), shots_.listed.data() + shots_.results.size, Index{0});
    return shots_.results.size;
  }

  void run_stage(std::size_t stage, const Stratum& stratum) {
    std::size_t round = stratum.from.round;
    shots_.begin_stage(stage, round);
    for (std::size_t running = list_all(); running > 0; running = shots_.end_round(round++).hits) {
      strike<kEarlyExits>(tables_[stage], stratum.in_round(round), round, running);
      if (kEarlyExits) revoke(experiment_.stages[stage].row, round);
    }
    shots_.template end_stage<kEarlyExits>(stage, [](std::size_t, const StageRecord&) {});
  }

  template <bool kRevocable>
  void strike(const StrikeTable& table, Stratum::Strikes each, std::size_t round,
              std::size_t running) {
    constexpr Mode kMode = kRevocable ? Mode::kRevocable : Mode::kPlain;
    strike<kMode>(table.light, each.light, 1, round, running);
    if (table.rejections.empty()) {
      strike<kMode>(table.heavy, each.heavy, harmless_ + 1, round, running);
    } else {
      ++stamp_;
      strike<Mode::kChecked>(table.heavy, each.heavy, harmless_ + 1, round, running);
    }
  }

  template <Mode kMode>
  void strike(const StrikePool& pool, std::uint32_t each, std::uint32_t weight, std::size_t round,
              std::size_t running) {
    if (each != Stratum::kAny) {
      while (each-- > 0) apply<kMode, true>(pool, weight, round, running, running);
      return;
    }
    for (std::size_t left = poisson(random_, running * pool.rate), count; left > 0; left -= count) {
      count = std::min(left, kMaxBatch);
      apply<kMode, false>(pool, weight, round, running, count);
    }
  }

  // Gives `count` strikes to the listed shots: one each, or at random.
  template <Mode kMode, bool kOneEach>
  SHOREC_NOINLINE void apply(const StrikePool& pool, std::uint32_t weight, std::size_t round,
                             std::size_t running, std::size_t count) {
    if (++passes_ % 1024 == 0) poll_();  // Dense noise can make one round slow.
    if (kMode == Mode::kRevocable)
      revocable_.resize(std::max(revocable_.size(), revocables_ + count));
    const Word* const random = draws_.words(count);
    const Word* const columns = pool.columns.data();
    const std::size_t entries = pool.columns.size();
    const Word* const effects = pool.effects.data();
    const std::uint32_t* const origins = pool.origins.data();
    Word *const misread = shots_.rows(round + 1), *const frames = shots_.frames();
    Revocable* noted = revocable_.data() + revocables_;
    // Picking and applying are separate passes, since a load may wait for every earlier store
    // whose address is not yet known.
    std::uint16_t* const picked = picked_.data();
    const Index* const listed = shots_.listed.data();
#pragma GCC unroll 4
    for (std::size_t i = 0; i < count; ++i) {
      // The high bits of a word pick the shot. What the product leaves over picks the entry.
      const Word word = random[i];
      if (!kOneEach) struck_[i] = listed[scale_down(word, running)];
      picked[i] = pick(columns, entries, kOneEach ? word : word * running);
    }
    const Index* const struck = kOneEach ? listed : struck_.data();
    const auto add = [&](std::size_t shot, std::size_t entry) {
      if (kMode == Mode::kChecked && origins[entry] > 0) {
        Word& last = last_undetected_[(origins[entry] - 1) * kMaxBatch + shot];
        if (std::exchange(last, stamp_) == stamp_) return;
      }
      const Word* const effect = effects + 2 * words() * entry;
      for (std::size_t w = 0, at = shot * words(); w < words(); ++w, ++at) {
        const Word transient = effect[w], lasting = effect[words() + w];
        misread[at] ^= transient;
        frames[at] ^= lasting;
      }
      if (kMode != Mode::kRevocable) return;
      *noted = {effect, static_cast<std::uint32_t>(shot), origins[entry]};
      noted += shots_.may_abandon(shot);
    };
    std::size_t i = 0;
    for (; i + 4 <= count; i += 4) {
      const std::size_t a = struck[i], b = struck[i + 1], c = struck[i + 2], d = struck[i + 3];
      add(a, picked[i]), add(b, picked[i + 1]), add(c, picked[i + 2]), add(d, picked[i + 3]);
    }
    for (; i < count; ++i) add(struck[i], picked[i]);
    for (i = 0; i < count && harmless_ > 0; ++i) weights_[struck[i]] += weight;
    revocables_ = noted - revocable_.data();
  }

  // Takes back the strikes in blocks that an early exit skips. A strike changes no bit before that
  // of its block, so they have no say in where the round ends.
  SHOREC_NOINLINE void revoke(const RowShape& shape, std::size_t round) {
    Word *const misread = shots_.rows(round + 1), *const frames = shots_.frames();
    for (const auto& [effect, shot, block] : std::span(revocable_).first(revocables_)) {
      const Word skipped = all_if(shots_.differs_before(block, shape, round, shot));
      for (std::size_t w = 0, at = shot * words(); w < words(); ++w, ++at) {
        misread[at] ^= effect[w] & skipped;
        frames[at] ^= effect[words() + w] & skipped;
      }
    }
    revocables_ = 0;
  }

  // Makes the last correction and judges the shots, but only those that may fail.
  SHOREC_NOINLINE void judge_those_at_risk() {
    Word *const chosen = shots_.chosen(), *const frames = shots_.frames();
    const std::size_t size = shots_.results.size, harmless = harmless_;
    std::size_t count = 0;
    for (std::size_t shot = 0; shot < size; ++shot) {
      for (std::size_t w = 0; w < words(); ++w) {
        chosen[count * words() + w] = chosen[shot * words() + w];
        frames[count * words() + w] = frames[shot * words() + w];
      }
      at_risk_[count] = static_cast<Index>(shot);
      count += weights_[shot] > harmless;
    }
    shots_.correct(count);
    shots_.judge(count, failures_.data());
    std::fill_n(shots_.results.failure.data(), size, 0);
    for (std::size_t i = 0; i < count; ++i) shots_.results.failure[at_risk_[i]] = failures_[i];
  }

  const NoisyExperiment& experiment_;
  const std::span<const StrikeTable> tables_;
  const std::uint32_t harmless_;
  Random& random_;
  Draws draws_;
  const Poll& poll_;
  std::size_t passes_ = 0;
  Shots<kWords> shots_;
  // By shot: 1 for each light strike, and more than `harmless` for each heavy one.
  std::array<std::uint32_t, kMaxBatch> weights_;
  std::array<Index, kMaxBatch> struck_, at_risk_;
  std::array<std::uint16_t, kMaxBatch> picked_;    // For each shot of `struck_`.
  std::array<std::uint32_t, kMaxBatch> failures_;  // For each shot of `at_risk_`.
  std::vector<Revocable> revocable_;
  std::size_t revocables_ = 0;
  // By preparation and shot, the `stamp_` of the last round in which it had an undetected group.
  std::vector<Word> last_undetected_;
  Word stamp_ = 0;
};

constexpr double kCostOfCounting = 5;  // Nanoseconds to count the strikes of one shot.

}  // namespace

std::optional<StrikeSampler> StrikeSampler::of(const NoisyExperiment& experiment,
                                               const Probabilities& probabilities,
                                               std::uint32_t harmless, const Poll& poll) {
  const std::size_t stages = experiment.stages.size();
  // Retries are drawn from the total of the rounds, so every round must run every preparation.
  const bool rounds_vary = stages > 1 || experiment.rule->early_exit;
  if (experiment.record_recovery || (experiment.has_checks && rounds_vary)) return std::nullopt;
  StrikeSampler sampler(experiment);
  for (std::size_t i = 0; i <= stages; ++i) {
    poll();
    const Segment& segment = i < stages ? experiment.stages[i] : experiment.input;
    std::optional<StrikeTable> table = StrikeTable::of(experiment, segment, probabilities);
    if (!table) return std::nullopt;
    sampler.tables_.push_back(std::move(*table));
  }
  if (experiment.cycles > 1) return sampler;
  if (stages == 1 && sampler.tables_.back().rate() == 0) {
    sampler.strata_ = Strata(experiment, sampler.tables_[0], harmless, poll);
  }
  // Counting each shot's strikes pays only if it spares many of the shots that are run a recovery.
  const double strikes = clean_shot(experiment, poll).result.rounds * sampler.tables_[0].rate();
  if (std::cmp_greater(harmless, sampler.strata_.settled_strikes) && strikes < harmless &&
      experiment.recovery->cost() > kCostOfCounting) {
    sampler.harmless_ = harmless;
  }
  return sampler;
}

Counts StrikeSampler::count(Random& random, std::uint64_t shots, const Poll& poll) const {
  Counts counts;
  const std::vector<std::uint64_t> members = strata_.split.settle(shots, random, counts);
  static constexpr decltype(&StrikeSampler::run<1, false>) kRuns[][2] = {
      {&StrikeSampler::run<kAnyWidth, false>, &StrikeSampler::run<kAnyWidth, true>},
      {&StrikeSampler::run<1, false>, &StrikeSampler::run<1, true>},
      {&StrikeSampler::run<2, false>, &StrikeSampler::run<2, true>}};
  const std::size_t words = experiment_->table->layout.words();
  const auto fastest = kRuns[words <= 2 ? words : kAnyWidth][experiment_->rule->early_exit];
  (this->*fastest)(members, random, counts, poll);
  add_retries(random, counts);
  return counts;
}

template <std::size_t kWords, bool kEarlyExits>
void StrikeSampler::run(std::span<const std::uint64_t> members, Random& random, Counts& counts,
                        const Poll& poll) const {
  using Loop = StrikeLoop<kWords, kEarlyExits>;
  const auto loop = std::make_unique<Loop>(*experiment_, tables_, harmless_, random, poll);
  for (std::size_t stratum = 0; stratum < members.size(); ++stratum) {
    for (std::uint64_t left = members[stratum], size = 0; left > 0; left -= size) {
      size = std::min<std::uint64_t>(left, loop->capacity());
      counts.add(loop->run(size, strata_.unsettled[stratum]));
    }
  }
}

void StrikeSampler::add_retries(Random& random, Counts& counts) const {
  std::uint64_t rounds = 0;
  for (std::size_t cell = 0; cell < counts.shots.size(); ++cell) {
    rounds += cell / 4 * counts.shots[cell];
  }
  for (const double rejection : tables_[0].rejections) {
    for (std::uint64_t attempts = rounds; attempts > 0; counts.retries += attempts) {
      attempts = binomial(random, attempts, rejection);
    }
  }
}

}  // namespace shorec
