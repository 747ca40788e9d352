#include "shorec/batch/sampler.h"

#include "bindings.h"
#include "shorec/batch/traces/failures.h"
#include "shorec/batch/traces/records.h"
#include "shorec/require.h"
#include "shorec/walk/splitting/splitting.h"

namespace shorec::bindings {
namespace {

using namespace py::literals;

// The most that one call may keep about single shots.
constexpr double kMaxTraceBytes = 1 << 30;

std::unique_ptr<Sampler> make_sampler(
    std::shared_ptr<FaultTable> table, std::shared_ptr<StopRule> control,
    std::shared_ptr<Recovery> recovery, std::uint32_t cycles, std::uint32_t max_attempts,
    const Probabilities& probabilities, Shortcut shortcut, const py::function& check,
    std::shared_ptr<RecordRecovery> record_recovery, bool discard_exhausted, UseStrikes strikes,
    std::uint32_t harmless) {
  return interruptible(check, [&](const Poll& poll) {
    return std::make_unique<Sampler>(Experiment{table, control, recovery, cycles, max_attempts,
                                                record_recovery, discard_exhausted},
                                     probabilities, shortcut, poll, strikes, harmless);
  });
}

py::tuple sample(const Sampler& self, std::uint64_t seed, std::uint64_t stream, std::uint64_t shots,
                 const py::function& check) {
  return to_tuple(
      interruptible(check, [&](auto& poll) { return self.sample(seed, stream, shots, poll); }));
}

py::tuple failures(const Sampler& self, std::uint64_t seed, std::uint64_t stream,
                   std::uint64_t shots, const py::function& check) {
  const FaultTable& table = *self.experiment().table;
  const double row_bytes = 1 + 2. * sizeof(std::int64_t) * table.kind_outcomes.size();
  require(row_bytes * (table.input_block() + kMaxBatch) <= kMaxTraceBytes,
          "too many kinds of channel to count the faults of each");
  Failures trace(self.experiment());
  const Counts counts = interruptible(check, [&](const Poll& poll) {
    // How many shots will fail is not known beforehand.
    return self.sample(seed, stream, shots, trace, [&] {
      require(row_bytes * trace.failure.size() <= kMaxTraceBytes / 4,
              "the failed shots of one call take more than 256 MB: ask for fewer shots");
      poll();
    });
  });
  return py::make_tuple(to_tuple(counts), to_array(trace.failure), to_array(trace.faults),
                        to_array(trace.locations));
}

py::tuple records(const Sampler& self, std::uint64_t seed, std::uint64_t stream,
                  std::uint64_t shots, const py::function& check) {
  Records trace(self.experiment());
  const double shot_bytes =
      (8. * trace.words + 4) * (trace.max_rounds + trace.stops + 1) + 4. * trace.stops;
  require(shot_bytes * shots <= kMaxTraceBytes,
          "the records of one call would take more than 1 GB: ask for fewer shots");
  interruptible(check, [&](auto& poll) { return self.sample(seed, stream, shots, trace, poll); });
  return py::make_tuple(to_array(trace.rows), to_array(trace.measured),
                        to_array(trace.stage_rounds), to_array(trace.stage_chosen),
                        to_array(trace.failure), to_array(trace.corrections), to_array(trace.left));
}

std::unique_ptr<Splitting> make_splitting(
    const Sampler& sampler, const std::vector<std::pair<Probabilities, std::uint32_t>>& rungs,
    std::uint32_t mask) {
  std::vector<Splitting::Rung> ladder;
  for (const auto& [rates, moves] : rungs) ladder.push_back({rates, moves});
  return std::make_unique<Splitting>(sampler.experiment(), std::move(ladder), mask, check_signals);
}

py::tuple split(const Splitting& self, std::uint64_t seed, std::uint64_t stream,
                std::uint64_t shots, std::uint32_t members, const py::function& check) {
  const Splitting::Run run = interruptible(
      check, [&](auto& poll) { return self.run(seed, stream, shots, members, poll); });
  return py::make_tuple(to_array(run.log_rates), run.fewest_faults, run.tried);
}

}  // namespace

void bind_sampler(py::module_& module) {
  py::enum_<Shortcut>(module, "Shortcut")
      .value("NONE", Shortcut::kNone)
      .value("FAULT_FREE", Shortcut::kFaultFree)
      .value("ONE_FAULT", Shortcut::kOneFault);
  py::enum_<UseStrikes>(module, "UseStrikes")
      .value("NO", UseStrikes::kNo)
      .value("IF_FASTER", UseStrikes::kIfFaster)
      .value("IF_POSSIBLE", UseStrikes::kIfPossible);
  py::class_<Sampler>(module, "Sampler")
      .def(py::init(&make_sampler), "table"_a, "control"_a, "recovery"_a, "cycles"_a,
           "max_attempts"_a, "probabilities"_a, "shortcut"_a, "check"_a,
           "record_recovery"_a = py::none(), "discard_exhausted"_a = false,
           "strikes"_a = UseStrikes::kNo, "harmless"_a = 0)
      .def_property_readonly("shortcut", [](const Sampler& s) { return s.bulk().shortcut(); })
      .def_property_readonly("run_chance", [](const Sampler& s) { return s.run_chance(); })
      .def_property_readonly("settled_strikes",
                             [](const Sampler& s) {
                               return s.strikes()
                                          ? std::optional(s.strikes()->strata().settled_strikes)
                                          : std::nullopt;
                             })
      .def_property_readonly("max_shots", [](const Sampler& s) { return s.max_shots(); })
      .def_property_readonly("max_hits", [](const Sampler& s) { return s.experiment().max_hits(); })
      .def("sample", &sample, "seed"_a, "stream"_a, "shots"_a, "check"_a)
      .def("failures", &failures, "seed"_a, "stream"_a, "shots"_a, "check"_a)
      .def("records", &records, "seed"_a, "stream"_a, "shots"_a, "check"_a);
  py::class_<Splitting>(module, "Splitting")
      .def(py::init(&make_splitting), "sampler"_a, "ladder"_a, "mask"_a)
      .def("run", &split, "seed"_a, "stream"_a, "shots"_a, "members"_a, "check"_a);
}

}  // namespace shorec::bindings
