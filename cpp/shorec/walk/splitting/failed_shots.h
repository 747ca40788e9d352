// Keeps the faults of each shot that fails.
#pragma once

#include "shorec/batch/traces/trace.h"
#include "shorec/walk/splitting/shot_faults.h"

namespace shorec {

class FailedShots final : public Trace {
 public:
  // A shot fails if its ShotResult::failure has a bit of `mask`.
  FailedShots(const StopRule& control, const FaultTable& table, const FaultSites& sites,
              std::uint32_t mask)
      : stages_(control.stages.size()),
        input_block_(table.input_block()),
        sites_(sites),
        mask_(mask) {}

  void begin(std::size_t shots) override {
    batch_.resize(shots);
    for (Shot& shot : batch_) {
      shot.faults.clear();
      shot.cycle = shot.rounds_before = 0;
      shot.retried = {};
    }
  }

  void fault(std::size_t index, std::size_t round, std::uint32_t fault, std::uint32_t) override {
    Shot& shot = batch_[index];
    const FaultSites::Site& site = sites_[fault];
    PlacedFault placed{shot.cycle, 0, site.block, PlacedFault::kPrepared, fault};
    if (site.block != input_block_) placed.round = shot.rounds_before + round + 1;
    if (site.in_preparation) {
      const PlacedFault& last = shot.retried;
      const bool again =
          last.cycle == placed.cycle && last.round == placed.round && last.block == placed.block;
      placed.attempt = again ? last.attempt + 1 : 0;
    }
    shot.faults.push_back(placed);
  }

  void retry(std::size_t index, std::uint32_t) override {
    batch_[index].retried = batch_[index].faults.back();
  }

  void stop(std::size_t index, const StageRecord& stage) override {
    Shot& shot = batch_[index];
    const bool last = stage.stage + 1 == stages_;
    shot.cycle += last;
    shot.rounds_before = last ? 0 : shot.rounds_before + stage.exit.rounds;
  }

  void end(const ShotResults& results) override {
    for (std::size_t index = 0; index < results.size; ++index) {
      if (results.failure[index] & mask_) failed.push_back(batch_[index].faults);
    }
  }

  std::vector<ShotFaults> failed;

 private:
  struct Shot {
    ShotFaults faults;
    std::uint32_t cycle, rounds_before;
    PlacedFault retried;  // The last fault of the latest attempt that was rejected.
  };

  const std::size_t stages_, input_block_;
  const FaultSites& sites_;
  const std::uint32_t mask_;
  std::vector<Shot> batch_;
};

}  // namespace shorec
