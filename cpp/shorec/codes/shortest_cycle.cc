#include <array>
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
  Graph graph{{}, {}, BitMatrix(problem.qubits, problem.logicals.size())};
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
    for (std::size_t test = 0; test < problem.logicals.size(); ++test) {
      if (get_bit(problem.logicals[test], qubit)) flip_bit(graph.labels[qubit], test);
    }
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

}  // namespace

bool search_cycles(const Problem& problem, SearchState& state) {
  const std::optional<Graph> graph = as_graph(problem);
  if (!graph) return false;
  for (std::size_t root = 0; root < graph->edges_at.size(); ++root) {
    search_from(root, *graph, problem, state);
  }
  return true;
}

}  // namespace shorec::codes
