// A step is one circuit that control can run: a linear map, and a table of faults.
//
// Between steps a shot's frame has the code's columns and then, from the next whole word, a column
// for each stabilizer of the ancillas that are "carried" from one step to the next. A step turns
// that frame into a row and a new frame. Without faults the row shows the frame, the code's
// columns stay as they are and the carried ones are dropped; `map` holds all that differs from
// that. So an error that is already there is treated just as a fault is.
//
// Each stage of a stop rule is a step, and they share one table. Each circuit of a protocol has a
// table of its own, whose frames end with the words of the ancillas that it hands on.
#pragma once

#include <algorithm>
#include <bit>
#include <memory>
#include <numeric>
#include <span>
#include <string>
#include <utility>
#include <vector>

#include "shorec/cpu.h"
#include "shorec/guards.h"
#include "shorec/model/fault_table.h"

namespace shorec {

class Step {
 public:
  struct Parts {
    std::shared_ptr<const FaultTable> table;
    std::vector<std::uint32_t> blocks;  // Those of the table that it runs, ascending.
    std::vector<Word> written;          // The columns of its row. The others read zero.
    // Empty, or for each column of the frame that it is given, what that adds to the row and then
    // to the new frame.
    std::vector<Word> map = {};
    // For each kind of the table: which of the experiment's kinds it is, or else -1 and its own
    // rates. Empty if they are the same kinds.
    std::vector<std::int32_t> shared_kinds = {};
    Probabilities own_rates = {};
    std::uint32_t id = 0;  // The input errors have 0, and a control numbers its steps from 1.
    std::string key = {};  // Two steps have the same key only if they do the same.
  };

  // Throws std::invalid_argument unless the parts fit.
  explicit Step(Parts parts) : parts_(std::move(parts)) {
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
                std::ranges::all_of(table().bit_column, in_row) &&
                std::ranges::is_sorted(blocks()) &&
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

  const FaultTable& table() const { return *parts_.table; }
  const Parts& parts() const { return parts_; }
  const std::vector<std::uint32_t>& blocks() const { return parts_.blocks; }
  std::size_t row_words() const { return row_words_; }
  std::size_t frame_words() const { return frame_words_; }  // Of the new frame.
  // The bits that it writes, flags apart.
  std::uint32_t measurements() const { return measurements_; }
  // Whether the ancillas that it is given can change its row or the data, and its own ancillas.
  bool reads_ancillas() const { return reads_ancillas_; }
  bool passes_ancillas() const { return passes_ancillas_; }

  std::int32_t shared_kind(std::size_t kind) const { return parts_.shared_kinds[kind]; }

  // For each kind of the table, given those of the experiment's kinds.
  Probabilities rates(const Probabilities& shared) const {
    Probabilities found;
    for (std::size_t kind = 0; kind < parts_.shared_kinds.size(); ++kind) {
      require(shared_kind(kind) < std::ssize(shared), "each channel needs probabilities");
      found.push_back(shared_kind(kind) < 0 ? parts_.own_rates[kind] : shared[shared_kind(kind)]);
    }
    table().require_fit(found);
    return found;
  }

  // A run is begin(), add() for each fault, and end().
  void begin(std::vector<Word>& frame, Word* row) const {
    for (std::size_t w = 0; w < row_words_; ++w) row[w] = w < data_words_ ? frame[w] : 0;
    const std::size_t size = frame.size();
    Word mapped = 0;
    for (std::size_t w = 0; w < std::min(size, mapped_.size()); ++w)
      mapped |= frame[w] & mapped_[w];
    if (mapped) return apply_map(frame, row);
    if (size > data_words_ && size == frame_words_) {
      frame[data_words_] = 0;
      for (std::size_t w = data_words_ + 1; w < size; ++w) frame[w] = 0;
      return;
    }
    while (frame.size() > data_words_) frame.pop_back();
    while (frame.size() < frame_words_) frame.push_back(0);
  }
  void add(std::size_t fault, Word* frame, Word* row) const {
    const Word *const transient = table().transient(fault), *const lasting = transient + words_;
    for (std::size_t w = 0; w < row_words_; ++w) row[w] ^= transient[w] ^ lasting[w];
    for (std::size_t w = 0; w < data_words_; ++w) frame[w] ^= lasting[w] & below(data_columns_, w);
    xor_into(frame + data_words_, lasting + row_words_, frame_words_ - data_words_);
  }
  void end(Word* row) const {
    for (std::size_t w = 0; w < row_words_; ++w) row[w] &= parts_.written[w];
  }

  // Ends a row at the block of its first differing bit, if it has one, and returns how many blocks
  // that leaves out. It serves early exits, which come only where block g writes column g.
  std::uint32_t cut_short(Word* row, std::size_t difference) const {
    for (std::size_t bit = 0; bit < table().bit_column.size(); ++bit) {
      if (table().bit_block[bit] > difference) clear_bit(row, table().bit_column[bit]);
    }
    return static_cast<std::uint32_t>(blocks().end() -
                                      std::ranges::upper_bound(blocks(), difference));
  }

 private:
  SHOREC_NOINLINE void apply_map(std::vector<Word>& frame, Word* row) const {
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

  Parts parts_;
  std::size_t words_, data_columns_, data_words_, row_words_, frame_words_;
  std::vector<Word> mapped_;  // The columns for which `map` is not zero.
  std::uint32_t measurements_ = 0;
  bool reads_ancillas_ = false, passes_ancillas_ = false;
};

// The path of a shot: the steps that it has run, each with the row that it read.
class Path {
 public:
  struct Round {
    const Step* step;
    std::uint32_t start;           // Of its row, in words.
    std::uint32_t blocks_skipped;  // By an early exit.
  };

  // Adds a round, and returns its row, which is not yet written and lasts until the next call.
  Word* add(const Step& step) {
    const std::size_t start = words();
    rounds.push_back({&step, static_cast<std::uint32_t>(start), 0});
    if (rows_.size() < start + step.row_words()) rows_.resize(2 * (start + step.row_words()));
    return &rows_[start];
  }

  Word* row(std::size_t round) { return &rows_[rounds[round].start]; }
  const Word* row(std::size_t round) const { return &rows_[rounds[round].start]; }
  // The rows from this round on, end to end.
  std::span<const Word> rows(std::size_t first = 0) const {
    return std::span(rows_).first(words()).subspan(first < rounds.size() ? rounds[first].start
                                                                         : words());
  }

  std::vector<Round> rounds;

 private:
  std::size_t words() const {
    return rounds.empty() ? 0 : rounds.back().start + rounds.back().step->row_words();
  }

  std::vector<Word> rows_;  // It never shrinks.
};

// A list of parities of the latest rows of a path, such as "this row XOR the one before".
class Parities {
 public:
  // `length` columns of one row, from `column` on, are added to the list from `position` on.
  struct Range {
    std::uint32_t ago;  // 0 for the latest row.
    std::uint32_t column, position, length;
  };

  Parities(std::span<const Range> ranges, std::size_t size)
      : words_(std::max<std::size_t>(words_for(size), 1)) {
    for (auto [ago, column, position, length] : ranges) {
      require(std::size_t{position} + length <= size, "a range lies past the end of its parities");
      while (length > 0) {
        const std::uint32_t part = std::min({length, 64 - column % 64, 64 - position % 64});
        const Term term{ago, column / 64, position / 64, static_cast<int>((position - column) % 64),
                        below(part, 0) << column % 64};
        const auto same_words = [&](const Term& other) {
          return other.ago == term.ago && other.from == term.from && other.to == term.to &&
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

  std::size_t words() const { return words_; }
  // How long ago the one row that it reads was, or -1 if it reads none or several.
  std::int32_t only_row() const { return only_row_; }

  // Whether it reads only rows from `first` on, and only columns that they have.
  bool fits(const Path& path, std::size_t first) const {
    return std::ranges::all_of(terms_, [&](const Term& term) {
      return term.ago < path.rounds.size() - first &&
             term.from < path.rounds.rbegin()[term.ago].step->row_words();
    });
  }

  void add_to(Word* values, const Path& path) const {
    const std::size_t latest = path.rounds.size() - 1;
    for (const auto& [ago, from, to, shift, mask] : terms_) {
      values[to] ^= std::rotl(path.row(latest - ago)[from] & mask, shift);
    }
  }

 private:
  // A range that lies in one word on both sides.
  struct Term {
    std::uint32_t ago, from, to;
    int shift;
    Word mask;
  };

  std::size_t words_;
  std::int32_t only_row_ = -1;
  std::vector<Term> terms_;
};

}  // namespace shorec
