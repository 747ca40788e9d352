#include "shorec/codes/distance.h"

#include <tuple>

#include "bindings.h"
#include "shorec/require.h"

namespace shorec::bindings {
namespace {

using namespace py::literals;
using Bits = Array<std::uint8_t>;

// `bits` is indexed by row, plane and qubit.
codes::BitMatrix pack(const Bits& bits, const codes::Sector& sector) {
  const auto view = bits.unchecked<3>();
  codes::BitMatrix matrix(view.shape(0), sector.words());
  for (std::size_t row = 0; row < matrix.rows(); ++row) {
    for (std::size_t plane = 0; plane < sector.planes; ++plane) {
      for (std::size_t qubit = 0; qubit < sector.qubits; ++qubit) {
        if (view(row, plane, qubit)) flip_bit(matrix[row], sector.bit(qubit, plane));
      }
    }
  }
  return matrix;
}

std::tuple<std::size_t, std::size_t, std::vector<Word>> bound_distance(
    const std::vector<std::pair<Bits, Bits>>& problems, codes::Work budget) {
  std::vector<codes::Sector> sectors;
  for (const auto& [checks, logicals] : problems) {
    require(checks.ndim() == 3 && logicals.ndim() == 3 && checks.shape(1) == logicals.shape(1) &&
                checks.shape(2) == logicals.shape(2),
            "checks and logicals must have shapes (rows, planes, qubits) that agree");
    require(std::max({checks.shape(0), logicals.shape(0), checks.shape(2)}) <= 8192 &&
                checks.shape(1) <= 2,
            "the sector is too large");
    codes::Sector& sector = sectors.emplace_back();
    sector.planes = checks.shape(1);
    sector.qubits = checks.shape(2);
    sector.checks = pack(checks, sector);
    sector.logicals = pack(logicals, sector);
  }
  const WithoutGil released;
  const auto bounds = codes::bound_distance(sectors, budget, check_signals);
  return {bounds.lower, bounds.sector, bounds.lightest};
}

}  // namespace

void bind_distance(py::module_& module) {
  module.def("bound_distance", &bound_distance, "sectors"_a, "budget"_a);
}

}  // namespace shorec::bindings
