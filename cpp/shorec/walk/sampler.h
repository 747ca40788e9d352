// Samples any experiment, one shot at a time. Several threads may call one sampler at once.
//
// As in batch/hits/bulk.h, the shots with no fault or one are counted in bulk, and the others are
// drawn given that they have more.
#pragma once

#include <functional>
#include <mutex>

#include "shorec/walk/walk.h"

namespace shorec {

// What some shots ran and read, in flat lists.
struct Records {
  std::vector<std::uint8_t> failure;         // By shot: ShotResult::failure, and its kDiscarded.
  std::vector<std::uint32_t> rounds, stops;  // By shot: how many it has of each.
  // By shot: its final error without the corrections of its last record (its last cycle, or all of
  // it if the recovery corrects once), and without any corrections.
  std::vector<Word> frames, uncorrected_frames;
  std::vector<std::uint32_t> steps, blocks_skipped;  // By round. A step is named by its id.
  std::vector<Word> rows, uncorrected_rows;          // By round, each as wide as its step's.
  std::vector<std::int32_t> stop_rounds, stop_used;  // By stop: the fields of Shot::Stop.
};

class Sampler {
 public:
  // With `in_bulk` false, every shot is run.
  Sampler(Experiment experiment, Probabilities rates, bool in_bulk, const Poll& poll);

  const Experiment& experiment() const { return experiment_; }
  // The faults expected along the path of a shot that has none, and the rounds of that path.
  double hazard() const { return hazard_; }
  std::uint32_t clean_rounds() const { return clean_.result.rounds; }
  // The most shots of one call: with more, a counter could overflow.
  std::uint64_t max_shots() const;

  // What each of these returns depends on its arguments alone.
  Counts sample(std::uint64_t seed, std::uint64_t stream, std::uint64_t shots,
                const Poll& poll) const;
  Failures failures(std::uint64_t seed, std::uint64_t stream, std::uint64_t shots,
                    const Poll& poll) const;
  Records records(std::uint64_t seed, std::uint64_t stream, std::uint64_t shots,
                  const Poll& poll) const;
  // Runs every shot, and visits it once it is judged.
  void each_shot(std::uint64_t seed, std::uint64_t stream, std::uint64_t shots, Walk& walk,
                 const std::function<void(const Shot&)>& visit) const;

 private:
  // What a shot adds to the counts.
  struct Outcome {
    ShotResult result;
    std::vector<std::uint64_t> runs;  // As in Counts.
    auto operator<=>(const Outcome&) const = default;
  };
  // Every shot that has just one fault, run beforehand.
  struct OneFaultShots {
    struct First {
      PlacedFault fault;
      double chance;  // That a second fault follows it.
    };

    std::vector<Outcome> outcomes;
    Multinomial split{{1.}};  // A shot that has any fault, over `outcomes` and then all the rest.
    std::vector<First> firsts;
    std::vector<AliasColumn> aliases;  // The first fault of a shot that has a second.
  };

  static void add(Counts& counts, const Outcome& outcome, std::uint64_t times);
  std::shared_ptr<const OneFaultShots> one_fault_shots(const Poll& poll) const;

  const Experiment experiment_;
  const Probabilities rates_;
  const bool in_bulk_;
  Outcome clean_;
  double hazard_ = 0;
  std::uint64_t first_faults_ = 0;  // Those along the path of the shot with none.
  mutable std::mutex mutex_;
  mutable std::shared_ptr<const OneFaultShots> one_fault_;  // Made when first needed.
};

}  // namespace shorec
