#include "shorec/batch/strikes/strike_table.h"

#include <algorithm>
#include <tuple>
#include <utility>

#include "shorec/batch/strikes/fourier.h"

namespace shorec {
namespace {

constexpr std::size_t kMaxEffectWords = 1 << 23;
constexpr double kMaxRate = 1 << 12;
// A preparation that runs out of attempts less often than this never will, in any run.
constexpr double kNegligible = 1e-40;

// Rows with a rate each. A row is a transient, a frame and a word for its checks or its origin.
struct RatedRows {
  explicit RatedRows(std::size_t words) : rows(0, 64 * (2 * words + 1)) {}

  void add(const Word* row, double rate) {
    if (rate == 0) return;
    rows.push_back(row);
    rates.push_back(rate);
  }

  BitMatrix rows;
  std::vector<double> rates;
};

class Builder {
 public:
  Builder(const NoisyExperiment& experiment, const Segment& segment,
          const Probabilities& probabilities)
      : experiment_(experiment),
        table_(*experiment.table),
        segment_(segment),
        probabilities_(probabilities),
        first_fault_(table_.first_faults()),
        words_(table_.layout.words()),
        row_(2 * words_ + 1),
        found_(words_) {}

  std::optional<StrikeTable> build() {
    for (const std::uint32_t index : segment_.blocks) {
      const Block block = table_.block(index);
      const std::size_t first = found_.rates.size();
      if (!add_preparation(block)) return std::nullopt;
      for (auto at = block.preparation_end; at < block.end; ++at) {
        if (!add_location(at, found_)) return std::nullopt;
      }
      for (std::size_t i = first; i < found_.rates.size() && early_exit(); ++i) {
        found_.rows[i][2 * words_] = index;
      }
      if (found_.rows.size() * found_.rows.words() > kMaxEffectWords) return std::nullopt;
    }
    if (!merge() || result_.rate() > kMaxRate) return std::nullopt;
    return std::move(result_);
  }

 private:
  // The last word of each row holds the checks that it flips.
  bool add_location(std::uint32_t location, RatedRows& to) {
    SmallGroup group(row_.size());
    values_.assign(1, 0);
    for (auto fault = first_fault_[location]; double p : outcomes(location)) {
      std::copy_n(table_.transient(fault), 2 * words_, row_.data());
      for (std::size_t w = 0; w < words_; ++w) row_[w] &= segment_.row.written[w];
      row_.back() = table_.checks[fault++];
      if (p == 0) continue;
      const std::size_t number = group.number(row_.data());
      values_.resize(std::size_t{1} << group.rank());
      values_[number] += p;
    }
    if (group.too_large() || !to_rates(values_)) return false;
    for (std::size_t g = 1; g < values_.size(); ++g) to.add(group.member(g), values_[g]);
    return true;
  }

  bool add_preparation(const Block& block) {
    RatedRows attempt(words_);
    for (auto at = block.begin; at < block.preparation_end; ++at) {
      const bool can_fail = std::ranges::any_of(outcomes(at), [](double p) { return p > 0; });
      if ((can_fail && table_.location_on_data[at]) || !add_location(at, attempt)) return false;
    }
    SmallGroup effects(row_.size()), checks(1);
    std::vector<std::tuple<std::size_t, std::size_t, double>> checked;
    for (std::size_t i = 0; i < attempt.rates.size(); ++i) {
      if (const Word flipped = std::exchange(attempt.rows[i][2 * words_], 0)) {
        checked.emplace_back(effects.number(attempt.rows[i]), checks.number(&flipped),
                             attempt.rates[i]);
      } else {
        found_.add(attempt.rows[i], attempt.rates[i]);
      }
    }
    if (checked.empty()) return true;
    if (effects.rank() + checks.rank() > SmallGroup::kMaxRank) return false;
    const std::size_t size = std::size_t{1} << effects.rank();
    std::vector<double> joint(size << checks.rank());
    for (const auto& [effect, flipped, rate] : checked) joint[flipped * size + effect] += rate;
    to_probabilities(joint);
    const double rejection = std::accumulate(joint.begin() + size, joint.end(), 0.0);
    const double undetected = std::accumulate(joint.begin() + 1, joint.begin() + size, 0.0);
    result_.rejections.push_back(rejection);
    if (rejection > 0.5 || std::pow(rejection, experiment_.max_attempts) > kNegligible)
      return false;
    const double rate = -std::log1p(-undetected / (1 - rejection));
    for (std::size_t g = 1; g < size && undetected > 0; ++g) {
      std::copy_n(effects.member(g), row_.size(), row_.data());
      row_.back() = result_.rejections.size();
      found_.add(row_.data(), rate * joint[g] / undetected);
    }
    return true;
  }

  // A negative rate does no harm if others with the same effect outweigh it.
  bool merge() {
    RowSet distinct(found_.rows.bits(), found_.rows.size());
    std::vector<double> rates(found_.rates.size());
    for (std::size_t i = 0; i < rates.size(); ++i) {
      rates[distinct.insert(found_.rows[i])] += found_.rates[i];
    }
    const RowSet light = light_frames();
    for (std::size_t i = 0; i < distinct.rows().size(); ++i) {
      if (rates[i] < 0) return false;
      const Word* const row = distinct.rows()[i];
      const bool undetected = !early_exit() && row[2 * words_] != 0;
      StrikePool& pool = !undetected && light.find(row + words_) != RowSet::kAbsent ? result_.light
                                                                                    : result_.heavy;
      pool.rate += pool.shares.emplace_back(rates[i]);
      pool.effects.insert(pool.effects.end(), row, row + 2 * words_);
      pool.origins.push_back(static_cast<std::uint32_t>(row[2 * words_]));
    }
    for (StrikePool* pool : {&result_.light, &result_.heavy}) {
      if (pool->rate == 0) continue;
      for (double& share : pool->shares) share /= pool->rate;
      if (pool->shares.size() > kMaxPackedColumns) return false;
      for (const auto& column : alias_table(pool->shares)) pool->columns.push_back(packed(column));
    }
    return true;
  }

  // Zero, and those of the input block, which has each error on one data qubit.
  RowSet light_frames() const {
    const std::size_t first = first_fault_[table_.block(table_.input_block()).begin];
    RowSet frames(64 * words_, table_.checks.size() - first + 1);
    frames.insert(std::vector<Word>(words_).data());
    for (auto fault = first; fault < table_.checks.size(); ++fault) {
      frames.insert(table_.frame(fault));
    }
    return frames;
  }

  bool early_exit() const { return experiment_.rule->early_exit; }

  const std::vector<double>& outcomes(std::uint32_t location) const {
    return probabilities_[table_.location_kind[location]];
  }

  const NoisyExperiment& experiment_;
  const FaultTable& table_;
  const Segment& segment_;
  const Probabilities& probabilities_;
  const std::vector<std::uint32_t> first_fault_;
  const std::size_t words_;
  std::vector<Word> row_;
  std::vector<double> values_;
  RatedRows found_;  // The last word of each row holds its origin.
  StrikeTable result_;
};

}  // namespace

std::optional<StrikeTable> StrikeTable::of(const NoisyExperiment& experiment,
                                           const Segment& segment,
                                           const Probabilities& probabilities) {
  const FaultTable& table = *experiment.table;
  if (2 * table.layout.words() * table.checks.size() > kMaxEffectWords) return std::nullopt;
  return Builder(experiment, segment, probabilities).build();
}

}  // namespace shorec
