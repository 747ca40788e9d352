// An input error of any weight, whose syndrome is a vector of unknowns.
//
// Steps are linear, so each parity of the rows is what the faults alone make it, plus a sum of
// unknowns. A search runs the faults alone. Where a question depends on the unknowns it follows
// each answer that they allow, and what an answer says of them is kept here. So a protocol that
// only compares rounds is searched once for all inputs, and one that reads bits once for each
// reading.
#pragma once

#include <functional>
#include <map>
#include <memory>

#include "shorec/gf2/equations.h"
#include "shorec/model/shot.h"
#include "shorec/walk/search/budget.h"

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

  AnyInput(const FaultTable& table, StepBudget& budget);

  // `parities` gives those of a shot that has the input error and no faults.
  Dependence dependence(const std::function<std::vector<Word>(std::vector<Word>)>& parities) const;
  std::size_t free_unknowns() const { return units_.size() - equations_.rank(); }

  // `constant` is the value of the parities with no input error. These assume that the first
  // `count` are all zero, that not all are zero, and in turn each value that they can have.
  bool if_zero(const Dependence& parities, const std::vector<Word>& constant, std::size_t count,
               const Then& then);
  bool if_nonzero(const Dependence& parities, const std::vector<Word>& constant, const Then& then);
  bool for_each_value(const Dependence& parities, std::vector<Word> constant,
                      const WithValues& then);

  // The frame of an input error that meets all that is assumed.
  std::vector<Word> example();

 private:
  bool is_possible(std::size_t from = 0);
  bool assign(const Dependence& parities, std::vector<Word>& values, std::size_t from,
              const WithValues& then);

  StepBudget& budget_;
  std::size_t words_;
  std::vector<std::vector<Word>> units_;  // For each unknown, the frame that has just it.
  Equations equations_;
  std::vector<std::pair<const Dependence*, std::vector<Word>>> nonzero_;
  std::vector<Word> solution_;  // Found by the latest is_possible().
};

}  // namespace shorec
