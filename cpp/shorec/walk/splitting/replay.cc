#include "shorec/walk/splitting/replay.h"

#include <algorithm>
#include <utility>

#include "shorec/model/counts.h"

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
  locations_.resize(counts_.input.size());
  for (std::optional<Cursor> at = Cursor{}; at; at = experiment.control->step(*at, false).next) {
    count(counts_.round(at->stage));
  }
  clean_cycle_ = locations_;
}

void Replay::count(const LocationCounts::ByKind& counts, std::int64_t times) {
  for (std::size_t kind = 0; kind < counts.size(); ++kind) locations_[kind] += times * counts[kind];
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
    cycle = skip_clean_cycles(cycle);
    std::ranges::fill(chosen_, 0);
    std::uint32_t round = 0;
    for (std::optional<Cursor> at = Cursor{}; at;) {
      if (!run_stage(at, cycle, round)) return false;
    }
    if (!pending_.empty() && pending_[0].cycle <= cycle) return false;
  }
  return pending_.empty();
}

// A cycle with no fault, on data with no syndrome, changes nothing but the count of locations.
// Returns the next cycle that must be run. The last always is.
std::uint32_t Replay::skip_clean_cycles(std::uint32_t cycle) {
  if (corrects_once_) return cycle;  // Its rows are part of the record.
  for (std::size_t w = 0; w < words_; ++w) {
    if (frame_[w] & ~table_.layout.logical_columns(w)) return cycle;
  }
  const std::uint32_t next = pending_.empty() ? experiment_.cycles - 1 : pending_[0].cycle;
  count(clean_cycle_, next - cycle);
  return next;
}

bool Replay::run_stage(std::optional<Cursor>& at, std::uint32_t cycle, std::uint32_t& round) {
  const StopRule& control = *experiment_.control;
  const std::size_t stage = at->stage;
  const auto& blocks = control.stages[stage];
  const std::size_t words = words_;
  const Word *const written = shapes_[stage].written.data(), *const frame = frame_.data();
  Cursor cursor = *at;
  bool steady = false;  // The round before had no fault, so one more with none reads the same.
  for (Word* row = &rows_[words];; row += words) {
    const bool struck = is_next(cycle, ++round), abandons = control.abandons(cursor.state);
    std::size_t difference = kNoBit;
    if (std::exchange(steady, !struck) && !struck) {
      for (std::size_t w = 0; w < words; ++w) row[w] = frame[w] & written[w];
    } else {
      std::fill_n(row, words, 0);
      while (is_next(cycle, round)) {
        const std::uint32_t block = pending_[0].block;
        if (control.stages.size() > 1 && !std::ranges::binary_search(blocks, block)) return false;
        if (abandons && first_difference(stage, row, row - words) < block) return false;
        if (!run_block(row)) return false;
      }
      difference = first_difference(stage, row, row - words);
      for (std::size_t w = 0; w < words; ++w) row[w] = (row[w] ^ frame[w]) & written[w];
    }
    const auto [exit, next] = control.step(cursor, difference != kNoBit);
    if (!exit) {
      cursor = *next;
      continue;
    }
    at = next;
    const std::size_t skipped =
        abandons ? blocks.end() - std::ranges::upper_bound(blocks, difference) : 0;
    count(counts_.round(stage), exit->rounds - 1);
    count(counts_.round(stage, skipped));
    if (reader_) record_.append({stage, *exit, skipped, rows_.data(), words});
    xor_into(chosen_.data(), &rows_[exit->use * words], words);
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
