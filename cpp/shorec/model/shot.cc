#include "shorec/model/shot.h"

#include <algorithm>

#include "shorec/require.h"

namespace shorec {

void Shot::clear(std::size_t words) {
  if (frame.size() != words || chosen.size() != words) frame = chosen = std::vector<Word>(words);
  for (std::size_t w = 0; w < words; ++w) frame[w] = chosen[w] = 0;
  has_chosen = false;
  cycle = clean_cycles = 0;
  start = {};
  result = {};
  rounds.clear();
  corrections.clear();
  correction_words.clear();
  stops.clear();
  retries.clear();
  faults.clear();
}

void Shot::take(const Action& action, std::vector<Word>& values) {
  const auto count = static_cast<std::uint32_t>(rounds.size());
  if (action.kind == Action::Kind::kApply) return correct(action.constant);
  if (action.kind == Action::Kind::kChoose) {
    action.evaluate(*this, values);
    xor_into(chosen.data(), values.data(), std::min(values.size(), chosen.size()));
    has_chosen = true;
    const std::int32_t ago = action.parities->only_row();
    return stops.push_back({count, ago < 0 ? -1 : static_cast<std::int32_t>(count) - 1 - ago});
  }
  if (!has_chosen) stops.push_back({count, -1});
  frame.resize(chosen.size());  // No ancilla outlives a cycle.
  result.discarded = action.kind == Action::Kind::kDiscard;
}

void Shot::correct(std::span<const Word> correction) {
  require(correction.size() <= frame.size(), "a correction is wider than the frame");
  if (!any_bit(correction.data(), correction.size())) return;
  xor_into(frame.data(), correction.data(), correction.size());
  corrections.push_back({static_cast<std::uint32_t>(rounds.size()),
                         static_cast<std::uint32_t>(correction_words.size()),
                         static_cast<std::uint32_t>(correction.size())});
  correction_words.insert(correction_words.end(), correction.begin(), correction.end());
}

void Shot::uncorrect(Start from, UncorrectedPath& path) const {
  // Everything is linear, so the corrections can be led through the steps by themselves.
  std::vector<Word>& made = path.made;
  made.assign(chosen.size(), 0);
  path.rounds.clear();
  for (std::size_t round = from.rounds, next = from.corrections;; ++round) {
    for (; next < corrections.size() && corrections[next].rounds == round; ++next) {
      made.resize(std::max<std::size_t>(made.size(), corrections[next].size));
      xor_into(made.data(), &correction_words[corrections[next].start], corrections[next].size);
    }
    if (round == rounds.size()) break;
    const Step& step = *rounds[round].step;
    Word* const uncorrected = path.add(step);
    path.rounds.back().blocks_skipped = rounds[round].blocks_skipped;
    if (any_bit(made.data(), made.size())) {
      step.begin(made, uncorrected);
      step.end(uncorrected);
      xor_into(uncorrected, row(round), step.row_words());
    } else {
      for (std::size_t w = 0; w < step.row_words(); ++w) uncorrected[w] = row(round)[w];
    }
  }
  made.resize(chosen.size());
}

}  // namespace shorec
