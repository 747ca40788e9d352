// The exact solvers of one sector. Each is explained at the head of its own file, and
// plain_recovery.cc picks the fastest that fits.
#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "shorec/recovery/sector.h"

namespace shorec::recovery {

// A radius that no error exceeds.
constexpr std::size_t kAnyWeight = static_cast<std::size_t>(-1);

// Finds, for syndromes of one sector, the class of a lightest error. If that error is heavier than
// the radius that the solver was made for, it gives the sector's fallback class instead.
class Solver {
 public:
  virtual ~Solver() = default;

  // Syndromes and classes are as wide as the rows of the sector's.
  virtual void solve(const Word* syndromes, std::size_t count, Word* classes) const = 0;

  virtual std::string method() const = 0;

  // Rough nanoseconds for one syndrome: a function of the sector, never a measurement.
  virtual double cost() const = 0;
};

// True if a table with an entry for every syndrome is within the limits on memory and time.
bool one_table_fits(const Sector& sector);
std::unique_ptr<Solver> make_one_table(const Sector& sector, std::size_t radius, const Poll& poll);

// True if the sector has one logical operator, and the tables are small and their rows short.
bool half_tables_fit(const Sector& sector, const Cut& cut);
std::unique_ptr<Solver> make_half_tables(const Sector& sector, const Cut& cut, std::size_t radius,
                                         const Poll& poll);

// Empty unless weight tells the class, and the tables would be small enough.
std::optional<Thirds> plan_third_tables(const Sector& sector);
std::unique_ptr<Solver> make_third_tables(const Sector& sector, const Thirds& thirds,
                                          std::size_t radius, const Poll& poll);

// True if every error up to the radius can be listed.
bool light_errors_fit(const Sector& sector, std::size_t radius);

// Lists every error up to the radius.
std::unique_ptr<Solver> make_light_errors(const Sector& sector, std::size_t radius,
                                          const Poll& poll);

// Lists as many as a small table holds, and leaves other syndromes to `slow`.
std::unique_ptr<Solver> with_light_errors(const Sector& sector, std::size_t radius,
                                          std::unique_ptr<Solver> slow, const Poll& poll);

struct TrellisSize {
  double edges = 0;
  std::size_t width = 0;  // the most checks that cross a cut
};

TrellisSize trellis_size(const Sector& sector, const QubitOrder& order);
bool viterbi_fits(const Sector& sector, const TrellisSize& size);
std::unique_ptr<Solver> make_viterbi(const Sector& sector, const QubitOrder& order,
                                     std::size_t radius);

// What the breadth-first search of least_weights() fills, for one table and for half tables.

// A logical class for each syndrome. Narrow classes share a word, unless the table is tiny anyway.
class ClassTable {
 public:
  ClassTable(std::size_t checks, std::size_t logicals)
      : words_(words_for(logicals)),
        log_width_(checks <= kUnpackedChecks || logicals > 64 ? 6 : std::bit_width(logicals - 1)),
        data_(words_for((words_ << checks) << log_width_)) {}

  std::size_t words() const { return words_; }
  std::size_t log_width() const { return log_width_; }
  Word mask() const { return ~Word{0} >> (64 - (1 << log_width_)); }
  const Word* data() const { return data_.data(); }

  Word get(std::size_t syndrome, std::size_t word) const {
    const std::size_t bit = (syndrome * words_ + word) << log_width_;
    return (data_[bit / 64] >> (bit % 64)) & mask();
  }

  void add(std::size_t syndrome, std::size_t word, Word value) {
    const std::size_t bit = (syndrome * words_ + word) << log_width_;
    data_[bit / 64] ^= value << (bit % 64);
  }

 private:
  static constexpr std::size_t kUnpackedChecks = 10;

  std::size_t words_, log_width_;
  std::vector<Word> data_;
};

// For every syndrome of a sector, the weight and class of a lightest error.
struct LeastWeights {
  static constexpr std::uint8_t kPastRadius = 255;  // and then the class is zero

  std::vector<std::uint8_t> weights;
  ClassTable classes;
};

// Searches breadth first from the zero syndrome, up to weight `radius`.
LeastWeights least_weights(const Sector& sector, std::size_t radius, const Poll& poll);

// The inner loop of decoding by half tables: the least entry in the sum of two rows.
struct RowPairs {
  // An entry is 4 * weight + class. In the sum of two, bit 1 takes the carry of the classes.
  using Entry = std::uint8_t;

  static constexpr std::size_t kLine = 64;  // tables are aligned to this, and so are their rows
  static constexpr std::size_t kMaxRow = 256;
  static constexpr std::size_t kPadding = 20;  // keys past the last, which must be valid too

  // The low half of a key is the offset of a row of `first`, plus the fallback class. The high half
  // is an offset in `second`. Entry x of the row pairs with the entry at that offset XOR x.
  static constexpr std::size_t kSecondShift = 32;

  const Entry* first;
  const Entry* second;
  std::size_t row;       // entries in a row, a power of two
  std::size_t heaviest;  // a greater least sum gets the fallback class

  // Replaces each key by its class. The padding may be overwritten.
  void solve(Word* keys, std::size_t count) const;
};

}  // namespace shorec::recovery
