#include "shorec/recovery/min_weight.h"

#include "shorec/index_list.h"
#include "shorec/require.h"

namespace shorec::recovery {
namespace {

// Batches are cut so that their syndromes and classes stay on the stack, and in the L1 cache.
constexpr std::size_t kBlockWords = 512;

// Setting a syndrome aside and putting its class back takes about this many nanoseconds.
constexpr double kListingCost = 1;

// Solves syndromes and classes of one word each. If many are zero, it solves only the others.
void solve_sparse(const Solver& solver, Word* checks, std::size_t size, Word* classes) {
  Index nonzero[kBlockWords];
  const std::size_t count = list_nonzero(checks, 1, size, nonzero);
  if (count * (solver.cost() + kListingCost) > size * solver.cost()) {
    return solver.solve(checks, size, classes);
  }
  alignas(64) Word found[kBlockWords];
  for (std::size_t i = 0; i < count; ++i) checks[i] = checks[nonzero[i]];
  solver.solve(checks, count, found);
  std::fill_n(classes, size, 0);
  for (std::size_t i = 0; i < count; ++i) classes[nonzero[i]] = found[i];
}

}  // namespace

MinWeightRecovery::MinWeightRecovery(const Code& code, std::size_t radius, Method method,
                                     const Poll& poll)
    : Recovery(code.layout) {
  require(layout().words() <= kBlockWords, "frames are too wide");
  const std::vector<PlacedSector> sectors = split_into_sectors(code);
  const bool twins = sectors.size() == 2 && sectors[0].sector == sectors[1].sector;

  // Every sector is planned before any is built, so that a refusal comes at once.
  std::vector<Plan> plans;
  for (std::size_t i = 0; i < sectors.size() - twins; ++i) {
    plans.push_back(plan_solver(sectors[i].sector, radius, method));
  }
  for (std::size_t i = 0; i < sectors.size(); ++i) {
    parts_.push_back({LinearMap::gather(sectors[i].check_bits, code.frames.bits()),
                      LinearMap::scatter(sectors[i].logical_bits, code.frames.bits()),
                      i < plans.size() ? plans[i](poll) : parts_[0].solver});
  }
}

void MinWeightRecovery::decode(const Word* syndromes, std::size_t count, Word* flips) const {
  const std::size_t words = layout().words();
  if (parts_.empty()) {
    std::fill_n(flips, count * words, 0);
    return;
  }
  alignas(64) Word checks[kBlockWords], classes[kBlockWords];
  const std::size_t block = kBlockWords / words;
  for (std::size_t done = 0; done < count; done += block) {
    const std::size_t size = std::min(block, count - done);
    Word* const out = flips + done * words;
    for (const Part& part : parts_) {
      part.read.apply(syndromes + done * words, size, checks);
      const bool narrow = part.read.output_words() == 1 && part.write.input_words() == 1;
      narrow&& part.solver->cost() > kListingCost
          ? solve_sparse(*part.solver, checks, size, classes)
          : part.solver->solve(checks, size, classes);
      &part == &parts_[0] ? part.write.apply(classes, size, out)
                          : part.write.add(classes, size, out);
    }
  }
}

std::vector<std::string> MinWeightRecovery::methods() const {
  std::vector<std::string> names;
  for (const Part& part : parts_) names.push_back(part.solver->method());
  return names;
}

double MinWeightRecovery::cost() const {
  double total = 0;
  for (const Part& part : parts_) total += part.solver->cost() + 2.0 * (layout().words() - 1);
  return total;
}

}  // namespace shorec::recovery
