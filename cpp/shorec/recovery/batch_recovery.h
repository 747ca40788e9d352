#pragma once

#include <cstdint>
#include <functional>
#include <vector>

#include "shorec/model/recovery.h"

namespace shorec::recovery {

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
