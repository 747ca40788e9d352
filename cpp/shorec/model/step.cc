#include "shorec/model/step.h"

#include <algorithm>
#include <numeric>
#include <utility>

#include "shorec/require.h"

namespace shorec {

Step::Step(Parts parts) : parts_(std::move(parts)) {
  require(parts_.table != nullptr, "a step needs a fault table");
  const FrameLayout& layout = table().layout;
  const std::size_t kinds = table().kind_outcomes.size();
  words_ = layout.words();
  data_columns_ = layout.first_extra();
  data_words_ = words_for(data_columns_);
  row_words_ = parts_.written.size();
  frame_words_ = data_words_ + words_ - row_words_;
  if (parts_.shared_kinds.empty()) {
    parts_.shared_kinds.resize(kinds);
    std::iota(parts_.shared_kinds.begin(), parts_.shared_kinds.end(), 0);
    parts_.own_rates.resize(kinds);
  }
  const std::size_t entry = row_words_ + frame_words_;
  const auto in_row = [&](std::uint32_t column) { return column < 64 * row_words_; };
  require(data_words_ <= row_words_ && row_words_ <= words_ && parts_.map.size() % entry == 0 &&
              std::ranges::all_of(table().bit_column, in_row) && std::ranges::is_sorted(blocks()) &&
              (blocks().empty() || blocks().back() <= table().input_block()) &&
              parts_.shared_kinds.size() == kinds && parts_.own_rates.size() == kinds,
          "the parts of a step do not fit its table");

  for (std::size_t bit = 0; bit < table().bit_column.size(); ++bit) {
    measurements_ +=
        !table().bit_is_flag[bit] && std::ranges::binary_search(blocks(), table().bit_block[bit]);
  }
  for (std::size_t column = 0; column < parts_.map.size() / entry; ++column) {
    const Word* const added = &parts_.map[column * entry];
    if (!any_bit(added, entry)) continue;
    mapped_.resize(column / 64 + 1);
    flip_bit(mapped_.data(), column);
    if (column < 64 * data_words_) continue;
    reads_ancillas_ |= any_bit(added, row_words_ + data_words_);
    passes_ancillas_ |= any_bit(added + row_words_ + data_words_, frame_words_ - data_words_);
  }
}

Probabilities Step::rates(const Probabilities& shared) const {
  Probabilities found;
  for (std::size_t kind = 0; kind < parts_.shared_kinds.size(); ++kind) {
    require(shared_kind(kind) < std::ssize(shared), "each channel needs probabilities");
    const auto& own = found.emplace_back(shared_kind(kind) < 0 ? parts_.own_rates[kind]
                                                               : shared[shared_kind(kind)]);
    require(own.size() == table().kind_outcomes[kind] && std::ranges::min(own) >= 0 &&
                std::accumulate(own.begin(), own.end(), 0.) <= 1 + 1e-9,
            "a channel needs a probability for each outcome, and they add up to 1 at most");
  }
  return found;
}

void Step::apply_map(std::vector<Word>& frame, Word* row) const {
  // The columns to map wait past the end of the new frame, while that is written.
  const std::size_t size = std::min(mapped_.size(), frame.size());
  const std::size_t waiting = std::max(frame.size(), frame_words_);
  for (std::size_t w = frame.size(); w < waiting; ++w) frame.push_back(0);
  for (std::size_t w = 0; w < size; ++w) frame.push_back(frame[w] & mapped_[w]);
  for (std::size_t w = data_words_; w < frame_words_; ++w) frame[w] = 0;
  for_each_bit(frame.data() + waiting, size, [&](std::size_t column) {
    const Word* const added = &parts_.map[column * (row_words_ + frame_words_)];
    xor_into(row, added, row_words_);
    xor_into(frame.data(), added + row_words_, frame_words_);
  });
  frame.resize(frame_words_);
}

std::uint32_t Step::cut_short(Word* row, std::size_t difference) const {
  for (std::size_t bit = 0; bit < table().bit_column.size(); ++bit) {
    if (table().bit_block[bit] > difference) clear_bit(row, table().bit_column[bit]);
  }
  return static_cast<std::uint32_t>(blocks().end() -
                                    std::ranges::upper_bound(blocks(), difference));
}

}  // namespace shorec
