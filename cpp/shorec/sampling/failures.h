// For each failed shot, what its likelihood depends on.
#pragma once

#include <vector>

#include "shorec/sampling/experiment.h"
#include "shorec/sampling/trace.h"

namespace shorec {

class Failures final : public Trace {
 public:
  explicit Failures(const Experiment& experiment);

  void begin(std::size_t shots) override;
  void fault(std::size_t shot, std::uint32_t kind) override;
  void retry(std::size_t shot, std::uint32_t block) override;
  void stop(std::size_t shot, const StageRun& run) override;
  void end(const Outcomes& outcomes) override;

  // A row for each failed shot. The last two have a column for each kind of channel.
  std::vector<std::uint8_t> failure;
  std::vector<std::int64_t> faults;
  std::vector<std::int64_t> locations;

 private:
  using Row = std::vector<std::int64_t>;
  void ran(std::size_t shot, const Row& row, std::int64_t times = 1);

  std::size_t kinds_;
  Row input_;
  std::vector<Row> preparations_;         // By block.
  std::vector<std::vector<Row>> rounds_;  // By stage and generators measured.
  std::vector<std::int64_t> batch_faults_, batch_locations_;
};

}  // namespace shorec
