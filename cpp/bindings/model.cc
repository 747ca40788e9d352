#include <tuple>

#include "bindings.h"
#include "shorec/model/fault_table.h"
#include "shorec/model/stop_rule.h"

namespace shorec::bindings {
namespace {

using namespace py::literals;
using Indices = Array<std::uint32_t>;

std::shared_ptr<FaultTable> make_table(std::size_t generators, std::size_t logical_qubits,
                                       const Indices& kind_outcomes, const Indices& location_kind,
                                       const Array<std::uint8_t>& location_on_data,
                                       const Indices& block_start, const Indices& preparation_end,
                                       const Array<Word>& effects, const Array<Word>& checks,
                                       const Indices& dependent, const Array<Word>& dependencies,
                                       std::size_t extra_bits, const Indices& bit_column,
                                       const Indices& bit_block, const Array<Word>& bit_reads,
                                       const Array<std::uint8_t>& bit_is_flag,
                                       const Indices& effect_row) {
  auto table = std::make_shared<FaultTable>(FaultTable{{generators, logical_qubits, extra_bits},
                                                       to_vector(kind_outcomes),
                                                       to_vector(location_kind),
                                                       to_vector(location_on_data),
                                                       to_vector(block_start),
                                                       to_vector(preparation_end),
                                                       to_vector(effects),
                                                       to_vector(checks),
                                                       to_vector(dependent),
                                                       to_vector(dependencies),
                                                       to_vector(bit_column),
                                                       to_vector(bit_block),
                                                       to_vector(bit_reads),
                                                       to_vector(bit_is_flag),
                                                       to_vector(effect_row)});
  table->validate();
  return table;
}

std::shared_ptr<StopRule> make_control(
    std::vector<std::vector<std::uint32_t>> stages, const Array<std::int32_t>& transitions,
    const std::vector<std::tuple<std::uint32_t, std::uint32_t, std::int32_t>>& exits,
    bool early_exit) {
  auto control = std::make_shared<StopRule>(
      StopRule{std::move(stages), to_vector(transitions), {}, early_exit});
  for (const auto& [rounds, use, next] : exits) control->exits.push_back({rounds, use, next});
  control->validate();
  return control;
}

}  // namespace

void bind_model(py::module_& module) {
  py::class_<FaultTable, std::shared_ptr<FaultTable>>(module, "FaultTable")
      .def(py::init(&make_table), "generators"_a, "logical_qubits"_a, "kind_outcomes"_a,
           "location_kind"_a, "location_on_data"_a, "block_start"_a, "preparation_end"_a,
           "effects"_a, "checks"_a, "dependent"_a, "dependencies"_a, "extra_bits"_a, "bit_column"_a,
           "bit_block"_a, "bit_reads"_a, "bit_is_flag"_a, "effect_row"_a = py::tuple());
  py::class_<StopRule, std::shared_ptr<StopRule>>(module, "StopRule")
      .def(py::init(&make_control), "stages"_a, "transitions"_a, "exits"_a, "early_exit"_a);
}

}  // namespace shorec::bindings
