#pragma once

#include <cstddef>
#include <cstdint>

#include "shorec/model/counts.h"
#include "shorec/model/record.h"

namespace shorec {

// Is told what happens to each shot, for callers that need more than counts. Shots are numbered
// within their batch.
class Trace {
 public:
  virtual ~Trace() = default;

  virtual void begin(std::size_t shots) = 0;
  // The round is counted from 0 within its stage.
  virtual void fault(std::size_t /*shot*/, std::size_t /*round*/, std::uint32_t /*fault*/,
                     std::uint32_t /*kind*/) {}
  virtual void retry(std::size_t /*shot*/, std::uint32_t /*block*/) {}
  virtual void stop(std::size_t shot, const StageRecord& stage) = 0;
  // The frames of the batch, before and after the correction at the end of each cycle.
  virtual void correcting(const Word* /*frames*/) {}
  virtual void corrected(const Word* /*frames*/) {}
  virtual void end(const ShotResults& results) = 0;
};

}  // namespace shorec
