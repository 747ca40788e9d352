// The recoveries that read one syndrome: exact minimum weight, which is the default, and a function
// from outside.
#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <stdexcept>
#include <string>
#include <vector>

#include "shorec/gf2/linear_map.h"
#include "shorec/model/recovery.h"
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

// Hands syndromes to a slow function from outside: each distinct one of a batch once, never the
// zero syndrome, and with every bit cleared but those of the independent generators.
class BatchRecovery final : public Recovery {
 public:
  // Reads `count` frames and writes as many, of which the logical bits are kept.
  using Function = std::function<void(const Word* syndromes, std::size_t count, Word* frames)>;

  BatchRecovery(FrameLayout layout, const std::vector<std::uint32_t>& independent,
                Function function);

  void decode(const Word* syndromes, std::size_t count, Word* flips) const override;

 private:
  std::vector<Word> syndrome_mask_, logical_mask_;
  Function function_;
};

}  // namespace shorec::recovery
