#include "shorec/walk/search/any_input.h"

#include <algorithm>

namespace shorec {

AnyInput::AnyInput(const FaultTable& table, StepBudget& budget)
    : budget_(budget),
      words_(table.layout.without_extra_bits().words()),
      equations_(table.layout.generators - table.dependent.size()) {
  for (std::uint32_t g = 0; g < table.layout.generators; ++g) {
    if (std::ranges::find(table.dependent, g) != table.dependent.end()) continue;
    std::vector<Word>& unit = units_.emplace_back(words_);
    set_bit(unit.data(), g);
    for (std::size_t i = 0; i < table.dependent.size(); ++i) {
      if (!get_bit(&table.dependencies[i * table.layout.words()], g)) continue;
      set_bit(unit.data(), table.dependent[i]);
    }
  }
}

AnyInput::Dependence AnyInput::dependence(
    const std::function<std::vector<Word>(std::vector<Word>)>& parities) const {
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

// Looks for a solution in which each list from number `from` on has some parity that is 1.
bool AnyInput::is_possible(std::size_t from) {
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

bool AnyInput::if_zero(const Dependence& parities, const std::vector<Word>& constant,
                       std::size_t count, const Then& then) {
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

bool AnyInput::if_nonzero(const Dependence& parities, const std::vector<Word>& constant,
                          const Then& then) {
  nonzero_.emplace_back(&parities, constant);
  if (is_possible() && then()) return true;
  nonzero_.pop_back();
  return false;
}

bool AnyInput::for_each_value(const Dependence& parities, std::vector<Word> constant,
                              const WithValues& then) {
  return assign(parities, constant, 0, then);
}

// Parities before `from` have their values, and the others still their constants.
bool AnyInput::assign(const Dependence& parities, std::vector<Word>& values, std::size_t from,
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

std::vector<Word> AnyInput::example() {
  is_possible();
  std::vector<Word> frame(words_);
  for_each_bit(solution_.data(), solution_.size(), [&](std::size_t unknown) {
    xor_into(frame.data(), units_[unknown].data(), words_);
  });
  return frame;
}

}  // namespace shorec
