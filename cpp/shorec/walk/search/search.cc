#include "shorec/walk/search/search.h"

#include <set>

#include "shorec/walk/search/case_walk.h"
#include "shorec/walk/search/error_finder.h"

namespace shorec {
namespace {

// A recovery that may not keep to the chosen syndrome is tried on 2^this inputs at most.
constexpr std::size_t kMostUnknownsTried = 12;
constexpr std::size_t kMaxPaths = 100'000;

// Applies the conditions to a case that has come to its end, and returns whether it breaks one.
class Judge {
 public:
  Judge(const SearchProblem& problem, StepBudget& budget)
      : layout_(problem.experiment.layout()),
        finder_(problem.experiment.control->input().table(), layout_.generators, budget),
        padded_(problem.experiment.control->input().table().layout.words()) {}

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
  problem.experiment.validate();
  CaseWalk walk(problem, budget, Judge(problem, budget));
  return search(walk) ? std::optional(walk.witness()) : std::nullopt;
}

}  // namespace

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
  problem.experiment.validate();
  CaseWalk(problem, budget, note).with_no_input(faults);
  return {found.begin(), found.end()};
}

}  // namespace shorec
