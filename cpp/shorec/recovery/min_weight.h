// The default recovery: exact minimum weight.
#pragma once

#include <memory>
#include <stdexcept>
#include <string>
#include <vector>

#include "shorec/gf2/linear_map.h"
#include "shorec/model/recovery.h"
#include "shorec/recovery/sector.h"
#include "shorec/recovery/solvers/solvers.h"

namespace shorec::recovery {

// The fastest method that fits, or one method alone so that tests can compare them.
enum class Method { kFastest, kOneTable, kHalfTables, kThirdTables, kTrellis, kLightErrors };

// No method fits the code.
struct TooLarge : std::invalid_argument {
  using std::invalid_argument::invalid_argument;
};

// Corrects with a lightest error of the syndrome, sector by sector. Where that is heavier than
// `radius`, the correction is a fixed linear function of the syndrome.
class MinWeightRecovery final : public Recovery {
 public:
  explicit MinWeightRecovery(
      const Code& code, std::size_t radius = kAnyWeight, Method method = Method::kFastest,
      const Poll& poll = [] {});

  void decode(const Word* syndromes, std::size_t count, Word* flips) const override;

  std::vector<std::string> methods() const;  // one for each sector
  double cost() const override;

 private:
  struct Part {
    // Adds the corrections of a block of frames to `flips`: of all, or of those that need one.
    void correct_all(const Word* syndromes, std::size_t count, Word* flips) const;
    void correct_nonzero(const Word* syndromes, std::size_t count, Word* flips) const;

    std::vector<Word> checks;  // as a frame
    LinearMap read, write;
    std::shared_ptr<const Solver> solver;
  };

  std::vector<Part> parts_;
};

}  // namespace shorec::recovery
