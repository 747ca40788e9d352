#include <optional>

#include "bindings.h"
#include "shorec/recovery/batch_recovery.h"
#include "shorec/recovery/min_weight.h"
#include "shorec/require.h"

namespace shorec::bindings {
namespace {

using namespace py::literals;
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
      .def_property_readonly("methods",
                             [](const MinWeightRecovery& self) { return self.methods(); })
      .def_property_readonly("cost", [](const MinWeightRecovery& self) { return self.cost(); });
  py::class_<BatchRecovery, Recovery, std::shared_ptr<BatchRecovery>>(module, "BatchRecovery",
                                                                      py::dynamic_attr());
  module.def("batch_recovery", &make_batch_recovery, "generators"_a, "logical_qubits"_a,
             "independent"_a, "function"_a);
}

}  // namespace shorec::bindings
