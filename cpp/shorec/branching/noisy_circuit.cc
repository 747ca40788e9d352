#include "shorec/branching/noisy_circuit.h"

#include <algorithm>
#include <numeric>
#include <utility>

namespace shorec::branching {

NoisyCircuit::NoisyCircuit(const Circuit& circuit, const Probabilities& probabilities, bool input)
    : circuit_(circuit),
      table_(*circuit.table),
      begin_(input ? table_.block_start[table_.input_block()] : 0),
      end_(table_.block_start[table_.input_block() + input]) {
  std::vector<double> hazards;
  for (std::size_t kind = 0; kind < table_.kind_outcomes.size(); ++kind) {
    const std::int32_t shared = circuit.shared_kinds[kind];
    require(shared < std::ssize(probabilities), "each channel needs probabilities");
    const auto& rates = shared < 0 ? circuit.own_rates[kind] : probabilities[shared];
    const double rate = std::accumulate(rates.begin(), rates.end(), 0.);
    require(rates.size() == table_.kind_outcomes[kind] && std::ranges::min(rates) >= 0 &&
                rate <= 1 + 1e-9,
            "a channel needs a probability for each outcome, and they add up to 1 at most");
    // No exponential variate here reaches 40, so that stands for certainty.
    hazards.push_back(rate < 1 - 1e-14 ? -std::log1p(-rate) : 40);
    rates_.push_back(&rates);
    outcomes_.push_back(rate > 0 ? alias_table(rates) : std::vector<AliasColumn>());
  }
  const std::vector<std::uint32_t> first_faults = table_.first_faults();
  starts_.assign(begin_ + 1, 0);
  locations_.resize(begin_);
  for (std::uint32_t at = begin_, block = 0; at < end_; ++at) {
    while (table_.block_start[block + 1] <= at) ++block;
    starts_.push_back(starts_.back() + hazards[table_.location_kind[at]]);
    locations_.push_back({first_faults[at], block});
  }
  hazard_ = starts_.back();
}

// The first location in [from, end) that has a fault, or `end`.
std::uint32_t NoisyCircuit::next_location(Shot& shot, std::uint32_t from, std::uint32_t end) const {
  if (shot.script) return shot.script->location;
  const double left = starts_[end] - starts_[from];
  if (shot.distance >= left) {
    shot.distance -= left;
    shot.travelled += left;
    return end;
  }
  const double origin = starts_[from];
  for (std::uint32_t size = end - from; size > 1; size -= size / 2) {
    from += starts_[from + size / 2] - origin <= shot.distance ? size / 2 : 0;
  }
  shot.distance = exponential(shot.random);
  return from;
}

std::uint32_t NoisyCircuit::draw_fault(Shot& shot, std::uint32_t location) const {
  if (shot.script)
    return locations_[location].first_fault + std::exchange(shot.script, {})->outcome;
  const std::uint32_t kind = table_.location_kind[location];
  if (!shot.faults.empty() && circuit_.shared_kinds[kind] >= 0) {
    ++shot.faults[circuit_.shared_kinds[kind]];
  }
  return locations_[location].first_fault +
         pick(outcomes_[kind].data(), table_.kind_outcomes[kind], shot.random.next());
}

void NoisyCircuit::apply(Shot& shot, std::uint32_t fault) const {
  xor_into(shot.row.data(), table_.transient(fault), circuit_.words());
  xor_into(shot.frame.data(), table_.frame(fault), shot.frame.size());
}

void NoisyCircuit::run_with_faults(Shot& shot) const {
  for (std::uint32_t at = begin_; (at = next_location(shot, at, end_)) < end_;) {
    const std::uint32_t prepared = table_.preparation_end[locations_[at].block];
    if (at < prepared) {
      prepare(shot, at);
      at = prepared;
    } else {
      apply(shot, draw_fault(shot, at++));
    }
  }
}

// Runs a preparation whose first fault is at `at`, until an attempt is accepted.
void NoisyCircuit::prepare(Shot& shot, std::uint32_t at) const {
  const Block block = table_.block(locations_[at].block);
  for (std::uint32_t attempts = 1; at < block.preparation_end; ++attempts) {
    Word checks = 0;
    shot.attempt.clear();
    for (; at < block.preparation_end; at = next_location(shot, at + 1, block.preparation_end)) {
      const std::uint32_t fault = draw_fault(shot, at);
      checks ^= table_.checks[fault];
      table_.location_on_data[at] ? apply(shot, fault) : shot.attempt.push_back(fault);
    }
    if (checks == 0 || attempts == shot.max_attempts) {
      shot.result.exhausted += checks != 0;
      for (auto fault : shot.attempt) apply(shot, fault);
      return;
    }
    ++shot.result.retries;
    if (!shot.locations.empty()) count_locations(shot, block.begin, block.preparation_end);
    at = next_location(shot, block.begin, block.preparation_end);
  }
}

void NoisyCircuit::count_locations(Shot& shot, std::uint32_t begin, std::uint32_t end) const {
  for (auto at = begin; at < end; ++at) {
    const std::int32_t shared = circuit_.shared_kinds[table_.location_kind[at]];
    if (shared >= 0) ++shot.locations[shared];
  }
}

}  // namespace shorec::branching
