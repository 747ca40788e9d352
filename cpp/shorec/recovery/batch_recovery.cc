#include "shorec/recovery/batch_recovery.h"

#include "shorec/gf2/row_set.h"
#include "shorec/require.h"

namespace shorec::recovery {
namespace {

// Bounds the memory that the function needs for one call.
constexpr std::size_t kMaxSyndromes = 4096;

}  // namespace

BatchRecovery::BatchRecovery(FrameLayout layout, const std::vector<std::uint32_t>& independent,
                             Function function)
    : Recovery(layout),
      syndrome_mask_(layout.words()),
      logical_mask_(layout.words()),
      function_(std::move(function)) {
  require(layout.words() > 0, "frames have no bits");
  for (const std::uint32_t generator : independent) {
    require(generator < layout.generators, "an independent generator is out of range");
    syndrome_mask_[generator / 64] |= Word{1} << (generator % 64);
  }
  for (std::size_t w = 0; w < layout.words(); ++w) logical_mask_[w] = layout.logical_columns(w);
}

void BatchRecovery::decode(const Word* syndromes, std::size_t count, Word* flips) const {
  const std::size_t words = layout().words();
  for (std::size_t done = 0; done < count; done += kMaxSyndromes) {
    const std::size_t size = std::min(kMaxSyndromes, count - done);
    RowSet distinct(64 * words, size + 1);
    std::vector<Word> syndrome(words);
    distinct.insert(syndrome.data());  // row 0 is the zero syndrome
    std::vector<std::uint32_t> rows(size);
    for (std::size_t i = 0; i < size; ++i) {
      for (std::size_t w = 0; w < words; ++w) syndrome[w] = *syndromes++ & syndrome_mask_[w];
      rows[i] = distinct.insert(syndrome.data());
    }
    BitMatrix answers(distinct.rows().size(), 64 * words);
    if (answers.size() > 1) function_(distinct.rows()[1], answers.size() - 1, answers[1]);
    for (const std::uint32_t row : rows) {
      for (std::size_t w = 0; w < words; ++w) *flips++ = answers[row][w] & logical_mask_[w];
    }
  }
}

}  // namespace shorec::recovery
