#include "shorec/walk/search/search.h"

#include <algorithm>
#include <map>
#include <set>
#include <utility>

#include "shorec/walk/search/case_walk.h"
#include "shorec/walk/search/error_finder.h"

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

// A recovery that may not keep to the chosen syndrome is tried on 2^this inputs at most.
constexpr std::size_t kMostUnknownsTried = 12;
constexpr std::size_t kMaxPaths = 100'000;

// Applies the conditions to a case that has come to its end, and returns whether it breaks one.
class Judge {
 public:
  Judge(const Experiment& experiment, StepBudget& budget)
      : layout_(experiment.layout()),
        finder_(experiment.control->input().table(), layout_.generators, budget),
        padded_(experiment.control->input().table().layout.words()) {}

  bool operator()(CaseWalk& walk) {
    if (walk.shot.result.discarded) return false;
    if (walk.any_input) return fails_for_some_input(walk);
    const Word* const left = walk.corrections.left_by_last({&walk.shot, 1});
    const Word* const ideal = walk.corrections.decode(left, 1);
    for (std::size_t w = 0; w < layout_.words(); ++w) {
      if ((left[w] & layout_.logical_columns(w)) != ideal[w]) return true;
    }
    return is_heavy(left, walk.faults());
  }

 private:
  bool is_heavy(const Word* frame, std::uint32_t faults) {
    std::copy_n(frame, layout_.words(), padded_.begin());
    return !finder_.find(padded_.data(), faults);
  }

  // ECRP is about the syndrome that is left alone, and a correction cancels the one that was
  // chosen. Few syndromes belong to light errors, so if that depends on the input, a bad one is
  // soon found.
  bool fails_for_some_input(CaseWalk& walk) {
    AnyInput& input = *walk.any_input;
    if (walk.corrections.keeps_syndrome(walk.shot)) {
      const AnyInput::Dependence& parities = walk.left_by_input();
      const std::vector<Word>& left = walk.corrections.syndrome_left(walk.shot);
      const auto heavy = [&](const auto& syndrome) {
        return is_heavy(syndrome.data(), walk.faults());
      };
      return parities.is_constant ? heavy(left) : input.for_each_value(parities, left, heavy);
    }
    if (input.free_unknowns() > kMostUnknownsTried) throw UnknownForHeavyInputs();
    const AnyInput::Dependence each =
        input.dependence([](std::vector<Word> frame) { return frame; });
    return input.for_each_value(each, std::vector<Word>(layout_.words()), [&](const auto& frame) {
      Shot shot = walk.with_input(frame);
      return is_heavy(walk.corrections.left_by_last({&shot, 1}), walk.faults());
    });
  }

  FrameLayout layout_;
  ErrorFinder finder_;
  std::vector<Word> padded_;  // To the width of the finder's table.
};

template <class Search>
std::optional<Witness> find_witness(const SearchProblem& problem, StepBudget& budget,
                                    Search search) {
  CaseWalk walk(problem, budget, Judge(problem.experiment.validated(), budget));
  return search(walk) ? std::optional(walk.witness()) : std::nullopt;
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

std::optional<Witness> search_light_inputs(const SearchProblem& problem, std::uint32_t total,
                                           StepBudget& budget) {
  return find_witness(problem, budget,
                      [&](CaseWalk& walk) { return walk.with_light_inputs(total); });
}

std::optional<Witness> search_any_input(const SearchProblem& problem, std::uint32_t faults,
                                        StepBudget& budget) {
  return find_witness(problem, budget, [&](CaseWalk& walk) { return walk.with_any_input(faults); });
}

std::optional<Witness> search_patterns(const SearchProblem& problem,
                                       std::span<const Pattern> patterns, bool strong,
                                       std::uint32_t tries, StepBudget& budget) {
  return find_witness(problem, budget, [&](CaseWalk& walk) {
    for (std::uint32_t i = 0; i < tries; ++i) {
      for (const Pattern& pattern : patterns) {
        budget.spend();
        if (walk.along(pattern, strong)) return true;
      }
    }
    return false;
  });
}

std::vector<Rows> list_paths(const SearchProblem& problem, std::uint32_t faults,
                             StepBudget& budget) {
  std::set<Rows> found;
  const auto note = [&](CaseWalk& walk) {
    Rows rows;
    for (std::size_t at = 0; const Path::Round& round : walk.shot.rounds) {
      const Word* const row = walk.shot.row(at++);
      rows.emplace_back(row, row + round.step->row_words());
    }
    found.insert(std::move(rows));
    require(found.size() <= kMaxPaths, "there are over 100,000 paths; ask for fewer faults");
    return false;
  };
  CaseWalk(problem, budget, note).with_no_input(faults);
  return {found.begin(), found.end()};
}

std::optional<std::vector<std::uint32_t>> lightest_error(const FaultTable& table,
                                                         const std::vector<Word>& frame,
                                                         std::size_t bits, std::uint16_t max_weight,
                                                         StepBudget& budget) {
  require(frame.size() == table.layout.words() && bits <= 64 * frame.size() && max_weight < 1024,
          "the frame or the weight does not fit the fault table");
  ErrorFinder finder(table, bits, budget);
  for (std::uint32_t weight = 0; weight <= max_weight; ++weight) {
    if (finder.find(frame.data(), weight)) return finder.found();
  }
  return std::nullopt;
}

}  // namespace shorec
