#include "shorec/recovery/ordering/trellis.h"

#include <cmath>

namespace shorec::recovery {
namespace {

// A basis of the checks in which no two start at one column and no two end at one. No basis has
// fewer checks across any cut.
BitMatrix minimal_span_checks(const Sector& sector, const QubitOrder& order) {
  BitMatrix columns(0, sector.checks());
  for (const std::size_t qubit : order.qubits) {
    for (std::size_t letter = 0; letter < sector.letters; ++letter) {
      columns.push_back(sector.syndromes[qubit * sector.letters + letter]);
    }
  }
  const BitMatrix listed = columns.transposed();
  Span span(listed.bits());
  for (std::size_t row = 0; row < listed.size(); ++row) span.add(listed[row]);

  // Adding a check that starts later leaves a check's start where it is.
  BitMatrix checks = span.basis();
  const std::size_t words = checks.words();
  std::vector<std::size_t> starting_at(checks.bits(), kNoBit), ending_at = starting_at;
  for (std::size_t row = 0; row < checks.size(); ++row) {
    starting_at[first_bit(checks[row], words)] = row;
  }
  for (std::size_t start = checks.bits(); start-- > 0;) {
    const std::size_t row = starting_at[start];
    if (row == kNoBit) continue;
    std::size_t end;
    while (ending_at[end = last_bit(checks[row], words)] != kNoBit) {
      xor_into(checks[row], checks[ending_at[end]], words);
    }
    ending_at[end] = row;
  }
  return checks;
}

}  // namespace

TrellisSize trellis_size(const Sector& sector, const QubitOrder& order) {
  TrellisSize size;
  for (std::size_t i = 0; i < order.qubits.size(); ++i) {
    const std::size_t crossing = order.rank_before[i] + order.rank_after[i] - sector.checks();
    const std::size_t ending = order.rank_after[i] - order.rank_after[i + 1];
    size.edges += std::ldexp(1.0, static_cast<int>(crossing + sector.letters - ending));
    size.width = std::max(size.width, crossing);
  }
  return size;
}

Trellis make_trellis(const Sector& sector, const QubitOrder& order) {
  const BitMatrix checks = minimal_span_checks(sector, order);
  const std::size_t letters = sector.letters, words = checks.words();
  Trellis trellis;
  std::vector<std::size_t> crossing;  // the checks whose values so far are the bits of the state
  for (std::size_t i = 0; i < order.qubits.size(); ++i) {
    const std::size_t old_bits = crossing.size();
    std::vector<std::size_t> live = std::move(crossing);
    for (std::size_t row = 0; row < checks.size(); ++row) {
      if (first_bit(checks[row], words) / letters == i) live.push_back(row);
    }

    // An edge is numbered 2^letters * state + label, and the state it enters is linear in that
    // number. A check that ends here goes to a high bit, which must come out as zero.
    crossing.clear();
    std::vector<Word> images(letters + old_bits);
    Word ending = Word{1} << 32;
    for (std::size_t j = 0; j < live.size(); ++j) {
      const bool ends = last_bit(checks[live[j]], words) / letters == i;
      const Word place = ends ? ending <<= 1 : Word{1} << crossing.size();
      if (!ends) crossing.push_back(live[j]);
      if (j < old_bits) images[letters + j] = place;
      for (std::size_t letter = 0; letter < letters; ++letter) {
        if (get_bit(checks[live[j]], i * letters + letter)) images[letter] |= place;
      }
    }
    std::vector<Word> enters(std::size_t{1} << images.size());
    for (std::size_t edge = 1; edge < enters.size(); ++edge) {
      enters[edge] = enters[edge & (edge - 1)] ^ images[std::countr_zero(edge)];
    }

    TrellisSection section{order.qubits[i], std::size_t{1} << crossing.size(), {}};
    const std::size_t degree = std::count(enters.begin(), enters.end(), 0);
    section.edges.resize(section.states * degree);
    std::vector<std::uint8_t> filled(section.states);
    for (std::size_t edge = 0; edge < enters.size(); ++edge) {
      if (enters[edge] >= section.states) continue;
      section.edges[enters[edge] * degree + filled[enters[edge]]++] =
          static_cast<std::uint32_t>(4 * (edge >> letters) + edge % (1 << letters));
    }
    trellis.push_back(std::move(section));
  }
  return trellis;
}

}  // namespace shorec::recovery
