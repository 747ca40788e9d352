// The correction at the end of a cycle, and the perfect round that judges a shot.
#pragma once

#include <optional>
#include <span>

#include "shorec/model/corrector.h"
#include "shorec/walk/experiment.h"

namespace shorec {

// It serves one thread. Frames have the code's columns alone.
class Corrections {
 public:
  // It remembers about `cache_words` words of the recovery's answers.
  Corrections(const Experiment& experiment, std::size_t cache_words, const Poll& poll);

  // Corrects a shot at the end of a cycle that is not its last, and starts the next.
  void end_cycle(Shot& shot);
  // For shots at the end of their last cycle, the error that its correction leaves on each.
  const Word* left_by_last(std::span<Shot> shots);
  // Gives such shots that correction, a perfect round and a perfect recovery, and writes the
  // logical errors that are left to their results.
  void judge(std::span<Shot> shots);

  // The logical columns of the plain correction for each frame. They last until the next call.
  const Word* decode(const Word* frames, std::size_t count);
  // What is left of a shot's syndrome once the one that control chose is cancelled.
  const std::vector<Word>& syndrome_left(const Shot& shot);
  // Whether the cycle's correction is sure to have the syndrome that control chose, or none if it
  // chose none, whatever input error is added.
  bool keeps_syndrome(const Shot& shot);

  // How many syndromes and paths have been decoded, and not remembered.
  std::uint64_t syndromes_decoded = 0, paths_decoded = 0;

 private:
  void find(std::span<Shot> shots, bool last);
  void uncorrect(const Shot& shot, UncorrectedPath& path) const;

  const Experiment& experiment_;
  const Poll& poll_;
  const FrameLayout layout_;
  const std::size_t words_, cache_size_;
  Corrector corrector_;
  std::optional<PathRecovery::Reader> reader_;
  std::vector<Word> cache_;  // Direct-mapped: a syndrome, then its logical columns.
  std::vector<Word> found_, flips_, missed_, answers_, syndrome_;
  std::vector<std::size_t> listed_;
  std::vector<UncorrectedPath> paths_;
  std::vector<std::uint8_t> fell_back_;
};

}  // namespace shorec
