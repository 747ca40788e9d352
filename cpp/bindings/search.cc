#include "shorec/walk/search/search.h"

#include <tuple>

#include "bindings.h"
#include "shorec/codes/distance.h"

namespace shorec::bindings {
namespace {

using Bits = Array<std::uint8_t>;

// `bits` is indexed by row, plane and qubit.
BitMatrix pack(const Bits& bits, const codes::Problem& problem) {
  const auto view = bits.unchecked<3>();
  BitMatrix matrix(view.shape(0), problem.bits());
  for (std::size_t row = 0; row < matrix.size(); ++row) {
    for (std::size_t plane = 0; plane < problem.planes; ++plane) {
      for (std::size_t qubit = 0; qubit < problem.qubits; ++qubit) {
        if (view(row, plane, qubit)) flip_bit(matrix[row], problem.bit(qubit, plane));
      }
    }
  }
  return matrix;
}

std::tuple<std::size_t, std::size_t, std::vector<Word>> bound_distance(
    const std::vector<std::pair<Bits, Bits>>& arrays, codes::Work budget) {
  std::vector<codes::Problem> problems;
  for (const auto& [checks, logicals] : arrays) {
    require(checks.ndim() == 3 && logicals.ndim() == 3 && checks.shape(1) == logicals.shape(1) &&
                checks.shape(2) == logicals.shape(2),
            "checks and logicals must have shapes (rows, planes, qubits) that agree");
    require(std::max({checks.shape(0), logicals.shape(0), checks.shape(2)}) <= 8192 &&
                checks.shape(1) <= 2,
            "the problem is too large");
    codes::Problem& problem = problems.emplace_back();
    problem.planes = checks.shape(1);
    problem.qubits = checks.shape(2);
    problem.checks = pack(checks, problem);
    problem.logicals = pack(logicals, problem);
  }
  const WithoutGil released;
  const auto bounds = codes::bound_distance(problems, budget, check_signals);
  return {bounds.lower, bounds.problem, bounds.lightest};
}

using PatternFields = std::tuple<bool, std::vector<bool>, std::vector<bool>>;

std::optional<Witness> follow(const SearchProblem& problem,
                              const std::vector<PatternFields>& fields, bool strong,
                              std::uint16_t tries, StepBudget& budget) {
  std::vector<Pattern> patterns;
  for (const auto& [input, differs, faulty] : fields) patterns.push_back({input, differs, faulty});
  return search_patterns(problem, patterns, strong, tries, budget);
}

}  // namespace

void bind_search(py::module_& module) {
  module.def("bound_distance", &bound_distance, "problems"_a, "budget"_a);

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
