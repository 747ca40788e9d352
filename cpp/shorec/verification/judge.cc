#include "shorec/verification/judge.h"

#include <algorithm>
#include <bit>

#include "shorec/require.h"

namespace shorec {
namespace {

constexpr std::size_t kCacheWords = 1 << 19;

bool agree_before(const Word* a, const Word* b, std::size_t end) {
  for (std::size_t bit = 0; bit < end; ++bit) {
    if (get_bit(a, bit) != get_bit(b, bit)) return false;
  }
  return true;
}

}  // namespace

Judge::Judge(const FaultTable& table, const Protocol& protocol, const Recovery& recovery,
             std::uint64_t decode_steps, Budget& budget)
    : table_(table),
      recovery_(recovery),
      decode_steps_(decode_steps),
      budget_(budget),
      words_(table.layout.words()),
      finder_(table, table.layout.generators, budget),
      syndrome_mask_(words_),
      left_(words_),
      key_(words_),
      input_(words_),
      stage_inputs_(protocol.stages.size() * words_),
      decoded_(std::bit_floor(kCacheWords / words_) * 2 * words_) {
  require(recovery.layout() == table.layout, "the recovery and the fault table differ in code");
  protocol.validate(table.layout.generators);
  for (const auto& stage : protocol.stages) {
    std::vector<Word> mask(words_);
    for (auto g : stage) flip_bit(mask.data(), g);
    xor_into(syndrome_mask_.data(), mask.data(), words_);
    independent_.push_back(stage);
    for (std::size_t i = 0; i < table.dependent.size(); ++i) {
      if (std::erase(independent_.back(), table.dependent[i]) == 0) continue;
      for (std::size_t w = 0; w < words_; ++w) {
        require((table.dependencies[i * words_ + w] & ~mask[w]) == 0,
                "a generator depends on those of another stage");
      }
    }
  }
}

void Judge::join_syndromes(std::span<const StageRecord> stages) {
  std::ranges::fill(left_, 0);
  for (const StageRecord& stage : stages) {
    if (stage.used) xor_into(left_.data(), stage.used, words_);
  }
  table_.complete(left_.data());
}

const Word* Judge::decode(const Word* frame) {
  Word hash = 0;
  for (std::size_t w = 0; w < words_; ++w) {
    key_[w] = frame[w] & syndrome_mask_[w];
    hash = (hash ^ key_[w]) * 0x9E3779B97F4A7C15;
    hash ^= hash >> 40;
  }
  Word* entry = &decoded_[(hash & (std::bit_floor(kCacheWords / words_) - 1)) * 2 * words_];
  if (!std::ranges::equal(key_, std::span(entry, words_))) {
    budget_.spend(decode_steps_);
    recovery_.decode(key_.data(), 1, entry + words_);
    std::ranges::copy(key_, entry);
  }
  return entry + words_;
}

bool Judge::fails(const Word* data, std::span<const StageRecord> stages, std::uint32_t faults) {
  join_syndromes(stages);
  xor_into(left_.data(), decode(left_.data()), words_);
  xor_into(left_.data(), data, words_);
  const Word* ideal = decode(left_.data());
  for (std::size_t w = 0; w < words_; ++w) {
    if ((left_[w] & ~syndrome_mask_[w]) != ideal[w]) return true;
  }
  return !finder_.find(left_.data(), faults);
}

bool Judge::fails_for_some_input(const Word* data, std::span<const StageRecord> stages,
                                 std::uint32_t faults) {
  join_syndromes(stages);
  xor_into(left_.data(), data, words_);
  if (!choose_input(stages, 0, faults)) return false;
  std::ranges::fill(input_, 0);
  for (std::size_t stage = 0; stage < stages.size(); ++stage) {
    xor_into(input_.data(), &stage_inputs_[stage * words_], words_);
  }
  return true;
}

bool Judge::choose_input(std::span<const StageRecord> stages, std::size_t stage,
                         std::uint32_t faults) {
  if (stage == stages.size()) return !finder_.find(left_.data(), faults);
  const StageRecord& record = stages[stage];
  const std::span input(&stage_inputs_[stage * words_], words_);
  const auto& independent = independent_[stage];
  const std::span free(record.first_is_zero
                           ? independent.end()
                           : std::ranges::lower_bound(independent, record.zero_before),
                       independent.end());

  // Count through what round 1 may have read. Few syndromes belong to light errors, so this ends
  // early unless the code is small.
  for (Word reading = 0; free.size() >= 64 || reading >> free.size() == 0; ++reading) {
    budget_.spend();
    std::copy_n(record.first, words_, input.begin());
    for (Word bits = reading; bits != 0; bits &= bits - 1) {
      flip_bit(input.data(), free[std::countr_zero(bits)]);
    }
    table_.complete(input.data());
    if (std::ranges::equal(input, std::span(record.first, words_)) != record.first_is_zero ||
        !agree_before(input.data(), record.first, record.zero_before)) {
      continue;
    }
    if (record.used) return choose_input(stages, stage + 1, faults);
    xor_into(left_.data(), input.data(), words_);
    if (choose_input(stages, stage + 1, faults)) return true;
    xor_into(left_.data(), input.data(), words_);
  }
  return false;
}

}  // namespace shorec
