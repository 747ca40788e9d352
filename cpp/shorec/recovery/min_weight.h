#pragma once

#include <memory>
#include <stdexcept>
#include <string>
#include <vector>

#include "shorec/recovery/linear_map.h"
#include "shorec/recovery/recovery.h"
#include "shorec/recovery/sector.h"
#include "shorec/recovery/solver.h"

namespace shorec::recovery {

// The fastest method that fits, or one method alone so that tests can compare them.
enum class Method { kFastest, kOneTable, kHalfTables, kTrellis, kLightErrors };

// No method fits the code. Thrown before any table is made.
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
  double cost() const;                       // rough nanoseconds for one frame

 private:
  struct Part {
    LinearMap read, write;
    std::shared_ptr<const Solver> solver;
  };

  std::vector<Part> parts_;
};

}  // namespace shorec::recovery
