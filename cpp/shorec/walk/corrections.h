// The correction at the end of a cycle, and the perfect round that judges a shot.
#pragma once

#include <algorithm>
#include <bit>
#include <optional>
#include <span>

#include "shorec/walk/experiment.h"

namespace shorec {

// It serves one thread. Frames have the code's columns alone.
class Corrections {
 public:
  // It remembers about `cache_words` words of the recovery's answers.
  Corrections(const Experiment& experiment, std::size_t cache_words, const Poll& poll)
      : experiment_(experiment),
        poll_(poll),
        layout_(experiment.layout()),
        words_(layout_.words()),
        cache_size_(std::bit_floor(cache_words / words_ / 2 + 1)),
        corrector_(experiment.control->input().table(), *experiment.recovery, layout_),
        cache_(2 * words_ * cache_size_) {
    if (experiment.path_recovery) reader_.emplace(*experiment.path_recovery);
  }

  // Corrects a shot at the end of a cycle that is not its last, and starts the next.
  void end_cycle(Shot& shot) {
    const bool reads_cycle = reader_ && !experiment_.corrects_once();
    if (reads_cycle || (!experiment_.defers_corrections && any_bit(shot.chosen.data(), words_))) {
      find({&shot, 1}, false);
      shot.correct({found_.data(), words_});
    }
    std::ranges::fill(shot.chosen, 0);
    shot.has_chosen = false;
    shot.start = {shot.rounds.size(), shot.corrections.size()};
    ++shot.cycle;
  }

  // For shots at the end of their last cycle, the error that its correction leaves on each.
  const Word* left_by_last(std::span<Shot> shots) {
    find(shots, true);
    for (std::size_t at = 0; const Shot& shot : shots) {
      for (std::size_t w = 0; w < words_; ++w, ++at) {
        found_[at] = (found_[at] ^ shot.frame[w]) & all_if(!shot.result.discarded);
      }
    }
    return found_.data();
  }

  // Gives such shots that correction, a perfect round and a perfect recovery, and writes the
  // logical errors that are left to their results.
  void judge(std::span<Shot> shots) {
    const Word* const flips = decode(left_by_last(shots), shots.size());
    xor_into(found_.data(), flips, shots.size() * words_);
    for (std::size_t i = 0; i < shots.size(); ++i) {
      ShotResult& result = shots[i].result;
      result.discarded |= experiment_.discard_exhausted && result.exhausted > 0;
      result.failure = result.discarded ? 0 : failure_of(layout_, &found_[i * words_]);
    }
  }

  // The logical columns of the plain correction for each frame. They last until the next call.
  const Word* decode(const Word* frames, std::size_t count) {
    const auto syndrome = [&](const Word* frame, std::size_t w) {
      return frame[w] & below(layout_.generators, w);
    };
    const auto entry_of = [&](const Word* frame) {
      Word hash = 0;
      for (std::size_t w = 0; w < words_; ++w)
        hash = (hash ^ syndrome(frame, w)) * 0x9E3779B97F4A7C15;
      return &cache_[(hash >> 32 & (cache_size_ - 1)) * 2 * words_];
    };
    if (flips_.size() < count * words_) flips_.resize(count * words_);
    listed_.clear();
    missed_.clear();
    for (std::size_t i = 0; i < count; ++i) {
      const Word *const frame = frames + i * words_, *const entry = entry_of(frame);
      Word differs = 0;
      for (std::size_t w = 0; w < words_; ++w) {
        differs |= entry[w] ^ syndrome(frame, w);
        flips_[i * words_ + w] = entry[words_ + w];
      }
      if (!differs) continue;
      listed_.push_back(i);
      for (std::size_t w = 0; w < words_; ++w) missed_.push_back(syndrome(frame, w));
    }
    if (listed_.empty()) return flips_.data();
    syndromes_decoded += listed_.size();
    answers_.resize(missed_.size());
    corrector_.decode(missed_.data(), listed_.size(), answers_.data());
    for (std::size_t at = 0; auto i : listed_) {
      Word* const entry = entry_of(&missed_[at]);
      for (std::size_t w = 0; w < words_; ++w, ++at) {
        entry[w] = missed_[at];
        entry[words_ + w] = flips_[i * words_ + w] = answers_[at];
      }
    }
    return flips_.data();
  }

  // What is left of a shot's syndrome once the one that control chose is cancelled.
  const std::vector<Word>& syndrome_left(const Shot& shot) {
    syndrome_ = shot.chosen;
    corrector_.complete(syndrome_.data(), 1);
    for (std::size_t w = 0; w < words_; ++w) {
      syndrome_[w] = (syndrome_[w] ^ shot.frame[w]) & below(layout_.generators, w);
    }
    return syndrome_;
  }

  // Whether the cycle's correction is sure to have the syndrome that control chose, or none if it
  // chose none, whatever input error is added.
  bool keeps_syndrome(const Shot& shot) {
    if (!reader_) return true;
    if (!shot.has_chosen) return false;
    if (paths_.empty()) paths_.resize(1);
    uncorrect(shot, paths_[0]);
    ++paths_decoded;
    return reader_->keeps_syndrome(paths_[0]);
  }

  // How many syndromes and paths have been decoded, and not remembered.
  std::uint64_t syndromes_decoded = 0, paths_decoded = 0;

 private:
  // Writes to `found_` the correction for the cycle that each shot has just ended.
  void find(std::span<Shot> shots, bool last) {
    const std::size_t size = shots.size() * words_;
    if (found_.size() < size) found_.resize(size);
    if (!reader_ || (!last && experiment_.corrects_once())) {
      for (std::size_t at = 0; const Shot& shot : shots) {
        for (std::size_t w = 0; w < words_; ++w) found_[at++] = shot.chosen[w];
      }
      corrector_.complete(found_.data(), shots.size());
      return xor_into(found_.data(), decode(found_.data(), shots.size()), size);
    }
    if (paths_.size() < shots.size()) paths_.resize(shots.size());
    std::size_t count = 0;
    for (std::size_t i = 0; i < shots.size(); ++i) {
      if (shots[i].result.discarded) continue;
      uncorrect(shots[i], paths_[count]);
      std::ranges::copy(paths_[count++].made, &found_[i * words_]);
    }
    paths_decoded += count;
    answers_.resize(size);
    fell_back_.resize(count);
    reader_->decode({paths_.data(), count}, answers_.data(), fell_back_.data(), poll_);
    for (std::size_t i = 0, at = 0; i < shots.size(); ++i) {
      if (shots[i].result.discarded) continue;
      shots[i].result.fallbacks += fell_back_[at];
      xor_into(&found_[i * words_], &answers_[at++ * words_], words_);
    }
  }

  // The recovery is not to see the corrections so far, and its own takes their place.
  void uncorrect(const Shot& shot, UncorrectedPath& path) const {
    const bool once = experiment_.corrects_once();
    shot.uncorrect(once ? Shot::Start{} : shot.start, path);
    path.follows_cycle = !once && shot.cycle > 0;
    path.syndrome.clear();
    for (std::size_t w = 0; w < words_ && (once || shot.has_chosen); ++w) {
      path.syndrome.push_back((once ? shot.frame[w] : shot.chosen[w]) ^ path.made[w]);
    }
  }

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
