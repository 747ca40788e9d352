#include "shorec/walk/search/events.h"

#include <algorithm>
#include <map>
#include <utility>

#include "shorec/require.h"

namespace shorec {
namespace {

using Faults = std::vector<std::uint32_t>;
// The checks that a set of faults flips, then its effect. Sets with the same checks sort together.
using Signature = std::vector<Word>;
using Sets = std::map<Signature, Faults>;

constexpr std::size_t kMaxWordsHeld = 1 << 23;

Signature signature_of(const FaultTable& table, std::uint32_t fault, bool with_checks) {
  Signature signature(1 + 2 * table.layout.words());
  signature[0] = with_checks ? table.checks[fault] : 0;
  xor_into(&signature[1], table.transient(fault), signature.size() - 1);
  return signature;
}

// A smallest set for each signature that `size` of the faults or fewer can have.
Sets small_sets(const FaultTable& table, const Faults& faults, std::uint32_t size, bool with_checks,
                StepBudget& budget) {
  Sets singles;
  for (auto fault : faults) singles.try_emplace(signature_of(table, fault, with_checks), 1, fault);
  Signature sum(1 + 2 * table.layout.words());
  Sets sets{{sum, {}}};
  for (std::uint32_t level = 0; level < size; ++level) {
    for (const auto& [signature, set] : sets) {
      if (set.size() != level) continue;
      budget.spend(singles.size());
      for (const auto& [single, fault] : singles) {
        sum = signature;
        xor_into(sum.data(), single.data(), sum.size());
        if (auto [entry, is_new] = sets.try_emplace(sum, set); is_new) {
          entry->second.push_back(fault[0]);
        }
      }
      if (sets.size() * sum.size() > kMaxWordsHeld) throw OutOfBudget();
    }
  }
  return sets;
}

// Keeps the cheapest event of one block for each effect.
class Collector {
 public:
  Collector(const FaultTable& table, std::uint32_t block)
      : block_(block), nothing_(1 + 2 * table.layout.words()) {}

  void offer(const Signature& signature, const Faults& some, const Faults& others = {},
             const Faults& rejections = {}) {
    if (signature == nothing_) return;
    const auto [entry, is_new] = events_.try_emplace(signature);
    Event& event = entry->second;
    if (!is_new && event.cost() <= some.size() + others.size() + rejections.size()) return;
    if (events_.size() * signature.size() > kMaxWordsHeld) throw OutOfBudget();
    event = {block_, some, rejections};
    for (auto fault : others) event.faults.push_back(fault);
    std::ranges::sort(event.faults);
  }

  void move_to(std::vector<Event>& events) {
    const auto first = static_cast<std::ptrdiff_t>(events.size());
    for (auto& [signature, event] : events_) events.push_back(std::move(event));
    std::ranges::sort(events.begin() + first, events.end(), {}, &Event::faults);
  }

 private:
  std::uint32_t block_;
  Signature nothing_;
  std::map<Signature, Event> events_;
};

// An accepted set is two halves that flip the same checks.
void offer_accepted(const Sets& halves, std::uint32_t max_faults, Collector& collector,
                    StepBudget& budget) {
  Signature sum;
  for (auto a = halves.begin(); a != halves.end(); ++a) {
    for (auto b = std::next(a); b != halves.end() && b->first[0] == a->first[0]; ++b) {
      budget.spend();
      if (a->second.size() + b->second.size() > max_faults) continue;
      sum = a->first;
      xor_into(sum.data(), b->first.data(), sum.size());
      collector.offer(sum, a->second, b->second);
    }
  }
}

}  // namespace

std::vector<Event> list_events(const FaultTable& table, std::uint32_t max_faults,
                               std::uint64_t max_attempts, StepBudget& budget) {
  require(max_attempts >= 1, "a preparation needs at least one attempt");
  require(max_faults < (1 << 10), "a search takes 1023 faults at most");
  const auto first_fault = table.first_faults();
  std::vector<Event> events;
  for (std::uint32_t block = 0; block <= table.input_block() && max_faults > 0; ++block) {
    Collector collector(table, block);
    Faults caught;
    const Block locations = table.block(block);
    for (auto at = locations.begin; at < locations.end; ++at) {
      for (auto fault = first_fault[at]; fault < first_fault[at + 1]; ++fault) {
        const bool rejected =
            table.checks[fault] != 0 && at < locations.preparation_end && max_attempts > 1;
        if (rejected) caught.push_back(fault);
        if (!rejected || table.location_on_data[at]) {
          collector.offer(signature_of(table, fault, false), {fault});
        }
      }
    }
    offer_accepted(small_sets(table, caught, (max_faults + 1) / 2, true, budget), max_faults,
                   collector, budget);
    if (!caught.empty() && max_attempts <= max_faults) {
      const Faults rejections(max_attempts - 1, caught[0]);
      const auto left = static_cast<std::uint32_t>(max_faults - rejections.size());
      for (const auto& [signature, set] : small_sets(table, caught, left, false, budget)) {
        collector.offer(signature, set, {}, rejections);
      }
    }
    collector.move_to(events);
  }
  return events;
}

}  // namespace shorec
