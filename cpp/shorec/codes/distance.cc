#include "shorec/codes/distance.h"

#include <array>
#include <numeric>
#include <optional>

#include "shorec/codes/searches.h"

namespace shorec::codes {
namespace {

// Checks are vertices and qubits are edges. One more vertex, the boundary, takes the loose ends,
// so that the operators that pass every check are the sums of cycles.
struct Graph {
  std::vector<std::array<std::size_t, 2>> ends;
  std::vector<std::vector<std::size_t>> edges_at;
  BitMatrix labels;  // the logicals that each edge flips

  std::size_t across(std::size_t edge, std::size_t vertex) const {
    return ends[edge][0] ^ ends[edge][1] ^ vertex;
  }
};

std::optional<Graph> as_graph(const Problem& problem) {
  if (problem.planes != 1) return std::nullopt;
  const std::size_t boundary = problem.checks.size();
  Graph graph{{}, {}, problem.logicals.transposed()};
  graph.edges_at.resize(boundary + 1);
  for (std::size_t qubit = 0; qubit < problem.qubits; ++qubit) {
    std::array<std::size_t, 2> ends{boundary, boundary};
    std::size_t degree = 0;
    for (std::size_t check = 0; check < boundary; ++check) {
      if (!get_bit(problem.checks[check], qubit)) continue;
      if (degree == 2) return std::nullopt;
      ends[degree++] = check;
    }
    graph.ends.push_back(ends);
    for (const std::size_t end : ends) graph.edges_at[end].push_back(qubit);
  }
  return graph;
}

// Tries each cycle made of one edge and two paths of the breadth-first tree at `root`. Any cycle
// through the root is a sum of such cycles, none of them longer, so one of them is as good.
void search_from(std::size_t root, const Graph& graph, const Problem& problem, SearchState& state) {
  constexpr std::size_t kUnseen = std::numeric_limits<std::size_t>::max();
  const std::size_t vertices = graph.edges_at.size(), words = graph.labels.words();
  std::vector<std::size_t> depth(vertices, kUnseen), tree_edge(vertices), queue{root};
  BitMatrix path_labels(vertices, graph.labels.bits());
  std::vector<Word> label(words);
  depth[root] = 0;
  state.spend(vertices * (words + 2));
  for (std::size_t next = 0; next < queue.size(); ++next) {
    const std::size_t here = queue[next];
    if (2 * depth[here] >= state.upper()) return;
    state.spend(graph.edges_at[here].size() * (words + 8));
    for (const std::size_t edge : graph.edges_at[here]) {
      const std::size_t there = graph.across(edge, here);
      std::copy_n(path_labels[here], words, label.begin());
      xor_into(label.data(), graph.labels[edge], words);
      if (depth[there] == kUnseen) {
        depth[there] = depth[here] + 1;
        tree_edge[there] = edge;
        std::copy(label.begin(), label.end(), path_labels[there]);
        queue.push_back(there);
      } else if (depth[here] + depth[there] + 1 < state.upper() &&
                 !std::equal(label.begin(), label.end(), path_labels[there])) {
        std::vector<Word> cycle(problem.words());
        flip_bit(cycle.data(), edge);
        for (std::size_t vertex : {here, there}) {
          for (; vertex != root; vertex = graph.across(tree_edge[vertex], vertex)) {
            flip_bit(cycle.data(), tree_edge[vertex]);
          }
        }
        state.offer(problem, cycle.data());
      }
    }
  }
}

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

bool search_cycles(const Problem& problem, SearchState& state) {
  const std::optional<Graph> graph = as_graph(problem);
  if (!graph) return false;
  for (std::size_t root = 0; root < graph->edges_at.size(); ++root) {
    search_from(root, *graph, problem, state);
  }
  return true;
}

ClusterSearch::ClusterSearch(const Problem& problem, SearchState& state)
    : problem_(problem),
      state_(state),
      letters_((std::size_t{1} << problem.planes) - 1),
      error_syndromes_(letters_ * problem.qubits, problem.checks.size()),
      flipped_by_(problem.checks.size()),
      cluster_(problem.words()),
      excluded_(error_syndromes_.size()) {
  // The search branches on the first failing check, and a light one has few branches.
  std::vector<std::pair<std::size_t, std::size_t>> order;
  for (std::size_t row = 0; row < problem.checks.size(); ++row) {
    order.emplace_back(problem.weight(problem.checks[row]), row);
  }
  std::sort(order.begin(), order.end());
  for (std::size_t check = 0; check < order.size(); ++check) {
    const Word* row = problem.checks[order[check].second];
    for (std::size_t qubit = 0; qubit < problem.qubits; ++qubit) {
      const bool first = get_bit(row, qubit);
      const bool second = problem.planes == 2 && get_bit(row, problem.bit(qubit, 1));
      const bool flips[] = {first, second, first != second};
      for (std::size_t letter = 0; letter < letters_; ++letter) {
        if (!flips[letter]) continue;
        const auto error = static_cast<Error>(letters_ * qubit + letter);
        flipped_by_[check].push_back(error);
        flip_bit(error_syndromes_[error], check);
      }
    }
    state.spend(4 * error_syndromes_.size());
  }
  for (std::size_t error = 0; error < error_syndromes_.size(); ++error) {
    most_flips_ =
        std::max(most_flips_, count_ones(error_syndromes_[error], error_syndromes_.words()));
  }
}

bool ClusterSearch::settle(std::size_t weight, Work allowance) {
  if (allowance <= known_cost_) return false;
  const Work start = state_.spent();
  weight_ = weight;
  deadline_ = start + allowance;
  syndromes_ = BitMatrix(weight + 1, error_syndromes_.bits());
  std::vector<Error> every_error(error_syndromes_.size());
  std::iota(every_error.begin(), every_error.end(), Error{0});
  branch(every_error, 0);
  known_cost_ = state_.spent() - start;
  return state_.upper() <= weight || state_.spent() <= deadline_;
}

// Once an error has been tried, its later siblings leave it out, so no cluster is met twice.
void ClusterSearch::branch(const std::vector<Error>& errors, std::size_t depth) {
  state_.spend(3 * errors.size());
  for (const Error error : errors) {
    if (excluded_[error]++ == 0 && !stopped()) add(error, depth);
  }
  for (const Error error : errors) --excluded_[error];
}

void ClusterSearch::add(Error error, std::size_t depth) {
  const std::size_t words = syndromes_.words();
  state_.spend(8 + 3 * words);
  Word* syndrome = syndromes_[depth + 1];
  std::size_t failing = 0, first_failing = 0;
  for (std::size_t i = words; i-- > 0;) {
    syndrome[i] = syndromes_[depth][i] ^ error_syndromes_[error][i];
    if (syndrome[i] == 0) continue;
    failing += std::popcount(syndrome[i]);
    first_failing = 64 * i + std::countr_zero(syndrome[i]);
  }
  if (failing > (weight_ - depth - 1) * most_flips_) return;

  toggle(error);
  if (failing == 0) {
    state_.offer(problem_, cluster_.data());
  } else {
    std::size_t* same_qubit = &excluded_[error - error % letters_];
    for (std::size_t letter = 0; letter < letters_; ++letter) ++same_qubit[letter];
    branch(flipped_by_[first_failing], depth + 1);
    for (std::size_t letter = 0; letter < letters_; ++letter) --same_qubit[letter];
  }
  toggle(error);
}

void ClusterSearch::toggle(Error error) {
  const std::size_t qubit = error / letters_, plane_mask = error % letters_ + 1;
  for (std::size_t plane = 0; plane < problem_.planes; ++plane) {
    if (plane_mask >> plane & 1) flip_bit(cluster_.data(), problem_.bit(qubit, plane));
  }
}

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
