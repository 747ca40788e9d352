
#include "shorec/batch/sampler.h"

#include "bindings.h"
#include "shorec/walk/splitting/splitting.h"

namespace shorec::bindings {
namespace {

py::tuple to_python(const Counts& counts) {
  return py::make_tuple(to_array(counts.shots), counts.measurements, counts.retries,
                        counts.exhausted, counts.fallbacks, counts.discards, counts.runs);
}

py::tuple to_python(const Failures& failures) {
  return py::make_tuple(to_python(failures.counts), to_array(failures.failure),
                        to_array(failures.faults), to_array(failures.locations));
}

py::dict to_python(const Records& records) {
  return py::dict(
      "failure"_a = to_array(records.failure), "rounds"_a = to_array(records.rounds),
      "stops"_a = to_array(records.stops), "frames"_a = to_array(records.frames),
      "uncorrected_frames"_a = to_array(records.uncorrected_frames),
      "steps"_a = to_array(records.steps), "blocks_skipped"_a = to_array(records.blocks_skipped),
      "rows"_a = to_array(records.rows), "uncorrected_rows"_a = to_array(records.uncorrected_rows),
      "stop_rounds"_a = to_array(records.stop_rounds), "stop_used"_a = to_array(records.stop_used));
}

// Binds a method of (seed, stream, shots, poll).
template <class Class, class Method>
void define_sampling(py::class_<Class>& bound, const char* name, Method method) {
  const auto run = [method](const Class& self, std::uint64_t seed, std::uint64_t stream,
                            std::uint64_t shots, const py::function& check) {
    return to_python(interruptible(
        check, [&](auto& poll) { return (self.*method)(seed, stream, shots, poll); }));
  };
  bound.def(name, run, "seed"_a, "stream"_a, "shots"_a, "check"_a);
}

Experiment make_experiment(std::shared_ptr<Control> control, std::shared_ptr<Recovery> recovery,
                           std::uint32_t cycles, std::uint32_t max_attempts,
                           std::shared_ptr<PathRecovery> path_recovery, bool discard_exhausted,
                           bool defers_corrections) {
  const Experiment made{control,           recovery,          cycles, max_attempts, path_recovery,
                        discard_exhausted, defers_corrections};
  return made.validated();
}

std::unique_ptr<Sampler> make_sampler(const Experiment& experiment,
                                      const Probabilities& probabilities, bool in_bulk,
                                      const py::function& check) {
  return interruptible(check, [&](const Poll& poll) {
    return std::make_unique<Sampler>(experiment, probabilities, in_bulk, poll);
  });
}

std::unique_ptr<BatchSampler> make_batch_sampler(
    std::shared_ptr<FaultTable> table, std::shared_ptr<StopRule> rule,
    std::shared_ptr<Recovery> recovery, std::uint32_t cycles, std::uint32_t max_attempts,
    const Probabilities& probabilities, Shortcut shortcut, const py::function& check,
    std::shared_ptr<PathRecovery> path_recovery, bool discard_exhausted, UseStrikes strikes,
    std::uint32_t harmless) {
  const auto of_records = path_recovery ? path_recovery->of_rule() : nullptr;
  require(of_records || !path_recovery, "the batch loop needs the recovery of a stop rule");
  const RuleExperiment parts{table,        rule,       recovery,         cycles,
                             max_attempts, of_records, discard_exhausted};
  return interruptible(check, [&](const Poll& poll) {
    return std::make_unique<BatchSampler>(parts, probabilities, shortcut, poll, strikes, harmless);
  });
}

std::unique_ptr<Splitting> make_splitting(
    const Experiment& experiment, const std::vector<std::pair<Probabilities, std::uint32_t>>& rungs,
    std::uint32_t mask, const py::function& check) {
  std::vector<Splitting::Rung> ladder;
  for (const auto& [rates, moves] : rungs) ladder.push_back({rates, moves});
  return interruptible(check, [&](const Poll& poll) {
    return std::make_unique<Splitting>(experiment, std::move(ladder), mask, poll);
  });
}

py::tuple split(const Splitting& self, std::uint64_t seed, std::uint64_t stream,
                std::uint64_t shots, std::uint32_t members, const py::function& check) {
  const Splitting::Run run = interruptible(
      check, [&](auto& poll) { return self.run(seed, stream, shots, members, poll); });
  return py::make_tuple(to_array(run.log_rates), run.fewest_faults, run.tried);
}

}  // namespace

void bind_sampler(py::module_& module) {
  py::class_<Experiment>(module, "Experiment")
      .def(py::init(&make_experiment), "control"_a, "recovery"_a, "cycles"_a, "max_attempts"_a,
           "path_recovery"_a = py::none(), "discard_exhausted"_a = false,
           "defers_corrections"_a = false);
  py::class_<Sampler> sampler(module, "Sampler");
  sampler.def(py::init(&make_sampler), "experiment"_a, "probabilities"_a, "in_bulk"_a, "check"_a)
      .def_property_readonly("hazard", &Sampler::hazard)
      .def_property_readonly("clean_rounds", &Sampler::clean_rounds)
      .def_property_readonly("max_shots", &Sampler::max_shots);
  define_sampling(sampler, "sample", &Sampler::sample);
  define_sampling(sampler, "failures", &Sampler::failures);
  define_sampling(sampler, "records", &Sampler::records);

  py::enum_<Shortcut>(module, "Shortcut")
      .value("NONE", Shortcut::kNone)
      .value("FAULT_FREE", Shortcut::kFaultFree)
      .value("ONE_FAULT", Shortcut::kOneFault);
  py::enum_<UseStrikes>(module, "UseStrikes")
      .value("NO", UseStrikes::kNo)
      .value("IF_FASTER", UseStrikes::kIfFaster)
      .value("IF_POSSIBLE", UseStrikes::kIfPossible);
  py::class_<BatchSampler> batch(module, "BatchSampler");
  batch
      .def(py::init(&make_batch_sampler), "table"_a, "rule"_a, "recovery"_a, "cycles"_a,
           "max_attempts"_a, "probabilities"_a, "shortcut"_a, "check"_a,
           "path_recovery"_a = py::none(), "discard_exhausted"_a = false,
           "strikes"_a = UseStrikes::kNo, "harmless"_a = 0)
      .def_property_readonly("shortcut", [](const BatchSampler& s) { return s.bulk().shortcut(); })
      .def_property_readonly("run_chance", &BatchSampler::run_chance)
      .def_property_readonly("settled_strikes",
                             [](const BatchSampler& s) {
                               return s.strikes()
                                          ? std::optional(s.strikes()->strata().settled_strikes)
                                          : std::nullopt;
                             })
      .def_property_readonly("max_shots", &BatchSampler::max_shots)
      .def_property_readonly("max_hits",
                             [](const BatchSampler& s) { return s.experiment().max_hits(); });
  define_sampling(batch, "sample", &BatchSampler::sample);
  define_sampling(batch, "failures", &BatchSampler::failures);

  py::class_<Splitting>(module, "Splitting")
      .def(py::init(&make_splitting), "experiment"_a, "ladder"_a, "mask"_a, "check"_a)
      .def("run", &split, "seed"_a, "stream"_a, "shots"_a, "members"_a, "check"_a);
}

}  // namespace shorec::bindings
