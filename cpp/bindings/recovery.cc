#include <optional>

#include "bindings.h"
#include "shorec/recovery/detectors/detector_model.h"
#include "shorec/recovery/history/history_recovery.h"
#include "shorec/recovery/path_recovery.h"
#include "shorec/recovery/plain_recovery.h"

namespace shorec::bindings {
namespace {

using recovery::BatchRecovery;
using recovery::Method;
using recovery::MinWeightRecovery;

FrameLayout make_layout(std::size_t generators, std::size_t logical_qubits) {
  constexpr std::size_t kMaxBits = 1 << 20;
  require(generators <= kMaxBits && logical_qubits <= kMaxBits, "frames are too wide");
  require(generators + logical_qubits > 0, "frames have no bits");
  return {generators, logical_qubits};
}

std::size_t count_frames(const Array<Word>& frames, std::size_t words) {
  require(frames.ndim() == 2 && static_cast<std::size_t>(frames.shape(1)) == words,
          "frames must have one row each, of as many words as the code needs");
  return frames.shape(0);
}

Array<Word> decode(const Recovery& self, const Array<Word>& syndromes) {
  constexpr std::size_t kBetweenSignals = 4096;
  const std::size_t words = self.layout().words(), count = count_frames(syndromes, words);
  Array<Word> flips({count, words});
  const Word* const in = syndromes.data();
  Word* const out = flips.mutable_data();
  for (std::size_t done = 0; done < count; done += kBetweenSignals) {
    check_signals();
    const WithoutGil released;
    self.decode(in + done * words, std::min(kBetweenSignals, count - done), out + done * words);
  }
  return flips;
}

std::shared_ptr<MinWeightRecovery> make_min_weight(std::size_t generators,
                                                   std::size_t logical_qubits,
                                                   const Array<Word>& frames,
                                                   std::vector<std::uint32_t> independent, bool css,
                                                   std::optional<std::size_t> radius,
                                                   Method method) {
  recovery::Code code{make_layout(generators, logical_qubits),
                      BitMatrix(0, generators + 2 * logical_qubits), std::move(independent), css};
  const std::size_t count = count_frames(frames, code.layout.words());
  for (std::size_t row = 0; row < count; ++row) code.frames.push_back(frames.data(row));
  const WithoutGil released;
  return std::make_shared<MinWeightRecovery>(code, radius.value_or(recovery::kAnyWeight), method,
                                             check_signals);
}

py::object make_batch_recovery(std::size_t generators, std::size_t logical_qubits,
                               const std::vector<std::uint32_t>& independent,
                               const py::function& function) {
  const FrameLayout layout = make_layout(generators, logical_qubits);
  auto call = [weak = WeakFunction(function), words = layout.words()](
                  const Word* in, std::size_t count, Word* out) {
    const WithGil gil;
    const Array<Word> frames(weak(py::make_tuple(Array<Word>({count, words}, in))));
    require(count_frames(frames, words) == count, "the recovery must answer each syndrome once");
    std::copy_n(frames.data(), count * words, out);
  };
  py::object result = py::cast(std::make_shared<BatchRecovery>(layout, independent, call));
  result.attr("function") = function;
  return result;
}

using history::DetectorModel;
using history::ExternalRecovery;
using history::HistoryRecovery;
using history::JoinedSteps;

std::shared_ptr<PathRecovery> history_recovery(std::shared_ptr<Step> input, history::Stages stages,
                                               Probabilities rates, std::shared_ptr<Recovery> plain,
                                               bool corrects_cycles, std::uint32_t t,
                                               std::uint32_t radius, std::uint32_t max_attempts,
                                               std::uint16_t window) {
  const auto scope = corrects_cycles ? PathRecovery::Scope::kCycle : PathRecovery::Scope::kShot;
  const auto make = [=](const JoinedSteps& joined) {
    const auto rounds =
        static_cast<std::uint32_t>(window * std::max<std::size_t>(joined.stages.size(), 1));
    return std::make_shared<HistoryRecovery>(
        joined.table, joined.stages, joined.rates, plain,
        HistoryRecovery::Options{scope, t, radius, max_attempts, rounds});
  };
  const WithoutGil released;
  return std::make_shared<PathRecovery>(input, std::move(stages), std::move(rates), scope, make);
}

// Python sees a sequence of rounds as a tuple of (stage, blocks skipped).
using RoundFields = std::vector<std::pair<std::uint32_t, std::uint32_t>>;

// Its model, its rounds and its events.
py::tuple group_fields(const std::shared_ptr<const DetectorModel>& model,
                       const DetectorModel::Group& group) {
  RoundFields rounds;
  for (const auto [stage, skipped] : group.rounds) rounds.emplace_back(stage, skipped);
  const Array<std::uint8_t> events({group.records.size(), (group.detectors + 7) / 8},
                                   group.events.data());
  return py::make_tuple(std::const_pointer_cast<DetectorModel>(model), py::tuple(py::cast(rounds)),
                        events);
}

// With no function it serves only for detections().
py::object external_recovery(std::shared_ptr<Step> input, history::Stages stages,
                             Probabilities rates, std::uint32_t max_attempts,
                             const std::optional<py::function>& function) {
  ExternalRecovery::Predict predict;
  if (function)
    predict = [weak = WeakFunction(*function)](auto& model, const DetectorModel::Group& group) {
      const WithGil gil;
      return to_vector(Array<std::uint8_t>(weak(group_fields(model, group))));
    };
  const auto make = [=](const JoinedSteps& joined) {
    return std::make_shared<ExternalRecovery>(
        std::make_shared<DetectorModel>(*joined.table, joined.stages, joined.rates, max_attempts),
        predict);
  };
  py::object result = py::cast(std::make_shared<PathRecovery>(
      input, std::move(stages), std::move(rates), PathRecovery::Scope::kShot, make));
  result.attr("function") = function;
  return result;
}

std::string model_text(const DetectorModel& self, const RoundFields& fields) {
  std::vector<Record::Round> rounds;
  for (const auto& [stage, skipped] : fields) rounds.push_back({stage, skipped});
  const WithoutGil released;
  return self.text(rounds);
}

// Paths that lie end to end in arrays. `lengths` has the rounds of each, and `ids` their steps.
struct Paths {
  Paths(std::vector<std::shared_ptr<Step>> known, const Indices& lengths, const Indices& ids,
        const Indices& skipped, const Array<Word>& rows,
        const std::optional<Array<Word>>& syndromes, bool follows_cycle)
      : steps(std::move(known)), paths(lengths.size()) {
    require(skipped.size() == ids.size() &&
                (!syndromes || (syndromes->ndim() == 2 && syndromes->shape(0) == lengths.size())),
            "each round needs its step, and each path one syndrome");
    py::ssize_t round = 0, word = 0;
    for (py::ssize_t i = 0; UncorrectedPath& path : paths) {
      for (auto left = lengths.data()[i]; left > 0; --left, ++round) {
        require(round < ids.size() && ids.data()[round] < steps.size() && steps[ids.data()[round]],
                "the paths have more rounds than were given, or a round has no step");
        const Step& step = *steps[ids.data()[round]];
        require(std::cmp_less_equal(word + step.row_words(), rows.size()),
                "each round needs one row");
        std::copy_n(rows.data() + word, step.row_words(), path.add(step));
        path.rounds.back().blocks_skipped = skipped.data()[round];
        word += std::ssize(step.parts().written);
      }
      if (syndromes)
        path.syndrome.assign(syndromes->data(i), syndromes->data(i) + syndromes->shape(1));
      path.follows_cycle = follows_cycle;
      ++i;
    }
    require(round == ids.size() && word == rows.size(),
            "the paths have fewer rounds than were given");
  }

  std::vector<std::shared_ptr<Step>> steps;
  std::vector<UncorrectedPath> paths;
};

py::tuple decode_paths(const PathRecovery& self, const Paths& given) {
  Array<Word> frames({given.paths.size(), self.input().frame_words()});
  Array<std::uint8_t> fell_back(std::ssize(given.paths));
  Word* const frames_out = frames.mutable_data();
  std::uint8_t* const fell_back_out = fell_back.mutable_data();
  {
    const WithoutGil released;
    PathRecovery::Reader(self).decode(given.paths, frames_out, fell_back_out, check_signals);
  }
  return py::make_tuple(frames, fell_back);
}

py::list detections(const PathRecovery& self, const Paths& given) {
  py::list found;
  const auto add = [&](const RecordRecovery& recovery, auto&, auto records, auto which) {
    const auto& model = dynamic_cast<const ExternalRecovery&>(recovery).model();
    for (DetectorModel::Group& group : model->group(records)) {
      for (auto& record : group.records) record = static_cast<std::uint32_t>(which[record]);
      found.append(group_fields(model, group) + py::make_tuple(to_array(group.records)));
    }
  };
  PathRecovery::Reader(self).for_each_group(given.paths, add);
  return found;
}

}  // namespace

void bind_recovery(py::module_& module) {
  py::register_exception<recovery::TooLarge>(module, "RecoveryTooLarge", PyExc_ValueError);
  py::enum_<Method>(module, "RecoveryMethod")
      .value("FASTEST", Method::kFastest)
      .value("ONE_TABLE", Method::kOneTable)
      .value("HALF_TABLES", Method::kHalfTables)
      .value("THIRD_TABLES", Method::kThirdTables)
      .value("TRELLIS", Method::kTrellis)
      .value("LIGHT_ERRORS", Method::kLightErrors);
  py::class_<Recovery, std::shared_ptr<Recovery>>(module, "Recovery")
      .def("decode", &decode, "syndromes"_a);
  py::class_<MinWeightRecovery, Recovery, std::shared_ptr<MinWeightRecovery>>(module,
                                                                              "MinWeightRecovery")
      .def(py::init(&make_min_weight), "generators"_a, "logical_qubits"_a, "frames"_a,
           "independent"_a, "css"_a, "radius"_a, "method"_a)
      .def_property_readonly("methods", &MinWeightRecovery::methods)
      .def_property_readonly("cost", &MinWeightRecovery::cost);
  py::class_<BatchRecovery, Recovery, std::shared_ptr<BatchRecovery>>(module, "BatchRecovery",
                                                                      py::dynamic_attr());
  module.def("batch_recovery", &make_batch_recovery, "generators"_a, "logical_qubits"_a,
             "independent"_a, "function"_a);

  py::class_<Paths>(module, "Paths")
      .def(py::init<std::vector<std::shared_ptr<Step>>, const Indices&, const Indices&,
                    const Indices&, const Array<Word>&, const std::optional<Array<Word>>&, bool>(),
           "steps"_a, "lengths"_a, "ids"_a, "skipped"_a, "rows"_a, "syndromes"_a,
           "follows_cycle"_a = false);
  py::class_<DetectorModel, std::shared_ptr<DetectorModel>>(module, "DetectorModel")
      .def("text", &model_text, "rounds"_a);
  py::class_<PathRecovery, std::shared_ptr<PathRecovery>>(module, "PathRecovery",
                                                          py::dynamic_attr())
      .def("decode", &decode_paths, "paths"_a)
      .def("detections", &detections, "paths"_a);
  module.def("history_recovery", &history_recovery, "input"_a.none(false), "stages"_a, "rates"_a,
             "plain"_a.none(false), "corrects_cycles"_a, "t"_a, "radius"_a, "max_attempts"_a,
             "window"_a);
  module.def("external_recovery", &external_recovery, "input"_a.none(false), "stages"_a, "rates"_a,
             "max_attempts"_a, "function"_a);
}

}  // namespace shorec::bindings
