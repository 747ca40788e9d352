#include "shorec/sampling/experiment.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "shorec/require.h"
#include "shorec/sampling/gaps.h"

namespace shorec {
namespace {

Design checked(Design design) {
  require(design.table && design.protocol && design.recovery, "an experiment lacks a part");
  std::size_t generators = 0;
  for (const auto& stage : design.protocol->stages) generators += stage.size();
  require(generators == design.table->layout.generators &&
              design.recovery->layout() == design.table->layout,
          "the fault table, the protocol and the recovery are for different codes");
  require(design.cycles >= 1 && design.max_attempts >= 1, "cycles and attempts start at 1");
  return design;
}

}  // namespace

Experiment::Experiment(Design design, const Probabilities& probabilities)
    : Design(checked(std::move(design))),
      automaton(*protocol),
      noise(*table, probabilities),
      input(*table, noise, {static_cast<std::uint32_t>(table->input_block())}),
      has_checks(std::ranges::any_of(table->checks, [](Word checks) { return checks != 0; })) {
  for (const auto& generators : protocol->stages) stages.emplace_back(*table, noise, generators);
  require(1. * cycles * stages.size() * protocol->longest_stage() < (1 << 26) &&
              max_slots() * (has_checks ? max_attempts : 1) < kNever,
          "a shot could be too long: lower cycles or max_attempts");
}

std::uint64_t Experiment::max_rounds() const {
  return std::uint64_t{cycles} * stages.size() * protocol->longest_stage();
}

double Experiment::max_slots() const {
  double round = 0;
  for (const Segment& stage : stages) round += stage.length();
  return input.length() + round * protocol->longest_stage() * cycles;
}

double Experiment::max_hits() const { return max_slots() * -std::expm1(-noise.hazard); }

}  // namespace shorec
