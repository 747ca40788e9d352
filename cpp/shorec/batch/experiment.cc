#include "shorec/batch/experiment.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "shorec/random/gaps.h"
#include "shorec/require.h"

namespace shorec {
namespace {

RuleExperiment checked(RuleExperiment parts) {
  require(parts.table && parts.control && parts.recovery, "an experiment lacks a part");
  parts.control->require_fit(*parts.table);
  require(parts.recovery->layout() == parts.table->layout.without_extra_bits(),
          "the fault table and the recovery are for different codes");
  require(!parts.record_recovery || parts.record_recovery->layout() == parts.table->layout,
          "the recovery reads the records of another fault table");
  require(parts.cycles >= 1 && parts.max_attempts >= 1, "cycles and attempts start at 1");
  return parts;
}

}  // namespace

NoisyExperiment::NoisyExperiment(RuleExperiment parts, const Probabilities& probabilities)
    : RuleExperiment(checked(std::move(parts))),
      steps(*control),
      noise(*table, probabilities),
      input(*table, noise, {static_cast<std::uint32_t>(table->input_block())}),
      has_checks(std::ranges::any_of(table->checks, [](Word checks) { return checks != 0; })) {
  for (const auto& blocks : control->stages) stages.emplace_back(*table, noise, blocks);
  require(1. * cycles * stages.size() * control->longest_stage() < (1 << 26) &&
              max_slots() * (has_checks ? max_attempts : 1) < kNever,
          "a shot could be too long: lower cycles or max_attempts");
}

std::uint64_t NoisyExperiment::max_rounds() const {
  return std::uint64_t{cycles} * stages.size() * control->longest_stage();
}

double NoisyExperiment::max_slots() const {
  double round = 0;
  for (const Segment& stage : stages) round += stage.length();
  return input.length() + round * control->longest_stage() * cycles;
}

double NoisyExperiment::max_hits() const { return max_slots() * -std::expm1(-noise.hazard); }

}  // namespace shorec
