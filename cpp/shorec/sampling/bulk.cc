#include "shorec/sampling/bulk.h"

#include <algorithm>
#include <cmath>
#include <limits>
#include <map>
#include <utility>

#include "shorec/sampling/binomial.h"
#include "shorec/sampling/scripted.h"

namespace shorec {
namespace {

// With more hits than this in the length of a clean shot, too few shots would be saved.
constexpr double kMostHits = 2.5;
constexpr std::size_t kMaxSingleHits = 1 << 19;

}  // namespace

Bulk::Bulk(const Experiment& experiment, Shortcut most, const Poll& poll)
    : hazard_(experiment.noise.hazard) {
  if (most == Shortcut::kNone || std::isinf(hazard_)) return;
  const ScriptedShot clean = clean_shot(experiment, poll);
  if (clean.remaining * hazard_ > kMostHits) return;
  const auto miss = [&](std::int64_t slots) { return std::exp(-hazard_ * slots); };
  const auto hit = [&](std::int64_t slots) { return -std::expm1(-hazard_ * slots); };

  shortcut_ = Shortcut::kFaultFree;
  clean_length_ = clean.remaining;
  run_chance_ = hit(clean_length_);
  std::map<Outcome, double> settled{{clean.outcome, miss(clean_length_)}};

  std::vector<ScriptedShot> singles;
  if (most == Shortcut::kOneFault &&
      experiment.max_slots() * 2 < std::numeric_limits<std::uint32_t>::max()) {
    singles = single_hit_shots(experiment, kMaxSingleHits, poll);
  }
  if (!singles.empty()) {
    shortcut_ = Shortcut::kOneFault;
    run_chance_ = 0;
    std::vector<double> weights;
    for (const ScriptedShot& single : singles) {
      const double chance = hit(single.remaining);
      settled[single.outcome] += single.probability * miss(single.remaining);
      weights.push_back(single.probability * chance);
      run_chance_ += weights.back();
      openings_.push_back({single.word, chance, static_cast<std::uint32_t>(single.position),
                           static_cast<std::uint32_t>(single.remaining)});
    }
    if (run_chance_ > 0) opening_columns_ = alias_table(weights);
  }

  // Rare groups are drawn first, so that no small probability is found by subtraction.
  for (const auto& [outcome, probability] : settled) {
    if (probability > 0) groups_.push_back({outcome, probability});
  }
  std::ranges::stable_sort(groups_, {}, &Group::share);
  double later = 0;
  for (auto group = groups_.rbegin(); group != groups_.rend(); ++group) {
    later += group->share;
    group->share /= later;
  }
}

std::uint64_t Bulk::settle(std::uint64_t shots, Random& random, Counts& counts) const {
  const std::uint64_t to_run = binomial(random, shots, run_chance_);
  shots -= to_run;
  for (const Group& group : groups_) {
    const std::uint64_t members = binomial(random, shots, group.share);
    if (members > 0) counts.add(group.outcome, members);
    shots -= members;
  }
  return to_run;
}

void Bulk::start(std::span<Clock> clocks, Draws& draws) const {
  const std::size_t count = clocks.size();
  if (count == 0) return;
  double chances[kMaxBatch];
  std::int64_t gaps[kMaxBatch];
  if (shortcut_ == Shortcut::kOneFault) {
    const Word* const words = draws.words(count);
    const auto columns = static_cast<std::uint32_t>(opening_columns_.size());
    std::uint32_t picked[kMaxBatch];
    for (std::size_t i = 0; i < count; ++i) {
      picked[i] = pick(opening_columns_.data(), columns, words[i]);
    }
    for (std::size_t i = 0; i < count; ++i) {
      const Opening& opening = openings_[picked[i]];
      clocks[i] = {opening.position, opening.word, opening.remaining - 1};
      chances[i] = opening.chance;
    }
    truncated_gaps(hazard_, draws.words(count), chances, count, gaps);
    // The bound is only ever met through rounding.
    for (std::size_t i = 0; i < count; ++i) clocks[i].gap = std::min(clocks[i].gap, gaps[i]);
    return;
  }
  if (shortcut_ == Shortcut::kFaultFree) {
    std::fill_n(chances, count, run_chance_);
    truncated_gaps(hazard_, draws.words(count), chances, count, gaps);
    for (std::size_t i = 0; i < count; ++i) gaps[i] = std::min(gaps[i], clean_length_ - 1);
  } else {
    std::copy_n(draws.gaps(count), count, gaps);
  }
  const Word* const words = draws.words(count);
  const std::int64_t* const later = draws.gaps(count);
  for (std::size_t i = 0; i < count; ++i) clocks[i] = {gaps[i], words[i], later[i]};
}

}  // namespace shorec
