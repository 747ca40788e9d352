#include "shorec/recovery/history/history_recovery.h"

#include <algorithm>
#include <set>
#include <utility>

#include "shorec/recovery/history/estimator.h"
#include "shorec/recovery/history/few_faults.h"

namespace shorec::history {
namespace {

// Bounds on the exact count. A cycle that gives up keeps its guarantee, but a shot does not.
constexpr std::size_t kCycleSteps = 1 << 14, kShotSteps = 1 << 20;
// A reader keeps the graphs of this many sequences of rounds, to stay off the store's lock.
constexpr std::size_t kRecent = 64;

RoundFaults::Caught caught_faults(const HistoryRecovery::Options& options) {
  using enum RoundFaults::Caught;
  if (options.max_attempts == 1) return kPasses;
  return options.max_attempts <= options.t ? kMayPass : kNeverPasses;
}

// Whether one fault can leave several errors on the data, and raise no flag.
bool has_unflagged_hooks(const RoundFaults& faults) {
  std::set<std::vector<Word>> light{std::vector<Word>(faults.layout.words())};
  for (const auto& effect : faults.effects[faults.blocks({kInput, 0})[0]])
    light.insert(effect.frame);
  const auto is_hook = [&](const RoundFaults::Effect& effect) {
    return !effect.caught && !light.contains(effect.frame) &&
           std::ranges::none_of(effect.now, [&](auto bit) { return faults.is_flag[bit]; });
  };
  for (const auto& stage : faults.stages) {
    for (auto block : stage) {
      if (std::ranges::any_of(faults.effects[block], is_hook)) return true;
    }
  }
  return false;
}

}  // namespace

class HistoryRecovery::Reader final : public RecordReader {
 public:
  explicit Reader(const HistoryRecovery& recovery)
      : recovery_(recovery),
        words_(recovery.layout().words()),
        t_(static_cast<int>(recovery.options_.t)),
        plain_(*recovery.table_, *recovery.plain_),
        detections_(recovery.faults()),
        estimator_(recovery.store_, recovery.options_.window, recovery.survived_,
                   !recovery.corrects_cycles()) {}

  void decode(std::span<const RecordView> records, Word* corrections, std::uint8_t* fell_back,
              const Poll& poll) override {
    const FrameLayout& layout = recovery_.layout();
    const std::size_t size = records.size() * words_;
    std::fill_n(corrections, size, 0);
    rest_.assign(size, 0);
    flips_.resize(size);
    for (std::size_t i = 0; i < records.size(); ++i) {
      const RecordView& record = records[i];
      Word* const frame = corrections + i * words_;
      fell_back_ = false;
      const auto events = detections_.of(record, recovery_.scope());
      bool fixed_syndrome = true;
      if (!events.empty()) list_rounds(record, recovery_.scope(), rounds_);
      if (!events.empty() && recovery_.scope() == Scope::kCycle) {
        fixed_syndrome = estimate_cycle(events, record.syndrome, frame, poll);
      } else if (!events.empty()) {
        estimate_shot(events, frame, poll);
      }
      fell_back[i] = fell_back_;
      // The plain recovery makes up the difference between the estimate and the syndrome.
      for (std::size_t w = 0; w < words_ && fixed_syndrome && record.syndrome; ++w) {
        rest_[i * words_ + w] = (record.syndrome[w] ^ frame[w]) & ~layout.logical_columns(w);
      }
    }
    plain_.complete(rest_.data(), records.size());
    plain_.decode(rest_.data(), records.size(), flips_.data());
    for (std::size_t at = 0; at < size; ++at) corrections[at] ^= rest_[at] ^ flips_[at];
  }

  bool keeps_syndrome(const RecordView& record) override {
    const auto events = detections_.of(record, Scope::kCycle);
    list_rounds(record, Scope::kCycle, rounds_);
    list_fired(events);
    const Graphs& counting = counting_graphs([] {});
    return may_explain(counting, counting.first_measured);
  }

 private:
  using Answer = FewFaults::Answer;

  using Events = std::span<const Detections::Event>;

  // Writes the estimate, or leaves it zero for the plain correction. Returns whether the correction
  // must have the syndrome that the stop rule chose.
  bool estimate_cycle(Events events, bool has_syndrome, Word* frame, const Poll& poll) {
    bool fixed_syndrome = false;
    if (has_syndrome) {
      const Graphs& counting = counting_graphs(poll);
      list_fired(events);
      if (may_explain(counting, {})) return true;
      fixed_syndrome = may_explain(counting, counting.first_measured);
    }
    if (estimator_.estimate(graphs(rounds_, poll), events, frame, poll).complete)
      return fixed_syndrome;
    std::fill_n(frame, words_, 0);
    fell_back_ = true;
    return true;
  }

  // Those of `rounds_`, with leftovers counted as input errors, one for each qubit.
  const Graphs& counting_graphs(const Poll& poll) {
    const std::uint32_t start = std::exchange(rounds_[0].stage, kInput);
    const Graphs& counting = graphs(rounds_, poll);
    rounds_[0].stage = start;
    return counting;
  }

  bool may_explain(const Graphs& counting, std::span<const std::int32_t> ignored) {
    const Answer answer = few_faults_.explain(counting.faults, fired_, ignored, t_, kCycleSteps);
    fell_back_ |= answer == Answer::kUnknown;
    return answer != Answer::kNo;
  }

  void estimate_shot(Events events, Word* frame, const Poll& poll) {
    const Graphs& model = graphs(rounds_, poll);
    const auto [most_picks, complete] = estimator_.estimate(model, events, frame, poll);
    fell_back_ = !complete;
    if (complete && std::cmp_less_equal(most_picks, t_)) return;
    list_fired(events);
    const Answer answer = few_faults_.explain(model.faults, fired_, {}, t_, kShotSteps);
    fell_back_ |= answer == Answer::kUnknown;
    if (answer != Answer::kYes) return;
    std::fill_n(frame, words_, 0);
    for (const Pick& pick : few_faults_.picks()) {
      xor_into(frame, pick.layer->frame(*pick.entry), words_);
    }
  }

  void list_fired(std::span<const Detections::Event> events) {
    fired_.clear();
    const int shift = recovery_.store_.whole().shift;
    for (const auto [round, bit] : events) toggle(fired_, (round << shift) + bit);
  }

  // They last until the next call.
  const Graphs& graphs(std::span<const Round> rounds, const Poll& poll) {
    Word hash = 0;
    for (const auto [stage, skipped] : rounds) hash = 31 * hash + 7 * stage + skipped + 1;
    // Long records are seldom alike, and would take much memory.
    auto& [key, found] =
        recent_[rounds.size() > 256 ? 0 : (hash * 0x9E3779B97F4A7C15 >> 32) % kRecent];
    if (!found || !std::ranges::equal(key, rounds)) {
      found = recovery_.store_.graphs(rounds, poll);
      key.assign(rounds.begin(), rounds.end());
    }
    return *found;
  }

  const HistoryRecovery& recovery_;
  const std::size_t words_;
  const int t_;
  Corrector plain_;
  Detections detections_;
  Estimator estimator_;
  FewFaults few_faults_;
  bool fell_back_ = false;
  std::array<std::pair<std::vector<Round>, std::shared_ptr<const Graphs>>, kRecent> recent_;
  std::vector<Round> rounds_;
  std::vector<std::int32_t> fired_;
  std::vector<Word> rest_, flips_;
};

HistoryRecovery::HistoryRecovery(std::shared_ptr<const FaultTable> table, Stages stages,
                                 const Probabilities& rates, std::shared_ptr<const Recovery> plain,
                                 Options options)
    : RecordRecovery(table->layout, options.scope),
      options_(options),
      table_(std::move(table)),
      plain_(std::move(plain)),
      store_(*table_, RoundFaults(*table_, std::move(stages), rates, caught_faults(options))),
      survived_(options.radius / (has_unflagged_hooks(faults()) ? 2 : 1)) {
  require(plain_->layout() == layout().without_extra_bits(),
          "the fault table and the plain recovery are for different codes");
  require(options.window >= 2 && std::max(options.t, options.radius) <= 1000,
          "a recovery's window or t is out of range");
}

std::unique_ptr<RecordReader> HistoryRecovery::reader() const {
  return std::make_unique<Reader>(*this);
}

}  // namespace shorec::history
