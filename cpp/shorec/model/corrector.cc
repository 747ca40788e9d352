#include "shorec/model/corrector.h"

#include "shorec/require.h"

namespace shorec {

Corrector::Corrector(const FaultTable& table, const Recovery& recovery, FrameLayout layout)
    : layout_(layout), recovery_(recovery) {
  require(recovery.layout() == layout_.without_extra_bits(),
          "the fault table and the recovery are for different codes");
  const std::size_t words = table.layout.words();
  for (std::size_t i = 0; i < table.dependent.size(); ++i) {
    implied_.push_back({table.dependent[i], &table.dependencies[i * words]});
  }
  for (std::size_t bit = 0; bit < table.bit_column.size() && layout_.extra_bits > 0; ++bit) {
    if (table.bit_column[bit] < layout_.generators || table.bit_is_flag[bit]) continue;
    implied_.push_back({table.bit_column[bit], &table.bit_reads[bit * words]});
  }
}

void Corrector::complete(Word* rows, std::size_t count) const {
  const std::size_t words = layout_.words();
  for (std::size_t w = layout_.generators / 64; w < words && layout_.extra_bits > 0; ++w) {
    const Word generators = below(layout_.generators, w);
    for (std::size_t i = 0; i < count; ++i) rows[i * words + w] &= generators;
  }
  for (const auto [column, factors] : implied_) {
    for (Word* row = rows; row < rows + count * words; row += words) {
      const bool wrong = dot(row, factors, words) != get_bit(row, column);
      row[column / 64] ^= Word{wrong} << (column % 64);
    }
  }
}

void Corrector::decode(const Word* frames, std::size_t count, Word* flips) {
  const std::size_t wide = layout_.words(), narrow = recovery_.layout().words();
  if (wide == narrow) return recovery_.decode(frames, count, flips);
  narrow_frames_.resize(count * narrow);
  narrow_flips_.resize(count * narrow);
  for (std::size_t w = 0; w < narrow; ++w) {
    for (std::size_t i = 0; i < count; ++i) narrow_frames_[i * narrow + w] = frames[i * wide + w];
  }
  recovery_.decode(narrow_frames_.data(), count, narrow_flips_.data());
  for (std::size_t w = 0; w < wide; ++w) {
    for (std::size_t i = 0; i < count; ++i) {
      flips[i * wide + w] = w < narrow ? narrow_flips_[i * narrow + w] : 0;
    }
  }
}

}  // namespace shorec
