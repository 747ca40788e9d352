// Watches single shots, for those who need more than counts.
#pragma once

#include <cstddef>
#include <cstdint>

#include "shorec/model/protocol.h"
#include "shorec/sampling/counts.h"

namespace shorec {

// One stage as a shot ran it.
struct StageRun {
  std::size_t stage;
  Exit exit;
  std::size_t last_measured;  // The generators that its last round ran. Later bits mean nothing.
  const Word* syndromes;      // Round r, counted from 1, is at r * stride.
  std::size_t stride;
};

// Shots are numbered within their batch.
class Trace {
 public:
  virtual ~Trace() = default;

  virtual void begin(std::size_t shots) = 0;
  virtual void fault(std::size_t /*shot*/, std::uint32_t /*kind*/) {}
  virtual void retry(std::size_t /*shot*/, std::uint32_t /*block*/) {}
  virtual void stop(std::size_t shot, const StageRun& run) = 0;
  virtual void end(const Outcomes& outcomes) = 0;
};

}  // namespace shorec
