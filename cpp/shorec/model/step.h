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
#include <memory>
#include <string>
#include <vector>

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
  explicit Step(Parts parts);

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
  Probabilities rates(const Probabilities& shared) const;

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
  std::uint32_t cut_short(Word* row, std::size_t difference) const;

 private:
  void apply_map(std::vector<Word>& frame, Word* row) const;

  Parts parts_;
  std::size_t words_, data_columns_, data_words_, row_words_, frame_words_;
  std::vector<Word> mapped_;  // The columns for which `map` is not zero.
  std::uint32_t measurements_ = 0;
  bool reads_ancillas_ = false, passes_ancillas_ = false;
};

}  // namespace shorec
