#include <optional>

#include "bindings.h"
#include "shorec/recovery/detectors/external_recovery.h"
#include "shorec/recovery/history/history_recovery.h"
#include "shorec/recovery/path_recovery.h"

namespace shorec::bindings {
namespace {

using namespace py::literals;
using history::DetectorModel;
using history::ExternalRecovery;
using history::HistoryRecovery;
using history::JoinedSteps;
using Indices = Array<std::uint32_t>;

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

std::size_t sectors(const PathRecovery& self) {
  const auto history = std::dynamic_pointer_cast<const HistoryRecovery>(self.of_rule());
  require(history != nullptr, "only a stop rule's search has one set of sectors");
  return history->sectors();
}

}  // namespace

void bind_history(py::module_& module) {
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
      .def("detections", &detections, "paths"_a)
      .def_property_readonly("sectors", &sectors);
  module.def("history_recovery", &history_recovery, "input"_a.none(false), "stages"_a, "rates"_a,
             "plain"_a.none(false), "corrects_cycles"_a, "t"_a, "radius"_a, "max_attempts"_a,
             "window"_a);
  module.def("external_recovery", &external_recovery, "input"_a.none(false), "stages"_a, "rates"_a,
             "max_attempts"_a, "function"_a);
}

}  // namespace shorec::bindings
