#include "shorec/model/path.h"

#include <algorithm>

#include "shorec/require.h"

namespace shorec {

Parities::Parities(std::span<const Range> ranges, std::size_t size)
    : words_(std::max<std::size_t>(words_for(size), 1)) {
  for (auto [ago, column, position, length] : ranges) {
    require(std::size_t{position} + length <= size, "a range lies past the end of its parities");
    while (length > 0) {
      const std::uint32_t part = std::min({length, 64 - column % 64, 64 - position % 64});
      const Term term{ago, column / 64, position / 64, static_cast<int>((position - column) % 64),
                      below(part, 0) << column % 64};
      const auto same_words = [&](const Term& other) {
        return other.ago == ago && other.from == term.from && other.to == term.to &&
               other.shift == term.shift;
      };
      if (!terms_.empty() && same_words(terms_.back())) {
        terms_.back().mask ^= term.mask;
      } else {
        terms_.push_back(term);
      }
      column += part, position += part, length -= part;
    }
  }
  const auto in_same_row = [&](const Term& term) { return term.ago == terms_[0].ago; };
  if (!terms_.empty() && std::ranges::all_of(terms_, in_same_row)) only_row_ = terms_[0].ago;
}

bool Parities::fits(const Path& path, std::size_t first) const {
  return std::ranges::all_of(terms_, [&](const Term& term) {
    return term.ago < path.rounds.size() - first &&
           term.from < path.rounds.rbegin()[term.ago].step->row_words();
  });
}

}  // namespace shorec
