#include <tuple>

#include "bindings.h"
#include "shorec/model/fault_table.h"
#include "shorec/model/protocol.h"

namespace shorec::bindings {
namespace {

using namespace py::literals;
using Indices = Array<std::uint32_t>;

std::shared_ptr<FaultTable> make_table(std::size_t generators, std::size_t logical_qubits,
                                       const Indices& kind_outcomes, const Indices& location_kind,
                                       const Array<std::uint8_t>& location_on_data,
                                       const Indices& block_start, const Indices& preparation_end,
                                       const Array<Word>& effects, const Array<Word>& checks,
                                       const Indices& dependent, const Array<Word>& dependencies) {
  auto table = std::make_shared<FaultTable>(FaultTable{{generators, logical_qubits},
                                                       to_vector(kind_outcomes),
                                                       to_vector(location_kind),
                                                       to_vector(location_on_data),
                                                       to_vector(block_start),
                                                       to_vector(preparation_end),
                                                       to_vector(effects),
                                                       to_vector(checks),
                                                       to_vector(dependent),
                                                       to_vector(dependencies)});
  table->validate();
  return table;
}

std::shared_ptr<Protocol> make_protocol(
    std::vector<std::vector<std::uint32_t>> stages, const Array<std::int32_t>& transitions,
    const std::vector<std::tuple<std::uint32_t, std::uint32_t, std::int32_t>>& exits,
    bool early_exit) {
  auto protocol = std::make_shared<Protocol>(
      Protocol{std::move(stages), to_vector(transitions), {}, early_exit});
  for (const auto& [rounds, use, next] : exits) protocol->exits.push_back({rounds, use, next});
  std::size_t generators = 0;
  for (const auto& stage : protocol->stages) generators += stage.size();
  protocol->validate(generators);
  return protocol;
}

}  // namespace

void bind_model(py::module_& module) {
  py::class_<FaultTable, std::shared_ptr<FaultTable>>(module, "FaultTable")
      .def(py::init(&make_table), "generators"_a, "logical_qubits"_a, "kind_outcomes"_a,
           "location_kind"_a, "location_on_data"_a, "block_start"_a, "preparation_end"_a,
           "effects"_a, "checks"_a, "dependent"_a, "dependencies"_a);
  py::class_<Protocol, std::shared_ptr<Protocol>>(module, "Protocol")
      .def(py::init(&make_protocol), "stages"_a, "transitions"_a, "exits"_a, "early_exit"_a);
}

}  // namespace shorec::bindings
