// The path of a shot: the steps that it has run, each with the row that it read.
#pragma once

#include <bit>
#include <span>
#include <vector>

#include "shorec/model/step.h"

namespace shorec {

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

  Parities(std::span<const Range> ranges, std::size_t size);

  std::size_t words() const { return words_; }
  // How long ago the one row that it reads was, or -1 if it reads none or several.
  std::int32_t only_row() const { return only_row_; }
  // Whether it reads only rows from `first` on, and only columns that they have.
  bool fits(const Path& path, std::size_t first) const;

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
