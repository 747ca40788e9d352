#include "shorec/walk/search/judge.h"

#include <algorithm>
#include <bit>

#include "shorec/model/record.h"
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

Judge::Judge(const FaultTable& table, const StopRule& control, const Recovery& recovery,
             std::uint64_t decode_steps, StepBudget& budget)
    : layout_(table.layout),
      corrector_(table, recovery),
      decode_steps_(decode_steps),
      budget_(budget),
      words_(table.layout.words()),
      finder_(table, table.layout.generators, budget),
      left_(words_),
      key_(words_),
      input_(words_),
      stage_inputs_(control.stages.size() * words_),
      decoded_(std::bit_floor(kCacheWords / words_) * 2 * words_) {
  control.validate();
  control.require_fit(table);
  for (const auto& blocks : control.stages) {
    const std::vector<Word> mask = RowShape(table, blocks).compared;
    independent_.emplace_back();
    for (std::uint32_t g = 0; g < layout_.generators; ++g) {
      if (get_bit(mask.data(), g)) independent_.back().push_back(g);
    }
    for (std::size_t i = 0; i < table.dependent.size(); ++i) {
      if (std::erase(independent_.back(), table.dependent[i]) == 0) continue;
      for (std::size_t w = 0; w < words_; ++w) {
        require((table.dependencies[i * words_ + w] & ~mask[w]) == 0,
                "a generator depends on those of another stage");
      }
    }
  }
}

void Judge::join_syndromes(std::span<const StageReading> stages) {
  std::ranges::fill(left_, 0);
  for (const StageReading& stage : stages) {
    if (stage.used) xor_into(left_.data(), stage.used, words_);
  }
  corrector_.complete(left_.data(), 1);
}

const Word* Judge::decode(const Word* frame) {
  Word hash = 0;
  for (std::size_t w = 0; w < words_; ++w) {
    key_[w] = frame[w] & below(layout_.generators, w);
    hash = (hash ^ key_[w]) * 0x9E3779B97F4A7C15;
    hash ^= hash >> 40;
  }
  Word* entry = &decoded_[(hash & (std::bit_floor(kCacheWords / words_) - 1)) * 2 * words_];
  if (!std::ranges::equal(key_, std::span(entry, words_))) {
    budget_.spend(decode_steps_);
    corrector_.decode(key_.data(), 1, entry + words_);
    std::ranges::copy(key_, entry);
  }
  return entry + words_;
}

bool Judge::fails(const Word* data, std::span<const StageReading> stages, std::uint32_t faults) {
  join_syndromes(stages);
  xor_into(left_.data(), decode(left_.data()), words_);
  xor_into(left_.data(), data, words_);
  return breaks(left_.data(), faults);
}

bool Judge::breaks(const Word* left, std::uint32_t faults) {
  const Word* ideal = decode(left);
  for (std::size_t w = 0; w < words_; ++w) {
    if ((left[w] & layout_.logical_columns(w)) != ideal[w]) return true;
  }
  return !finder_.find(left, faults);
}

bool Judge::fails_for_some_input(const Word* data, std::span<const StageReading> stages,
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

bool Judge::choose_input(std::span<const StageReading> stages, std::size_t stage,
                         std::uint32_t faults) {
  if (stage == stages.size()) return !finder_.find(left_.data(), faults);
  const StageReading& assumed = stages[stage];
  const std::span input(&stage_inputs_[stage * words_], words_);
  const auto& independent = independent_[stage];
  const std::span free(assumed.first_is_zero
                           ? independent.end()
                           : std::ranges::lower_bound(independent, assumed.zero_before),
                       independent.end());

  // Count through what round 1 may have read in the independent generators. That fixes the input's
  // syndrome, and so what it adds to every other column. Round 1 reads zero only if that cancels
  // the faults in all of them: a repeated bit that was misread once rules it out.
  // Few syndromes belong to light errors, so the count ends early unless the code is small.
  for (Word reading = 0; free.size() >= 64 || reading >> free.size() == 0; ++reading) {
    budget_.spend();
    std::copy_n(assumed.first, words_, input.begin());
    for (Word bits = reading; bits != 0; bits &= bits - 1) {
      flip_bit(input.data(), free[std::countr_zero(bits)]);
    }
    corrector_.complete(input.data(), 1);
    if (std::ranges::equal(input, std::span(assumed.first, words_)) != assumed.first_is_zero ||
        !agree_before(input.data(), assumed.first, assumed.zero_before)) {
      continue;
    }
    if (assumed.used) return choose_input(stages, stage + 1, faults);
    xor_into(left_.data(), input.data(), words_);
    if (choose_input(stages, stage + 1, faults)) return true;
    xor_into(left_.data(), input.data(), words_);
  }
  return false;
}

}  // namespace shorec
