// The exact solvers of one sector. Each is explained at the head of its own file, and min_weight.cc
// picks the fastest that fits.
#pragma once

#include <cstddef>
#include <memory>
#include <optional>
#include <string>

#include "shorec/gf2/bits.h"
#include "shorec/poll.h"
#include "shorec/recovery/ordering.h"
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

}  // namespace shorec::recovery
