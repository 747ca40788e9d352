#include "shorec/walk/search/search.h"

#include <tuple>

#include "bindings.h"
#include "shorec/require.h"
#include "shorec/walk/search/error_finder.h"
#include "shorec/walk/search/record_judge.h"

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

// A SearchProblem, with all that it refers to.
struct Search {
  Search(std::shared_ptr<FaultTable> table, std::shared_ptr<StopRule> control,
         std::shared_ptr<Recovery> recovery, std::vector<Event> listed, bool strong,
         std::uint64_t decode_steps, std::shared_ptr<RecordRecovery> record_recovery,
         std::uint64_t record_steps, std::uint32_t cycles)
      : parts{table, control, recovery, record_recovery},
        events(std::move(listed)),
        problem{
            *table,       *control, *recovery, events, strong, decode_steps, record_recovery.get(),
            record_steps, cycles} {}

  std::optional<Witness> exhaust(std::uint32_t total, StepBudget& budget) const {
    return search_all(problem, total, budget);
  }

  std::optional<Witness> follow(const std::vector<PatternFields>& fields, std::uint16_t tries,
                                StepBudget& budget) const {
    std::vector<Pattern> patterns;
    for (const auto& [input, differs, faulty] : fields)
      patterns.push_back({input, differs, faulty});
    return search_patterns(problem, patterns, tries, budget);
  }

  std::vector<std::shared_ptr<const void>> parts;
  std::vector<Event> events;
  SearchProblem problem;
};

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
  py::class_<PlacedEvent>(module, "PlacedEvent")
      .def_readonly("round", &PlacedEvent::round)
      .def_readonly("event", &PlacedEvent::event);
  py::class_<Witness>(module, "Witness")
      .def_readonly("placed", &Witness::placed)
      .def_readonly("input_syndrome", &Witness::input_syndrome);

  const py::call_guard<WithoutGil> release;
  module.def("list_events", &list_events, "table"_a, "max_faults"_a, "max_attempts"_a, "budget"_a,
             release);
  module.def("lightest_error", &lightest_error, "table"_a, "frame"_a, "bits"_a, "max_weight"_a,
             "budget"_a, release);
  py::class_<Search>(module, "Search")
      .def(py::init<std::shared_ptr<FaultTable>, std::shared_ptr<StopRule>,
                    std::shared_ptr<Recovery>, std::vector<Event>, bool, std::uint64_t,
                    std::shared_ptr<RecordRecovery>, std::uint64_t, std::uint32_t>(),
           "table"_a.none(false), "control"_a.none(false), "recovery"_a.none(false), "events"_a,
           "strong"_a, "decode_steps"_a, "record_recovery"_a = py::none(), "record_steps"_a = 1,
           "cycles"_a = 1)
      .def("exhaust", &Search::exhaust, "total"_a, "budget"_a, release)
      .def("follow", &Search::follow, "patterns"_a, "tries"_a, "budget"_a, release);
}

}  // namespace shorec::bindings
