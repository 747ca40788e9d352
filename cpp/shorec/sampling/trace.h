// Watches single shots, for those who need more than counts.
#pragma once

#include <cstddef>
#include <cstdint>

#include "shorec/model/protocol.h"
#include "shorec/sampling/counts.h"

namespace shorec {

// Shots are numbered within their batch.
class Trace {
 public:
  virtual ~Trace() = default;

  virtual void begin(std::size_t shots) = 0;
  virtual void fault(std::size_t /*shot*/, std::uint32_t /*kind*/) {}
  virtual void retry(std::size_t /*shot*/, std::uint32_t /*block*/) {}
  // A round has run the first `measured` generators of its stage. Later bits mean nothing.
  virtual void round(std::size_t shot, std::size_t stage, std::size_t measured,
                     const Word* syndrome) = 0;
  virtual void stop(std::size_t /*shot*/, const Exit&) {}
  virtual void end(const Outcomes& outcomes) = 0;
};

}  // namespace shorec
