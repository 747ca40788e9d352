// For each failed shot, how many locations of each kind it ran and how many had a fault. That fixes
// its likelihood at any rates, so a sample at one p can be reweighted to another.
#pragma once

#include <vector>

#include "shorec/batch/experiment.h"
#include "shorec/batch/traces/trace.h"
#include "shorec/model/location_counts.h"

namespace shorec {

class Failures final : public Trace {
 public:
  explicit Failures(const NoisyExperiment& experiment);

  void begin(std::size_t shots) override;
  void fault(std::size_t shot, std::size_t round, std::uint32_t fault, std::uint32_t kind) override;
  void retry(std::size_t shot, std::uint32_t block) override;
  void stop(std::size_t shot, const StageRecord& stage) override;
  void end(const ShotResults& results) override;

  // By failed shot, and the last two then by kind.
  std::vector<std::uint8_t> failure;
  std::vector<std::int64_t> faults;
  std::vector<std::int64_t> locations;

 private:
  void ran(std::size_t shot, const LocationCounts::ByKind& counts, std::int64_t times = 1);

  std::size_t kinds_, stages_;
  const LocationCounts counts_;
  std::vector<std::int64_t> batch_faults_, batch_locations_, whole_rounds_;
};

}  // namespace shorec
