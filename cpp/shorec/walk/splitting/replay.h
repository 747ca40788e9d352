// Runs one shot whose faults are given, as the sampler's loop would have run it.
#pragma once

#include <memory>
#include <span>

#include "shorec/batch/experiment.h"
#include "shorec/model/corrector.h"
#include "shorec/model/location_counts.h"
#include "shorec/model/record.h"
#include "shorec/walk/splitting/shot_faults.h"

namespace shorec {

// It serves one thread. The last correction is the costly part, so it is a step of its own.
class Replay {
 public:
  Replay(const Experiment& experiment, const FaultSites& sites, const Poll& poll);

  // Runs up to the last correction. False if no shot has just these faults: two share a location,
  // or one lies in a round, block or attempt that is not run. False too if it is discarded.
  bool run(const ShotFaults& faults);

  // After a run: how many locations of each kind it went through.
  const LocationCounts::ByKind& locations() const { return locations_; }
  // Once after a run: the bits of ShotResult::failure.
  std::uint32_t failure();

 private:
  std::uint32_t skip_clean_cycles(std::uint32_t cycle);
  bool run_stage(std::optional<Cursor>& at, std::uint32_t cycle, std::uint32_t& round);
  bool run_block(Word* misread);
  bool is_next(std::uint32_t cycle, std::uint32_t round) const;
  void apply(const PlacedFault& placed, Word* misread);
  std::size_t first_difference(std::size_t stage, const Word* misread, const Word* before) const;
  void correct(bool follows_cycle);
  void count(const LocationCounts::ByKind& counts, std::int64_t times = 1);

  const Experiment& experiment_;
  const FaultTable& table_;
  const FaultSites& sites_;
  const Poll& poll_;
  const std::size_t words_;
  Corrector corrector_;
  const std::unique_ptr<RecordReader> reader_;
  const bool corrects_once_;
  const LocationCounts counts_;
  std::vector<RowShape> shapes_;  // By stage.
  LocationCounts::ByKind clean_cycle_;

  std::span<const PlacedFault> pending_;
  LocationCounts::ByKind locations_;
  Record record_;
  std::vector<Word> frame_, rows_, chosen_, correction_;
};

}  // namespace shorec
