// The walk of walk.h for faults that are enumerated: it goes through control depth first, and at
// each round tries every set of events that the faults left can pay for. What to do with a case
// that has come to its end is up to the caller.
#pragma once

#include <random>

#include "shorec/walk/corrections.h"
#include "shorec/walk/search/any_input.h"
#include "shorec/walk/search/search.h"

namespace shorec {

// The methods that return a bool do so with true as soon as `at_end` has, and everything then stays
// as it is. Otherwise they leave the shot as they found it.
class CaseWalk {
 public:
  CaseWalk(const SearchProblem& problem, StepBudget& budget, std::function<bool(CaseWalk&)> at_end);

  // Cases whose input weight and faults add up to `total`.
  bool with_light_inputs(std::uint32_t total) { return add_inputs(total, 0); }
  bool with_no_input(std::uint32_t faults);
  bool with_any_input(std::uint32_t faults);
  bool along(const Pattern& pattern, bool strong);

  // For `at_end`. With any input, the shot is that of the faults alone.
  Shot shot;
  Corrections corrections;
  std::optional<AnyInput> any_input;
  std::uint32_t faults() const { return faults_; }
  Witness witness();
  // How the syndrome that is left, once the chosen one is cancelled, depends on the input.
  const AnyInput::Dependence& left_by_input();
  // The shot as it is with this input error too.
  Shot with_input(std::vector<Word> input) const;

 private:
  // An event, as what it adds to its step's row and then to the frame.
  struct Move {
    Event event;
    std::vector<Word> effect;
  };
  // A way through control. It keeps how the question or the ending that it comes to depends on the
  // input, which is the same whatever the faults.
  struct Branch {
    std::optional<AnyInput::Dependence> dependence;
    std::map<const Node*, Branch> children;
  };
  // How far a case has got.
  struct Progress {
    std::uint32_t left;       // The faults still to place.
    std::uint32_t depth = 0;  // Of the recursion.
    std::uint32_t reach = 0;  // The last block of this round that has an event.
    Branch* branch = nullptr;
  };

  const std::vector<Move>& moves(const Step& step);
  template <class Rest>
  bool with(const Move& move, Rest rest);
  template <class Rest>
  bool try_each(const Step& step, Rest rest);
  bool add_inputs(std::uint32_t left, std::size_t from);
  bool visit(const Node* node, Progress at);
  bool run_round(const Node& node, Progress at);
  bool add_faults(const Node& node, Progress at, std::size_t from);
  bool end_round(const Node& node, Progress at);
  bool ask_of_input(const Node& node, Progress at);
  bool take(const Node& node, Progress at);
  Progress past_question(const Node* next, Progress at) const;
  const AnyInput::Dependence& dependence(const Node& question, Progress at);
  const Node* child(const Node& node, const std::vector<Word>& answer);
  bool fits_pattern(bool differs) const;
  Shot of_input_alone(std::vector<Word> input) const;
  // `saved_` is a stack, and these must nest.
  std::size_t save(const std::vector<Word>& words);
  void restore(std::vector<Word>& words, std::size_t mark);
  void pay_for_decoding();

  const SearchProblem& problem_;
  const Control& control_;
  StepBudget& budget_;
  const std::function<bool(CaseWalk&)> at_end_;
  Follower follower_;
  std::vector<std::unique_ptr<std::vector<Move>>> moves_;  // By the id of a step, cheapest first.
  std::vector<std::pair<std::int32_t, const Event*>> placed_;  // With the round, or -1.
  std::vector<std::pair<std::size_t, const Node*>>
      choices_;  // Actions, with the rounds before each.
  std::vector<Word> saved_, answer_;
  std::uint32_t faults_ = 0;
  Branch root_, *ending_ = nullptr;

  const Pattern* pattern_ = nullptr;
  std::uint64_t give_up_ = 0;
  std::mt19937 random_;
};

}  // namespace shorec
