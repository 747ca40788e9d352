#include "shorec/sampling/splitting/replay.h"

#include <algorithm>

#include "shorec/sampling/counts.h"

namespace shorec {

Replay::Replay(const Experiment& experiment, const FaultSites& sites, const Poll& poll)
    : experiment_(experiment),
      table_(*experiment.table),
      sites_(sites),
      poll_(poll),
      words_(table_.layout.words()),
      corrector_(table_, *experiment.recovery),
      reader_(experiment.record_recovery ? experiment.record_recovery->reader() : nullptr),
      corrects_once_(reader_ && !experiment.record_recovery->corrects_cycles()),
      counts_(table_, *experiment.control),
      record_(table_, *experiment.control),
      frame_(words_),
      rows_((experiment.control->longest_stage() + 1) * words_),
      chosen_(words_),
      correction_(words_) {
  for (const auto& blocks : experiment.control->stages) shapes_.emplace_back(table_, blocks);
}

void Replay::count(const LocationCounts::ByKind& counts) {
  for (std::size_t kind = 0; kind < counts.size(); ++kind) locations_[kind] += counts[kind];
}

bool Replay::is_next(std::uint32_t cycle, std::uint32_t round) const {
  return !pending_.empty() && pending_[0].cycle == cycle && pending_[0].round == round;
}

void Replay::apply(const PlacedFault& placed, Word* misread) {
  xor_into(misread, table_.transient(placed.fault), words_);
  xor_into(frame_.data(), table_.frame(placed.fault), words_);
}

bool Replay::run(const ShotFaults& faults) {
  const auto share_location = [&](const PlacedFault& a, const PlacedFault& b) {
    return a.cycle == b.cycle && a.round == b.round && a.attempt == b.attempt &&
           sites_[a.fault].location == sites_[b.fault].location;
  };
  if (std::ranges::adjacent_find(faults, share_location) != faults.end()) return false;
  pending_ = faults;
  locations_ = counts_.input;
  record_.clear();
  std::ranges::fill(frame_, 0);
  for (; is_next(0, 0); pending_ = pending_.subspan(1)) {
    xor_into(frame_.data(), table_.frame(pending_[0].fault), words_);
  }
  for (std::uint32_t cycle = 0; cycle < experiment_.cycles; ++cycle) {
    if (cycle > 0 && !corrects_once_) correct(cycle > 1);
    std::ranges::fill(chosen_, 0);
    std::uint32_t round = 0;
    for (std::optional<Cursor> at = Cursor{}; at;) {
      if (!run_stage(at, cycle, round)) return false;
    }
    if (!pending_.empty() && pending_[0].cycle <= cycle) return false;
  }
  return pending_.empty();
}

bool Replay::run_stage(std::optional<Cursor>& at, std::uint32_t cycle, std::uint32_t& round) {
  const Control& control = *experiment_.control;
  const std::size_t stage = at->stage;
  const auto& blocks = control.stages[stage];
  for (Word* row = &rows_[words_];; row += words_) {
    const bool abandons = control.abandons(at->state);
    std::fill_n(row, words_, 0);
    for (++round; is_next(cycle, round);) {
      const std::uint32_t block = pending_[0].block;
      if (!std::ranges::binary_search(blocks, block)) return false;
      if (abandons && first_difference(stage, row, row - words_) < block) return false;
      if (!run_block(row)) return false;
    }
    const std::size_t difference = first_difference(stage, row, row - words_);
    for (std::size_t w = 0; w < words_; ++w) {
      row[w] = (row[w] ^ frame_[w]) & shapes_[stage].written[w];
    }
    const std::size_t skipped =
        abandons ? blocks.end() - std::ranges::upper_bound(blocks, difference) : 0;
    count(counts_.round(stage, skipped));
    const auto [exit, next] = control.step(*at, difference != kNoBit);
    at = next;
    if (!exit) continue;
    if (reader_) record_.append({stage, *exit, skipped, rows_.data(), words_});
    xor_into(chosen_.data(), &rows_[exit->use * words_], words_);
    return true;
  }
}

// Takes the faults of the next block that has any, attempt by attempt.
bool Replay::run_block(Word* misread) {
  const PlacedFault first = pending_[0];
  const auto in_block = [&] {
    return is_next(first.cycle, first.round) && pending_[0].block == first.block;
  };
  const auto take = [&](std::uint32_t attempt) {
    const auto before = pending_;
    while (in_block() && pending_[0].attempt == attempt) pending_ = pending_.subspan(1);
    return before.first(before.size() - pending_.size());
  };
  for (std::uint32_t attempt = 0;; ++attempt) {
    const auto faults = take(attempt);
    Word checks = 0;
    for (const PlacedFault& placed : faults) checks ^= table_.checks[placed.fault];
    const bool rejected = checks != 0 && attempt + 1 < experiment_.max_attempts;
    if (checks != 0 && !rejected && experiment_.discard_exhausted) return false;
    for (const PlacedFault& placed : faults) {
      if (!rejected || table_.location_on_data[sites_[placed.fault].location]) {
        apply(placed, misread);
      }
    }
    if (!rejected) break;
    count(counts_.preparations[first.block]);
  }
  for (const PlacedFault& placed : take(PlacedFault::kPrepared)) apply(placed, misread);
  return !in_block();
}

// The first column in which the round so far differs from the one before, or kNoBit.
std::size_t Replay::first_difference(std::size_t stage, const Word* misread,
                                     const Word* before) const {
  for (std::size_t w = 0; w < words_; ++w) {
    const Word differing = (misread[w] ^ frame_[w] ^ before[w]) & shapes_[stage].compared[w];
    if (differing) return 64 * w + std::countr_zero(differing);
  }
  return kNoBit;
}

void Replay::correct(bool follows_cycle) {
  if (reader_) {
    const RecordView view{record_.rounds(), record_.row(0), chosen_.data(), nullptr, follows_cycle};
    std::uint8_t fell_back;
    reader_->decode({&view, 1}, correction_.data(), &fell_back, poll_);
    record_.clear();
  } else {
    corrector_.complete(chosen_.data(), 1);
    corrector_.decode(chosen_.data(), 1, correction_.data());
    xor_into(correction_.data(), chosen_.data(), words_);
  }
  xor_into(frame_.data(), correction_.data(), words_);
}

std::uint32_t Replay::failure() {
  const FrameLayout& layout = table_.layout;
  for (std::size_t w = 0; w < words_ && corrects_once_; ++w) {
    chosen_[w] = frame_[w] & ~layout.logical_columns(w);
  }
  correct(!corrects_once_ && experiment_.cycles > 1);
  corrector_.decode(frame_.data(), 1, correction_.data());
  xor_into(frame_.data(), correction_.data(), words_);
  return failure_of(layout, frame_.data());
}

}  // namespace shorec
