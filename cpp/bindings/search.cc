#include "shorec/walk/search/search.h"

#include <tuple>

#include "bindings.h"
#include "shorec/require.h"
#include "shorec/walk/search/error_finder.h"

namespace shorec::bindings {
namespace {

using namespace py::literals;
using PatternFields = std::tuple<bool, std::vector<bool>, std::vector<bool>>;

std::optional<std::vector<std::uint32_t>> lightest_error(const FaultTable& table,
                                                         const std::vector<Word>& frame,
                                                         std::size_t bits, std::uint16_t max_weight,
                                                         StepBudget& budget) {
  require(frame.size() == table.layout.words() && bits <= 64 * frame.size() && max_weight < 1024,
          "the frame or the weight does not fit the fault table");
  ErrorFinder finder(table, bits, budget);
  for (std::uint32_t weight = 0; weight <= max_weight; ++weight) {
    if (finder.find(frame.data(), weight)) return finder.found();
  }
  return std::nullopt;
}

std::optional<Witness> follow(const SearchProblem& problem,
                              const std::vector<PatternFields>& fields, bool strong,
                              std::uint16_t tries, StepBudget& budget) {
  std::vector<Pattern> patterns;
  for (const auto& [input, differs, faulty] : fields) patterns.push_back({input, differs, faulty});
  return search_patterns(problem, patterns, strong, tries, budget);
}

}  // namespace

void bind_search(py::module_& module) {
  py::register_exception<OutOfBudget>(module, "OutOfBudget");
  py::register_exception<UnknownForHeavyInputs>(module, "UnknownForHeavyInputs");
  py::class_<StepBudget>(module, "StepBudget")
      .def(py::init([](std::uint64_t limit) { return StepBudget(limit, check_signals); }),
           "limit"_a)
      .def("spend", &StepBudget::spend, "steps"_a)
      .def_property_readonly("spent", &StepBudget::spent);
  py::class_<Event>(module, "Event")
      .def_readonly("block", &Event::block)
      .def_readonly("faults", &Event::faults)
      .def_readonly("rejections", &Event::rejections)
      .def_property_readonly("cost", &Event::cost);
  py::class_<Witness::Placed>(module, "PlacedEvent")
      .def_readonly("round", &Witness::Placed::round)
      .def_readonly("event", &Witness::Placed::event);
  py::class_<Witness>(module, "Witness")
      .def_readonly("placed", &Witness::placed)
      .def_readonly("input_faults", &Witness::input_faults)
      .def_readonly("input_syndrome", &Witness::input_syndrome);

  const py::call_guard<WithoutGil> release;
  module.def("list_events", &list_events, "table"_a, "max_faults"_a, "max_attempts"_a, "budget"_a,
             release);
  module.def("lightest_error", &lightest_error, "table"_a, "frame"_a, "bits"_a, "max_weight"_a,
             "budget"_a, release);
  py::class_<SearchProblem>(module, "Search")
      .def(py::init<Experiment, std::uint32_t, std::uint64_t, std::uint64_t,
                    std::optional<std::vector<Event>>>(),
           "experiment"_a, "t"_a, "decode_steps"_a = 1, "path_steps"_a = 1, "events"_a = py::none())
      .def("light_inputs", &search_light_inputs, "total"_a, "budget"_a, release)
      .def("any_input", &search_any_input, "faults"_a, "budget"_a, release)
      .def("follow", &follow, "patterns"_a, "strong"_a, "tries"_a, "budget"_a, release)
      .def("paths", &list_paths, "faults"_a, "budget"_a, release);
}

}  // namespace shorec::bindings
