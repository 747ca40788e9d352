// An input error of any weight, whose syndrome is a vector of unknowns.
//
// Steps are linear, so each parity of the rows is what the faults alone make it, plus a sum of
// unknowns. A search runs the faults alone. Where a question depends on the unknowns it follows
// each answer that they allow, and what an answer says of them is kept here. So a protocol that
// only compares rounds is searched once for all inputs, and one that reads bits once for each
// reading.
#pragma once

#include <algorithm>
#include <functional>
#include <map>
#include <memory>

#include "shorec/gf2/bit_matrix.h"
#include "shorec/model/shot.h"

namespace shorec {

class AnyInput {
 public:
  // For each of some parities, the unknowns that it adds up: a mask, which is empty if none.
  struct Dependence {
    std::vector<std::vector<Word>> masks;
    bool is_constant = true;
  };
  // The ways to go on from an assumption. Each returns true to stop at once, and the assumption
  // then stands. Otherwise it is taken back.
  using Then = std::function<bool()>;
  using WithValues = std::function<bool(const std::vector<Word>&)>;

  AnyInput(const FaultTable& table, StepBudget& budget)
      : budget_(budget),
        words_(table.layout.without_extra_bits().words()),
        equations_(table.layout.generators - table.dependent.size()) {
    for (std::uint32_t g = 0; g < table.layout.generators; ++g) {
      const std::vector<Word> unit = table.unit_frame(g);
      if (get_bit(unit.data(), g)) units_.push_back(unit);
    }
  }

  // `parities` gives those of a shot that has the input error and no faults.
  Dependence dependence(const std::function<std::vector<Word>(std::vector<Word>)>& parities) const {
    Dependence found;
    for (std::size_t unknown = 0; unknown < units_.size(); ++unknown) {
      budget_.spend();
      const std::vector<Word> values = parities(units_[unknown]);
      found.masks.resize(64 * values.size());
      for_each_bit(values.data(), values.size(), [&](std::size_t parity) {
        found.masks[parity].resize(words_for(units_.size()));
        set_bit(found.masks[parity].data(), unknown);
        found.is_constant = false;
      });
    }
    return found;
  }

  std::size_t free_unknowns() const { return units_.size() - equations_.rank(); }

  // `constant` is the value of the parities with no input error. These assume that the first
  // `count` are all zero, that not all are zero, and in turn each value that they can have.
  bool if_zero(const Dependence& parities, const std::vector<Word>& constant, std::size_t count,
               const Then& then) {
    const std::size_t rank = equations_.rank();
    bool possible = true;
    for (std::size_t bit = 0; bit < std::min(count, parities.masks.size()) && possible; ++bit) {
      const std::vector<Word>& mask = parities.masks[bit];
      const bool value = get_bit(constant.data(), bit);
      possible = mask.empty() ? !value : equations_.add(mask.data(), value);
    }
    if (possible && is_possible() && then()) return true;
    equations_.truncate(rank);
    return false;
  }

  bool if_nonzero(const Dependence& parities, const std::vector<Word>& constant, const Then& then) {
    nonzero_.emplace_back(&parities, constant);
    if (is_possible() && then()) return true;
    nonzero_.pop_back();
    return false;
  }

  bool for_each_value(const Dependence& parities, std::vector<Word> constant,
                      const WithValues& then) {
    return assign(parities, constant, 0, then);
  }

  // The frame of an input error that meets all that is assumed.
  std::vector<Word> example() {
    is_possible();
    std::vector<Word> frame(words_);
    for_each_bit(solution_.data(), solution_.size(), [&](std::size_t unknown) {
      xor_into(frame.data(), units_[unknown].data(), words_);
    });
    return frame;
  }

 private:
  // Looks for a solution in which each list from number `from` on has some parity that is 1.
  bool is_possible(std::size_t from = 0) {
    budget_.spend();
    if (from == nonzero_.size()) return solution_ = equations_.solution(), true;
    const auto& [parities, constant] = nonzero_[from];
    const std::size_t rank = equations_.rank();
    bool found = false;
    for (std::size_t bit = 0; bit < parities->masks.size() && !found; ++bit) {
      const std::vector<Word>& mask = parities->masks[bit];
      const bool value = get_bit(constant.data(), bit);
      if (mask.empty() && !value) continue;
      const std::size_t before = equations_.rank();
      found = (mask.empty() || equations_.add(mask.data(), !value)) && is_possible(from + 1);
      equations_.truncate(before);
      if (mask.empty() || !equations_.add(mask.data(), value)) break;
    }
    equations_.truncate(rank);
    return found;
  }

  // Parities before `from` have their values, and the others still their constants.
  bool assign(const Dependence& parities, std::vector<Word>& values, std::size_t from,
              const WithValues& then) {
    while (from < parities.masks.size() && parities.masks[from].empty()) ++from;
    if (from == parities.masks.size()) return is_possible() && then(values);
    const std::size_t rank = equations_.rank();
    for (const bool sum : {false, true}) {
      if (equations_.add(parities.masks[from].data(), sum) &&
          assign(parities, values, from + 1, then)) {
        return true;
      }
      equations_.truncate(rank);
      flip_bit(values.data(), from);
    }
    return false;
  }

  StepBudget& budget_;
  std::size_t words_;
  std::vector<std::vector<Word>> units_;  // For each unknown, the frame that has just it.
  Equations equations_;
  std::vector<std::pair<const Dependence*, std::vector<Word>>> nonzero_;
  std::vector<Word> solution_;  // Found by the latest is_possible().
};

}  // namespace shorec
