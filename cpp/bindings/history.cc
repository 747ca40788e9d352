#include <optional>

#include "bindings.h"
#include "shorec/recovery/detectors/external_recovery.h"
#include "shorec/recovery/history/history_recovery.h"
#include "shorec/require.h"

namespace shorec::bindings {
namespace {

using namespace py::literals;
using history::DetectorModel;
using history::ExternalRecovery;
using history::HistoryRecovery;

std::shared_ptr<HistoryRecovery> make_history(std::shared_ptr<FaultTable> table,
                                              history::Stages stages, const Probabilities& rates,
                                              std::shared_ptr<Recovery> plain,
                                              RecordRecovery::Scope scope, std::uint32_t t,
                                              std::uint32_t radius, std::uint32_t max_attempts,
                                              std::uint32_t window) {
  require(table && plain, "a recovery lacks a part");
  const WithoutGil released;
  return std::make_shared<HistoryRecovery>(
      table, std::move(stages), rates, plain,
      HistoryRecovery::Options{scope, t, radius, max_attempts, window});
}

// Records that lie end to end in arrays. `lengths` has the rounds of each.
class PackedRecords {
 public:
  PackedRecords(const Array<std::uint32_t>& lengths, const Array<std::uint32_t>& stages,
                const Array<std::uint32_t>& skipped, Array<Word> rows,
                std::optional<Array<Word>> syndromes, std::optional<Array<Word>> corrections,
                bool follows_cycle)
      : rows_(std::move(rows)),
        syndromes_(std::move(syndromes)),
        corrections_(std::move(corrections)) {
    const std::size_t count = lengths.size(), total = stages.size();
    const auto has_frames = [&](const Array<Word>& frames, std::size_t size) {
      return frames.ndim() == 2 && std::cmp_equal(frames.shape(0), size) &&
             frames.shape(1) == rows_.shape(1);
    };
    require(skipped.size() == stages.size() && has_frames(rows_, total) &&
                (!syndromes_ || has_frames(*syndromes_, count)) &&
                (!corrections_ || has_frames(*corrections_, total)),
            "each round needs one row, and each record one syndrome");
    for (std::size_t i = 0; i < total; ++i)
      rounds_.push_back({stages.data()[i], skipped.data()[i]});
    const std::size_t words = rows_.shape(1);
    std::size_t at = 0;
    for (std::size_t i = 0; i < count; at += lengths.data()[i++]) {
      require(lengths.data()[i] <= total - at, "the records have more rounds than were given");
      views_.push_back({std::span(rounds_).subspan(at, lengths.data()[i]),
                        rows_.data() + at * words,
                        syndromes_ ? syndromes_->data() + i * words : nullptr,
                        corrections_ ? corrections_->data() + at * words : nullptr, follows_cycle});
    }
    require(at == total, "the records have fewer rounds than were given");
  }

  std::span<const RecordView> views(const FrameLayout& layout) const {
    require(std::cmp_equal(rows_.shape(1), layout.words()), "rows must be as wide as frames");
    return views_;
  }

 private:
  Array<Word> rows_;
  std::optional<Array<Word>> syndromes_, corrections_;
  std::vector<Record::Round> rounds_;
  std::vector<RecordView> views_;
};

py::tuple decode_records(const RecordRecovery& self, const PackedRecords& packed) {
  const std::span<const RecordView> records = packed.views(self.layout());
  require(records.empty() || !records[0].corrections, "a recovery reads uncorrected records");
  Array<Word> frames({records.size(), self.layout().words()});
  Array<std::uint8_t> fell_back(std::ssize(records));
  Word* const frames_out = frames.mutable_data();
  std::uint8_t* const fell_back_out = fell_back.mutable_data();
  {
    const WithoutGil released;
    self.reader()->decode(records, frames_out, fell_back_out, check_signals);
  }
  return py::make_tuple(frames, fell_back);
}

// Python sees a sequence of rounds as a tuple of (stage, blocks skipped).
using RoundFields = std::vector<std::pair<std::uint32_t, std::uint32_t>>;

py::tuple group_fields(const DetectorModel::Group& group) {
  RoundFields rounds;
  for (const auto [stage, skipped] : group.rounds) rounds.emplace_back(stage, skipped);
  const Array<std::uint8_t> events({group.records.size(), (group.detectors + 7) / 8},
                                   group.events.data());
  return py::make_tuple(py::tuple(py::cast(rounds)), events, to_array(group.records));
}

py::list groups(const DetectorModel& self, const PackedRecords& packed) {
  py::list result;
  for (const auto& group : self.group(packed.views(self.layout())))
    result.append(group_fields(group));
  return result;
}

std::string model_text(const DetectorModel& self, const RoundFields& fields) {
  std::vector<Record::Round> rounds;
  for (const auto& [stage, skipped] : fields) rounds.push_back({stage, skipped});
  const WithoutGil released;
  return self.text(rounds);
}

py::object make_external(std::shared_ptr<DetectorModel> model, const py::function& function) {
  auto predict = [weak = WeakFunction(function)](const DetectorModel::Group& group) {
    const WithGil gil;
    const py::tuple fields = group_fields(group);
    return to_vector(Array<std::uint8_t>(weak(py::make_tuple(fields[0], fields[1]))));
  };
  py::object result = py::cast(std::make_shared<ExternalRecovery>(model, predict));
  result.attr("function") = function;
  return result;
}

}  // namespace

void bind_history(py::module_& module) {
  py::enum_<RecordRecovery::Scope>(module, "RecordScope")
      .value("CYCLE", RecordRecovery::Scope::kCycle)
      .value("SHOT", RecordRecovery::Scope::kShot);
  using Indices = const Array<std::uint32_t>&;
  py::class_<PackedRecords>(module, "PackedRecords")
      .def(py::init<Indices, Indices, Indices, Array<Word>, std::optional<Array<Word>>,
                    std::optional<Array<Word>>, bool>(),
           "lengths"_a, "stages"_a, "skipped"_a, "rows"_a, "syndromes"_a,
           "corrections"_a = py::none(), "follows_cycle"_a = false);
  py::class_<RecordRecovery, std::shared_ptr<RecordRecovery>>(module, "RecordRecovery")
      .def("decode", &decode_records, "records"_a);
  py::class_<HistoryRecovery, RecordRecovery, std::shared_ptr<HistoryRecovery>>(module,
                                                                                "HistoryRecovery")
      .def(py::init(&make_history), "table"_a, "stages"_a, "rates"_a, "plain"_a, "scope"_a, "t"_a,
           "radius"_a, "max_attempts"_a, "window"_a)
      .def_property_readonly("sectors", &HistoryRecovery::sectors);
  py::class_<DetectorModel, std::shared_ptr<DetectorModel>>(module, "DetectorModel")
      .def(py::init<const FaultTable&, history::Stages, const Probabilities&, std::uint32_t>(),
           "table"_a, "stages"_a, "rates"_a, "max_attempts"_a)
      .def("text", &model_text, "rounds"_a)
      .def("groups", &groups, "records"_a);
  py::class_<ExternalRecovery, RecordRecovery, std::shared_ptr<ExternalRecovery>>(
      module, "ExternalRecovery", py::dynamic_attr());
  module.def("external_recovery", &make_external, "model"_a.none(false), "function"_a);
}

}  // namespace shorec::bindings
