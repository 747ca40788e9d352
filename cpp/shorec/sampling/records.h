// The syndrome history of every shot.
#pragma once

#include <vector>

#include "shorec/sampling/experiment.h"
#include "shorec/sampling/trace.h"

namespace shorec {

class Records final : public Trace {
 public:
  explicit Records(const Experiment& experiment);

  void begin(std::size_t shots) override;
  void stop(std::size_t shot, const StageRun& run) override;
  void end(const Outcomes& outcomes) override;

  const std::size_t max_rounds, stops, words;

  std::vector<Word> syndromes;             // [shot][max_rounds][words]; zero where not measured.
  std::vector<std::int32_t> measured;      // [shot][max_rounds]
  std::vector<std::int32_t> stage_rounds;  // [shot][stops], one for each stage of each cycle.
  std::vector<std::int32_t> stage_chosen;  // [shot][stops]: an index into the rounds, or -1.
  std::vector<std::uint8_t> failure;       // [shot]

 private:
  struct Progress {
    std::uint32_t rounds = 0, stops = 0;
  };

  const Experiment& experiment_;
  std::vector<Progress> progress_;
};

}  // namespace shorec
