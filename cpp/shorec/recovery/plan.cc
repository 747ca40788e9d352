#include "shorec/recovery/plan.h"

#include <string>

#include "shorec/recovery/solvers/half_tables.h"
#include "shorec/recovery/solvers/light_errors.h"
#include "shorec/recovery/solvers/one_table.h"
#include "shorec/recovery/solvers/third_tables.h"
#include "shorec/recovery/solvers/viterbi.h"

namespace shorec::recovery {
namespace {

// A table for up to this many checks is quick to fill and stays in the cache.
constexpr std::size_t kFewChecks = 20;
// A trellis of up to this many edges is fast enough not to wait for a large table.
constexpr double kFewEdges = 1 << 14;
// One of up to this many is as fast as third tables.
constexpr double kTooFewEdgesForThirds = 1 << 10;

const QubitOrder& best_order(const Sector& sector, const std::vector<QubitOrder>& orders) {
  return *std::min_element(orders.begin(), orders.end(), [&](const auto& a, const auto& b) {
    return trellis_size(sector, a).edges < trellis_size(sector, b).edges;
  });
}

}  // namespace

Plan plan_solver(const Sector& sector, std::size_t radius, Method method) {
  const bool fastest = method == Method::kFastest;
  const auto allowed = [&](Method one) { return fastest || method == one; };
  const Plan one_table = [&sector, radius](const Poll& poll) {
    return make_one_table(sector, radius, poll);
  };
  const bool tabulable = allowed(Method::kOneTable) && one_table_fits(sector);
  if (tabulable && sector.checks() <= kFewChecks) return one_table;

  const std::vector<QubitOrder> orders = candidate_orders(sector);
  const Cut cut = best_cut(orders);
  if (allowed(Method::kHalfTables) && half_tables_fit(sector, cut)) {
    return [&sector, cut, radius](const Poll& poll) {
      return make_half_tables(sector, cut, radius, poll);
    };
  }
  if (allowed(Method::kLightErrors) && light_errors_fit(sector, radius)) {
    return [&sector, radius](const Poll& poll) { return make_light_errors(sector, radius, poll); };
  }

  const QubitOrder& order = best_order(sector, orders);
  const TrellisSize size = trellis_size(sector, order);
  const bool walkable = allowed(Method::kTrellis) && viterbi_fits(sector, size);
  const bool worth_thirds = !fastest || size.edges > kTooFewEdgesForThirds;
  if (allowed(Method::kThirdTables) && worth_thirds) {
    if (const std::optional<Thirds> thirds = plan_third_tables(sector)) {
      return [&sector, thirds, radius](const Poll& poll) {
        return make_third_tables(sector, *thirds, radius, poll);
      };
    }
  }
  if (tabulable && !(walkable && size.edges <= kFewEdges)) return one_table;
  if (!walkable) {
    throw TooLarge("a table would need 2^" + std::to_string(sector.checks()) +
                   " entries, and the best trellis found 2^" + std::to_string(size.width) +
                   " states");
  }
  return [&sector, order, radius, fastest](const Poll& poll) {
    std::unique_ptr<Solver> viterbi = make_viterbi(sector, order, radius);
    return fastest ? with_light_errors(sector, radius, std::move(viterbi), poll)
                   : std::move(viterbi);
  };
}

}  // namespace shorec::recovery
