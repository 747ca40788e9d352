#include "bindings.h"
#include "shorec/branching/sampler.h"
#include "shorec/branching/search.h"

namespace shorec::bindings {
namespace {

using namespace py::literals;
using branching::Action;
using branching::Circuit;
using branching::Protocol;

// Python holds a row or a frame as one integer.
py::object to_integer(std::span<const Word> words) {
  py::object number = py::int_(words.back());
  for (std::size_t w = words.size() - 1; w-- > 0;)
    number = number << py::int_(64) | py::int_(words[w]);
  return number;
}

void from_integer(py::object number, std::span<Word> words) {
  for (Word& word : words) {
    word = PyLong_AsUnsignedLongLongMask(number.ptr());
    if (&word != &words.back()) number = number >> py::int_(64);
  }
}

// Drives a generator of Program.answers. It holds the GIL while it lives, because threads that
// took turns at every circuit would spend their time on that.
class PythonCall final : public branching::Call {
 public:
  PythonCall(const WeakFunction& answers, bool follows_cycle)
      : send_(answers(py::make_tuple(follows_cycle)).attr("send")) {}

  Action answer(std::span<const Word> row, std::span<Word> correction) override {
    const py::tuple reply =
        call_python(send_, py::make_tuple(row.empty() ? py::none() : to_integer(row)));
    from_integer(reply[1], correction);
    return reply[0].cast<Action>();
  }

  void contradict(Action action, std::span<const Word> correction) override {
    call_python(send_, py::make_tuple(py::make_tuple(action, to_integer(correction))));
    throw std::logic_error("a contradiction went unreported");
  }

 private:
  const WithGil gil_;
  const py::object send_;
};

class PythonFunction final : public branching::Function {
 public:
  PythonFunction(const py::function& answers, const py::function& circuit)
      : answers_(answers), circuit_(circuit) {}

  std::unique_ptr<branching::Call> call(bool follows_cycle) const override {
    return std::make_unique<PythonCall>(answers_, follows_cycle);
  }

  std::shared_ptr<const Circuit> circuit(Action action) const override {
    const WithGil gil;
    return circuit_(py::make_tuple(action)).cast<std::shared_ptr<Circuit>>();
  }

 private:
  WeakFunction answers_, circuit_;
};

std::shared_ptr<Circuit> make_circuit(std::shared_ptr<FaultTable> table,
                                      const Array<Word>& flipped_by,
                                      std::vector<std::int32_t> shared_kinds,
                                      Probabilities own_rates, std::uint32_t rounds,
                                      std::uint32_t measurements) {
  auto circuit =
      std::make_shared<Circuit>(Circuit{table, to_vector(flipped_by), std::move(shared_kinds),
                                        std::move(own_rates), rounds, measurements});
  circuit->validate();
  return circuit;
}

py::object make_protocol(const py::function& answers, const py::function& circuit,
                         std::shared_ptr<Circuit> input, std::size_t max_bytes) {
  auto function = std::make_unique<PythonFunction>(answers, circuit);
  py::object result = py::cast(std::make_shared<Protocol>(std::move(function), input, max_bytes));
  result.attr("functions") = py::make_tuple(answers, circuit);
  return result;
}

py::dict sample_protocol(const branching::Sampler& self, std::uint64_t seed, std::uint64_t stream,
                         std::uint64_t shots, branching::Sampler::Keep keep,
                         const py::function& check) {
  const branching::Sampler::Sample sample = interruptible(
      check, [&](auto& poll) { return self.sample(seed, stream, shots, keep, poll); });
  const py::object clean = py::int_(sample.clean_shots) * py::int_(sample.clean_measurements);
  return py::dict("counts"_a = to_tuple(sample.counts, clean), "runs"_a = sample.runs,
                  "outcomes"_a = to_array(sample.outcomes), "faults"_a = to_array(sample.faults),
                  "locations"_a = to_array(sample.locations),
                  "lengths"_a = to_array(sample.lengths), "circuits"_a = to_array(sample.circuits),
                  "rows"_a = to_array(sample.rows));
}

}  // namespace

void bind_branching(py::module_& module) {
  using branching::Sampler;
  using branching::Search;
  py::class_<Circuit, std::shared_ptr<Circuit>>(module, "Circuit")
      .def(py::init(&make_circuit), "table"_a.none(false), "flipped_by"_a, "shared_kinds"_a,
           "own_rates"_a, "rounds"_a, "measurements"_a);
  py::class_<Protocol, std::shared_ptr<Protocol>>(module, "Protocol", py::dynamic_attr());
  module.def("protocol", &make_protocol, "answers"_a, "circuit"_a, "input"_a, "max_bytes"_a);

  py::enum_<Sampler::Keep>(module, "Keep")
      .value("COUNTS", Sampler::Keep::kCounts)
      .value("EVERY_SHOTS_COUNTS", Sampler::Keep::kEveryShotsCounts)
      .value("FAILURES", Sampler::Keep::kFailures)
      .value("RECORDS", Sampler::Keep::kRecords);
  py::class_<Sampler>(module, "ProtocolSampler")
      .def(py::init<std::shared_ptr<Protocol>, std::shared_ptr<Recovery>, Probabilities,
                    std::uint32_t, std::uint32_t, bool, bool>(),
           "protocol"_a.none(false), "recovery"_a.none(false), "probabilities"_a, "cycles"_a,
           "max_attempts"_a, "discard_exhausted"_a, "first_cycle_differs"_a)
      .def("sample", &sample_protocol, "seed"_a, "stream"_a, "shots"_a, "keep"_a, "check"_a);

  const py::call_guard<WithoutGil> release;
  py::class_<Search::Case>(module, "ProtocolCase")
      .def_readonly("input", &Search::Case::input)
      .def_readonly("events", &Search::Case::events);
  py::class_<Search>(module, "ProtocolSearch")
      .def(py::init<std::shared_ptr<Protocol>, std::shared_ptr<Recovery>, std::uint32_t,
                    std::uint32_t, std::uint64_t, StepBudget&>(),
           "protocol"_a.none(false), "recovery"_a.none(false), "t"_a, "max_attempts"_a,
           "decode_steps"_a, "budget"_a, py::keep_alive<1, 7>())
      .def("light_inputs", &Search::light_inputs, "total"_a, release)
      .def(
          "any_input",
          [](Search& self, const std::vector<Word>& basis, std::uint32_t faults) {
            return self.any_input(basis, faults);
          },
          "basis"_a, "faults"_a, release)
      .def("paths", &Search::paths, "faults"_a, release);
}

}  // namespace shorec::bindings
