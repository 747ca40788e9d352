#include "shorec/codes/distance.h"

#include "shorec/codes/searches.h"
#include "shorec/require.h"

namespace shorec::codes {
namespace {

// Settles one weight after another, each by whichever search is cheaper. The cost of enumeration
// is known beforehand, so the cluster search goes first and is cut off at that cost.
class ProblemSearch {
 public:
  ProblemSearch(const Problem& problem, SearchState& state)
      : state_(state),
        clusters_(problem, state),
        sets_(problem, state),
        preparation_(std::min(kTrials * sets_.trial_cost(), state.left() / 6)) {}

  bool settle(std::size_t weight) {
    if (!sets_.prepared() && clusters_.settle(weight, std::min(preparation_, state_.left()))) {
      return true;
    }
    prepare();
    const double cost = sets_.cost(weight);
    if (state_.upper() <= weight) return true;
    if (cost > static_cast<double>(state_.left())) return clusters_.settle(weight, state_.left());
    // Leave enumeration what it needs, in case the clusters do not finish.
    const Work work = static_cast<Work>(cost);
    return clusters_.settle(weight, std::min(work, state_.left() - work)) || sets_.settle(weight);
  }

  void prepare() {
    if (!sets_.prepared()) sets_.prepare(preparation_);
  }

 private:
  static constexpr Work kTrials = 400;

  SearchState& state_;
  ClusterSearch clusters_;
  InformationSets sets_;
  Work preparation_;
};

}  // namespace

DistanceBounds bound_distance(const std::vector<Problem>& problems, Work budget, Poll poll) {
  require(budget < Work{1} << 62, "the budget must be below 2^62");
  std::size_t qubits = 0;
  for (const Problem& problem : problems) {
    require(problem.qubits > 0 && (problem.planes == 1 || problem.planes == 2) &&
                problem.checks.words() == problem.words() &&
                problem.logicals.words() == problem.words(),
            "a problem needs rows of one or two planes of its qubits");
    qubits = std::max(qubits, problem.qubits);
  }
  SearchState state(budget, std::move(poll));
  std::vector<ProblemSearch> searches;
  for (const Problem& problem : problems) {
    if (!search_cycles(problem, state)) searches.emplace_back(problem, state);
  }

  std::size_t lower = 1;
  const auto settles = [&](ProblemSearch& search) {
    return state.upper() <= lower || search.settle(lower);
  };
  while (lower <= qubits && std::all_of(searches.begin(), searches.end(), settles) &&
         lower < state.upper())
    ++lower;
  if (lower < state.upper()) {
    for (ProblemSearch& search : searches) search.prepare();
  }
  require(state.problem() != nullptr, "there is no logical operator");
  return {lower, static_cast<std::size_t>(state.problem() - problems.data()), state.lightest()};
}

}  // namespace shorec::codes
