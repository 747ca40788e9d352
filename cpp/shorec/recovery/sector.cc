#include "shorec/recovery/sector.h"

#include <numeric>

#include "shorec/require.h"

namespace shorec::recovery {
namespace {

// The rows of `by_bit` that are among the candidates and not zero, transposed. Their numbers go
// to `kept`.
template <class Bits>
BitMatrix touched(const BitMatrix& by_bit, const Bits& candidates, std::vector<std::size_t>& kept) {
  BitMatrix rows(0, by_bit.bits());
  for (const std::size_t bit : candidates) {
    if (first_bit(by_bit[bit], by_bit.words()) == kNoBit) continue;
    rows.push_back(by_bit[bit]);
    kept.push_back(bit);
  }
  return rows.transposed();
}

PlacedSector make_sector(const Code& code, const std::vector<std::size_t>& first_columns) {
  BitMatrix frames(0, code.frames.bits());
  for (std::size_t qubit = 0; qubit < code.frames.size() / 2; ++qubit) {
    for (const std::size_t first : first_columns) frames.push_back(code.frames[first + qubit]);
  }
  const BitMatrix by_bit = frames.transposed();
  std::vector<std::size_t> logicals(2 * code.layout.logical_qubits);
  std::iota(logicals.begin(), logicals.end(), code.layout.generators);

  PlacedSector placed;
  placed.sector.letters = first_columns.size();
  placed.sector.syndromes = touched(by_bit, code.independent, placed.check_bits);
  placed.sector.classes = touched(by_bit, logicals, placed.logical_bits);
  return placed;
}

void validate(const Code& code) {
  const std::size_t bits = code.layout.columns();
  require(code.frames.bits() == bits, "frames do not have the layout's width");
  require(code.frames.size() > 0 && code.frames.size() % 2 == 0, "each qubit needs two frames");
  for (std::size_t row = 0; row < code.frames.size(); ++row) {
    const std::size_t last = last_bit(code.frames[row], code.frames.words());
    require(last == kNoBit || last < bits, "a frame has bits past the layout's width");
  }
  for (const std::uint32_t generator : code.independent) {
    require(generator < code.layout.generators, "an independent generator is out of range");
  }
}

}  // namespace

BitMatrix Sector::single_errors(const BitMatrix& columns) const {
  if (letters == 1) return columns;
  BitMatrix errors(0, columns.bits());
  for (std::size_t x = 0; x < columns.size(); x += 2) {
    for (const std::size_t column : {x, x + 1, x}) errors.push_back(columns[column]);
    xor_into(errors[errors.size() - 1], columns[x + 1], columns.words());
  }
  return errors;
}

std::vector<PlacedSector> split_into_sectors(const Code& code) {
  validate(code);
  const std::size_t qubits = code.frames.size() / 2;
  std::vector<PlacedSector> sectors;
  if (code.css) {
    sectors = {make_sector(code, {0}), make_sector(code, {qubits})};
  } else {
    sectors = {make_sector(code, {0, qubits})};
  }
  for (const PlacedSector& placed : sectors) {
    const BitMatrix& syndromes = placed.sector.syndromes;
    Span span(syndromes.bits());
    for (std::size_t row = 0; row < syndromes.size(); ++row) span.add(syndromes[row]);
    require(span.rank() == syndromes.bits(), "the generators said to be independent are not");
  }
  std::erase_if(sectors, [](const PlacedSector& placed) { return placed.logical_bits.empty(); });
  return sectors;
}

}  // namespace shorec::recovery
