#include "shorec/walk/faults.h"

#include <numeric>

namespace shorec {

NoisyStep::NoisyStep(const Step& step, const Probabilities& shared)
    : blocks(1),
      locations(1),
      first_faults(step.table().first_faults()),
      rates(step.rates(shared)) {
  for (const std::vector<double>& kind : rates) {
    const double rate = std::accumulate(kind.begin(), kind.end(), 0.);
    // No exponential variate here reaches 40, so that stands for certainty.
    hazards.push_back(rate < 1 - 1e-14 ? -std::log1p(-rate) : 40);
    aliases.push_back(rate > 0 ? alias_table(kind) : std::vector<AliasColumn>());
  }
  // The sums start afresh at the step's first block. The input errors come last in their table, and
  // may be far rarer than the faults before them.
  const FaultTable& table = step.table();
  if (!step.blocks().empty()) locations.resize(table.block(step.blocks()[0]).begin + 1);
  while (locations.size() <= table.location_kind.size()) {
    locations.push_back(locations.back() + hazards[table.location_kind[locations.size() - 1]]);
  }
  for (auto index : step.blocks()) {
    const auto [begin, prepared, end] = table.block(index);
    preparations.push_back(locations[prepared] - locations[begin]);
    blocks.push_back(blocks.back() + (locations[end] - locations[begin]));
  }
  hazard = blocks.back();
}

const NoisyStep& NoisySteps::add(const Step& step) {
  steps_.resize(std::max<std::size_t>(steps_.size(), step.parts().id + 1));
  return *(steps_[step.parts().id] = std::make_unique<NoisyStep>(step, rates_));
}

std::size_t DrawnFaults::find(const std::vector<double>& starts, std::size_t begin,
                              std::size_t end) {
  const double origin = starts[begin];
  if (pass(starts[end] - origin)) return end;
  for (std::size_t size = end - begin; size > 1; size -= size / 2) {
    begin += starts[begin + size / 2] - origin <= distance_ ? size / 2 : 0;
  }
  distance_ -= starts[begin] - origin;
  return begin;
}

std::size_t DrawnFaults::next_block(const Step& step, std::size_t from) {
  if (first_) return std::ranges::lower_bound(step.blocks(), first_->block) - step.blocks().begin();
  return find(noise_[step].blocks, from, step.blocks().size());
}

std::span<const PlacedFault> DrawnFaults::take(const Step& step, std::size_t at,
                                               std::uint32_t attempt) {
  const NoisyStep& noisy = noise_[step];
  const FaultTable& table = step.table();
  const std::uint32_t index = step.blocks()[at];
  const Block block = table.block(index);
  const bool prepared = attempt == PlacedFault::kPrepared;
  std::size_t location = prepared ? block.preparation_end : block.begin;
  const std::size_t end = prepared ? block.end : block.preparation_end, before = faults_->size();
  if (first_) {
    if (first_->attempt != attempt) return {};
    location = faults_->emplace_back(*first_).location + 1;
    first_.reset();
  }
  for (; (location = find(noisy.locations, location, end)) < end; ++location) {
    const std::uint32_t kind = table.location_kind[location];
    const std::uint32_t outcome =
        pick(noisy.aliases[kind].data(), table.kind_outcomes[kind], random_.next());
    faults_->push_back({cycle_, round_, index, attempt, noisy.first_faults[location] + outcome,
                        static_cast<std::uint32_t>(location), &step});
    distance_ = exponential();
  }
  return std::span(*faults_).subspan(before);
}

std::uint32_t DrawnFaults::clean_cycles(const Shot& clean, std::uint32_t from, std::uint32_t last) {
  if (first_) return first_->cycle - from;
  if (!clean_hazard_) {
    clean_hazard_ = 0;
    for (const Path::Round& round : clean.rounds) *clean_hazard_ += noise_[*round.step].hazard;
  }
  const double most = last - from;
  const double cycles =
      *clean_hazard_ > 0 ? std::min(std::floor(distance_ / *clean_hazard_), most) : most;
  distance_ = std::max(distance_ - cycles * *clean_hazard_, 0.);
  passed_ += cycles * *clean_hazard_;
  return static_cast<std::uint32_t>(cycles);
}

}  // namespace shorec
