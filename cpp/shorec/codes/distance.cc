#include "shorec/codes/distance.h"

#include "shorec/codes/cluster_search.h"
#include "shorec/codes/information_sets.h"
#include "shorec/codes/shortest_cycle.h"
#include "shorec/require.h"

namespace shorec::codes {
namespace {

// Settles one weight after another, each by whichever search is cheaper. The cost of enumeration
// is known beforehand, so the cluster search goes first and is cut off at that cost.
class SectorSearch {
 public:
  SectorSearch(const Sector& sector, SearchState& state)
      : state_(state),
        clusters_(sector, state),
        sets_(sector, state),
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

DistanceBounds bound_distance(const std::vector<Sector>& sectors, Work budget,
                              std::function<void()> poll) {
  require(budget < Work{1} << 62, "the budget must be below 2^62");
  std::size_t qubits = 0;
  for (const Sector& sector : sectors) {
    require(sector.qubits > 0 && (sector.planes == 1 || sector.planes == 2) &&
                sector.checks.words() == sector.words() &&
                sector.logicals.words() == sector.words(),
            "a sector needs rows of one or two planes of its qubits");
    qubits = std::max(qubits, sector.qubits);
  }
  SearchState state(budget, std::move(poll));
  std::vector<SectorSearch> searches;
  for (const Sector& sector : sectors) {
    if (!search_cycles(sector, state)) searches.emplace_back(sector, state);
  }

  std::size_t lower = 1;
  const auto settles = [&](SectorSearch& search) {
    return state.upper() <= lower || search.settle(lower);
  };
  while (lower <= qubits && std::all_of(searches.begin(), searches.end(), settles) &&
         lower < state.upper())
    ++lower;
  if (lower < state.upper()) {
    for (SectorSearch& search : searches) search.prepare();
  }
  require(state.sector() != nullptr, "there is no logical operator");
  return {lower, static_cast<std::size_t>(state.sector() - sectors.data()), state.lightest()};
}

}  // namespace shorec::codes
