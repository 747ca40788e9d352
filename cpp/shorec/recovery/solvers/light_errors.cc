// A hash table of the syndromes of all errors up to some weight.
#include <utility>

#include "shorec/gf2/linear_map.h"
#include "shorec/recovery/solvers/solvers.h"

namespace shorec::recovery {
namespace {

// Limits on the words of syndromes and classes that are listed.
constexpr double kMaxWords = 1 << 23, kShortcutWords = 1 << 20;

double count_errors(const Sector& sector, std::size_t max_weight) {
  const double paulis = sector.letters == 1 ? 1 : 3;
  double of_weight = 1, total = 1;
  for (std::size_t weight = 0; weight < std::min(max_weight, sector.qubits()); ++weight) {
    of_weight = of_weight * paulis * (sector.qubits() - weight) / (weight + 1);
    total += of_weight;
  }
  return total;
}

double count_words(const Sector& sector, std::size_t max_weight) {
  return count_errors(sector, max_weight) * (sector.syndromes.words() + sector.classes.words());
}

class Fallback final : public Solver {
 public:
  explicit Fallback(const Sector& sector) : map_(sector.fallback_classes()) {}

  void solve(const Word* syndromes, std::size_t count, Word* classes) const override {
    map_.apply(syndromes, count, classes);
  }
  std::string method() const override { return "light errors"; }
  double cost() const override { return 2.0 * map_.input_words() * map_.output_words(); }

 private:
  LinearMap map_;
};

class LightErrors final : public Solver {
 public:
  LightErrors(const Sector& sector, std::size_t max_weight, std::unique_ptr<Solver> heavy,
              const Poll& poll)
      : syndromes_(sector.checks(), static_cast<std::size_t>(count_errors(sector, max_weight)) + 1),
        classes_(1, sector.logicals()),
        heavy_(std::move(heavy)) {
    const BitMatrix steps = sector.single_errors(sector.syndromes);
    const BitMatrix step_classes = sector.single_errors(sector.classes);
    const std::size_t paulis = steps.size() / sector.qubits();
    std::vector<Word> syndrome(steps.words()), logical(classes_.words());
    syndromes_.insert(syndrome.data());

    // Errors of one weight are listed by their last qubit. Those from `begin` up to `ends[q]` are
    // lighter by one and lie wholly before qubit q, so an error on q extends each just once.
    std::size_t begin = 0;
    std::vector<std::size_t> ends(sector.qubits(), 1);
    for (std::size_t weight = 0; weight < std::min(max_weight, sector.qubits()); ++weight) {
      const std::size_t next_begin = classes_.size();
      for (std::size_t qubit = 0; qubit < sector.qubits(); ++qubit) {
        poll();
        const std::size_t end = std::exchange(ends[qubit], classes_.size());
        for (std::size_t step = qubit * paulis; step < (qubit + 1) * paulis; ++step) {
          for (std::size_t row = begin; row < end; ++row) {
            std::copy_n(syndromes_.rows()[row], syndrome.size(), syndrome.data());
            xor_into(syndrome.data(), steps[step], syndrome.size());
            if (syndromes_.insert(syndrome.data()) < classes_.size()) continue;
            std::copy_n(classes_[row], logical.size(), logical.data());
            xor_into(logical.data(), step_classes[step], logical.size());
            classes_.push_back(logical.data());
          }
        }
      }
      begin = next_begin;
    }
  }

  void solve(const Word* syndromes, std::size_t count, Word* classes) const override {
    const std::size_t in = syndromes_.rows().words(), out = classes_.words();
    std::vector<std::size_t> missed;
    BitMatrix heavy(0, 64 * in);
    for (std::size_t i = 0; i < count; ++i) {
      const std::uint32_t row = syndromes_.find(syndromes + i * in);
      if (row != RowSet::kAbsent) {
        std::copy_n(classes_[row], out, classes + i * out);
      } else {
        missed.push_back(i);
        heavy.push_back(syndromes + i * in);
      }
    }
    if (missed.empty()) return;
    BitMatrix answers(missed.size(), classes_.bits());
    heavy_->solve(heavy[0], missed.size(), answers[0]);
    for (std::size_t i = 0; i < missed.size(); ++i) {
      std::copy_n(answers[i], out, classes + missed[i] * out);
    }
  }
  std::string method() const override { return heavy_->method(); }
  double cost() const override { return 30 + heavy_->cost(); }

 private:
  RowSet syndromes_;
  BitMatrix classes_;
  std::unique_ptr<Solver> heavy_;
};

}  // namespace

bool light_errors_fit(const Sector& sector, std::size_t radius) {
  return count_words(sector, radius) <= kMaxWords;
}

std::unique_ptr<Solver> make_light_errors(const Sector& sector, std::size_t radius,
                                          const Poll& poll) {
  return std::make_unique<LightErrors>(sector, radius, std::make_unique<Fallback>(sector), poll);
}

std::unique_ptr<Solver> with_light_errors(const Sector& sector, std::size_t radius,
                                          std::unique_ptr<Solver> slow, const Poll& poll) {
  std::size_t weight = 0;
  while (weight < std::min(radius, sector.qubits()) &&
         count_words(sector, weight + 1) <= kShortcutWords) {
    ++weight;
  }
  return std::make_unique<LightErrors>(sector, weight, std::move(slow), poll);
}

}  // namespace shorec::recovery
