#include "shorec/model/control.h"

#include <tuple>

#include "bindings.h"

namespace shorec::bindings {
namespace {

// It takes the arrays in the order of the table's members.
template <class... T>
std::shared_ptr<FaultTable> make_table(std::size_t generators, std::size_t logical_qubits,
                                       std::size_t extra_bits, const Array<T>&... arrays) {
  auto table = std::make_shared<FaultTable>(
      FaultTable{{generators, logical_qubits, extra_bits}, to_vector(arrays)...});
  table->validate();
  return table;
}

std::shared_ptr<StopRule> make_rule(
    std::vector<std::vector<std::uint32_t>> stages, const Array<std::int32_t>& transitions,
    const std::vector<std::tuple<std::uint32_t, std::uint32_t, std::int32_t>>& exits,
    bool early_exit) {
  auto rule = std::make_shared<StopRule>(
      StopRule{std::move(stages), to_vector(transitions), {}, early_exit});
  for (const auto& [rounds, use, next] : exits) rule->exits.push_back({rounds, use, next});
  rule->validate();
  return rule;
}

using Steps = std::vector<std::shared_ptr<Step>>;

// Python holds a row or a frame as one integer.
py::object to_integer(std::span<const Word> words) {
  py::object number = py::int_(words.back());
  for (std::size_t w = words.size() - 1; w-- > 0;)
    number = number << py::int_(64) | py::int_(words[w]);
  return number;
}

std::vector<Word> to_words(PyObject* integer, const py::int_& zero) {
  std::vector<Word> words;
  if (integer == zero.ptr()) return words;  // Python has one of each small integer.
  auto left = py::reinterpret_borrow<py::object>(integer);
  require(left >= zero, "a constant is negative");
  for (; py::bool_(left); left = left >> py::int_(64)) {
    words.push_back(PyLong_AsUnsignedLongLongMask(left.ptr()));
  }
  return words;
}

// What the calls of one protocol share. Python names steps and parities by number, and each is
// fetched when it is first named. The GIL guards the lists.
struct Protocol {
  const Step* step(std::size_t id) {
    if (id >= steps.size() || !steps[id]) {
      auto fetched = get_step(py::make_tuple(id)).cast<std::shared_ptr<Step>>();
      require(fetched && fetched->parts().id == id, "a step has the wrong id");
      steps.resize(std::max(steps.size(), id + 1));
      if (!steps[id]) steps[id] = fetched;  // Fetching lets other threads run.
    }
    return steps[id].get();
  }

  const Parities* parities(std::size_t id) {
    if (id >= lists.size() || !lists[id]) {
      using Range = std::array<std::uint32_t, 4>;
      const auto [given, size] =
          get_parities(py::make_tuple(id)).cast<std::pair<std::vector<Range>, std::size_t>>();
      std::vector<Parities::Range> ranges;
      for (const auto [ago, column, position, length] : given)
        ranges.push_back({ago, column, position, length});
      lists.resize(std::max(lists.size(), id + 1));
      if (!lists[id]) lists[id] = std::make_unique<Parities>(ranges, size);
    }
    return lists[id].get();
  }

  WeakFunction call, get_step, get_parities;
  Steps steps = {};
  std::vector<std::unique_ptr<Parities>> lists = {};
};

// Drives control/protocols/call.py. It holds the GIL while it lives, because threads that took
// turns at every step would spend their time on that.
class PythonCall final : public Call {
 public:
  explicit PythonCall(Protocol& protocol)
      : protocol_(protocol), call_(protocol.call(py::tuple())) {}

  void advance(const Path& path, std::size_t first, std::vector<Action>& actions) override {
    py::list rows, steps;
    for (std::size_t round = first; round < path.rounds.size(); ++round) {
      rows.append(to_integer({path.row(round), path.rounds[round].step->row_words()}));
      if (!send_) steps.append(path.rounds[round].step->parts().id);
    }
    const py::object sent = send_ ? py::object(rows[0]) : py::none();
    if (!send_) send_ = call_python(call_.attr("run"), py::make_tuple(rows, steps)).attr("send");
    // Long cycles are led through again and again, so this avoids pybind11's conversions.
    const py::list taken = call_python(send_, py::make_tuple(sent));
    for (Py_ssize_t i = 0; i < PyList_GET_SIZE(taken.ptr()); ++i) {
      PyObject* const fields = PyList_GET_ITEM(taken.ptr(), i);
      require(PyTuple_Check(fields) && PyTuple_GET_SIZE(fields) == 3, "an action has three fields");
      const std::size_t kind = PyLong_AsSize_t(PyTuple_GET_ITEM(fields, 0));
      const std::size_t id = PyLong_AsSize_t(PyTuple_GET_ITEM(fields, 1));
      using enum Action::Kind;
      require(kind <= static_cast<std::size_t>(kDiscard) && id < 1 << 30,
              "there is no such action");
      Action action{static_cast<Action::Kind>(kind)};
      if (action.kind == kRun) action.step = protocol_.step(id);
      if (action.asks() || action.kind == kChoose) action.parities = protocol_.parities(id);
      action.constant = to_words(PyTuple_GET_ITEM(fields, 2), zero_);
      actions.push_back(std::move(action));
    }
  }

  void contradict(const Action& before, const Action& now) override {
    const auto fields = [](const Action& action) {
      return py::make_tuple(static_cast<int>(action.kind),
                            action.step ? action.step->parts().id : 0);
    };
    call_python(call_.attr("contradict"), py::make_tuple(fields(before), fields(now)));
    throw std::logic_error("a contradiction went unreported");
  }

 private:
  const WithGil gil_;
  Protocol& protocol_;
  const py::object call_;
  py::object send_;  // That of its generator, once that has started.
  const py::int_ zero_ = 0;
};

py::object protocol_control(std::shared_ptr<Step> input, const py::function& call,
                            const py::function& step, const py::function& parities,
                            std::size_t max_bytes) {
  const auto protocol = std::make_shared<Protocol>(
      Protocol{WeakFunction(call), WeakFunction(step), WeakFunction(parities)});
  const auto start = [protocol] { return std::make_unique<PythonCall>(*protocol); };
  py::object result = py::cast(std::make_shared<Control>(input, start, max_bytes));
  result.attr("functions") = py::make_tuple(call, step, parities);
  return result;
}

std::shared_ptr<Control> rule_control(std::shared_ptr<Step> input, const Steps& stages,
                                      const StopRule& rule) {
  return std::make_shared<Control>(
      input, std::vector<std::shared_ptr<const Step>>(stages.begin(), stages.end()), rule);
}

std::shared_ptr<Step> make_step(std::shared_ptr<FaultTable> table,
                                std::vector<std::uint32_t> blocks, const Array<Word>& written,
                                const Array<Word>& map, std::vector<std::int32_t> shared_kinds,
                                Probabilities own_rates, std::uint16_t id, std::string key) {
  return std::make_shared<Step>(Step::Parts{table, std::move(blocks), to_vector(written),
                                            to_vector(map), std::move(shared_kinds),
                                            std::move(own_rates), id, std::move(key)});
}

}  // namespace

void bind_control(py::module_& module) {
  using std::uint32_t, std::uint8_t;
  const auto table = &make_table<uint32_t, uint32_t, uint8_t, uint32_t, uint32_t, Word, Word,
                                 uint32_t, Word, uint32_t, uint32_t, Word, uint8_t, uint32_t>;
  py::class_<FaultTable, std::shared_ptr<FaultTable>>(module, "FaultTable")
      .def(py::init(+table), "generators"_a, "logical_qubits"_a, "extra_bits"_a, "kind_outcomes"_a,
           "location_kind"_a, "location_on_data"_a, "block_start"_a, "preparation_end"_a,
           "effects"_a, "checks"_a, "dependent"_a, "dependencies"_a, "bit_column"_a, "bit_block"_a,
           "bit_reads"_a, "bit_is_flag"_a, "effect_row"_a = py::tuple());
  py::class_<StopRule, std::shared_ptr<StopRule>>(module, "StopRule")
      .def(py::init(&make_rule), "stages"_a, "transitions"_a, "exits"_a, "early_exit"_a);

  py::class_<Step, std::shared_ptr<Step>>(module, "Step")
      .def(py::init(&make_step), "table"_a, "blocks"_a, "written"_a, "map"_a, "shared_kinds"_a,
           "own_rates"_a, "id"_a, "key"_a);
  py::class_<Control, std::shared_ptr<Control>>(module, "Control", py::dynamic_attr());
  module.def("rule_control", &rule_control, "input"_a, "stages"_a, "rule"_a);
  module.def("protocol_control", &protocol_control, "input"_a, "call"_a, "step"_a, "parities"_a,
             "max_bytes"_a);
}

}  // namespace shorec::bindings
