#include "shorec/codes/distance.h"

#include <tuple>

#include "bindings.h"
#include "shorec/require.h"

namespace shorec::bindings {
namespace {

using namespace py::literals;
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

}  // namespace

void bind_distance(py::module_& module) {
  module.def("bound_distance", &bound_distance, "problems"_a, "budget"_a);
}

}  // namespace shorec::bindings
