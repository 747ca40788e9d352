// The recoveries "history" (Scope::kCycle) and "memory" (Scope::kShot).
//
// Both look for the likeliest faults behind a record. That alone is not fault tolerant, because
// t + 1 likely faults can outweigh t unlikely ones, and because the search is not exhaustive. So an
// exact count comes first. In it a fault is any row of the fault table, whatever its rate, and a Y
// error is one fault.
//
// A CYCLE keeps every guarantee that the stop rule has with the plain recovery, which corrects the
// syndrome that the rule names. Take a cycle with an input error of weight r, and s faults.
//
//   1. If r + s <= t, then t rows of the table, input errors among them, explain the record.
//      Whenever any do, the correction is the plain one. So correctness (ECCP) and the weak
//      recovery condition (ECRP) hold exactly when they hold for the plain recovery.
//   2. If s <= t, whatever r, then t faults explain every detector but the first of each syndrome
//      bit, since an input error flips no others. Whenever any do, the correction has the plain
//      one's syndrome, and only its logical class is chosen from the record. The strong ECRP asks
//      how far the output is from some codeword, which depends on its syndrome alone.
//   3. Any other record had more than t faults, and the conditions ask nothing of it.
//
// What an earlier cycle leaves is an input error, and the count does not depend on which cycle this
// is. The count errs only towards a lower case: when it reaches its bound it is taken as yes, and
// with max_attempts <= t it lets any fault pass its checks.
//
// A SHOT is corrected whenever r + s <= t, if no 2t faults or fewer make a logical error that no
// detector sees. For then any two explanations by t faults have the same frame, and the answer is
// one of them whenever one exists. An estimate with at most t mechanisms in each sector is as good,
// since a fault's part in one sector is itself a fault. Any other estimate is replaced if the
// exact count finds t faults. There are two exceptions: the count may reach its bound, which is
// reported, and with 1 < max_attempts <= t it may find faults that could not have passed a check.
//
// THE FALLBACK. Each search has a bound on its steps. If the search for the likeliest faults
// reaches it, or is not begun because a third of all detectors have fired, a cycle gets the plain
// correction. A shot keeps the faults found so far, and the plain recovery corrects the rest of the
// perfect round's syndrome.
#pragma once

#include <memory>

#include "shorec/recovery/history/graphs.h"

namespace shorec::history {

class HistoryRecovery final : public RecordRecovery {
 public:
  struct Options {
    Scope scope = Scope::kCycle;
    std::uint32_t t = 0;
    std::uint32_t radius = 0;  // The code corrects this many errors. It guides the search only.
    std::uint32_t max_attempts = 1;
    std::uint32_t window = 16;  // The rounds that are searched at once.
  };

  // `rates` give the weights, and need not be those that are sampled.
  HistoryRecovery(std::shared_ptr<const FaultTable> table, Stages stages,
                  const Probabilities& rates, std::shared_ptr<const Recovery> plain,
                  Options options);

  std::unique_ptr<RecordReader> reader() const override;

  const RoundFaults& faults() const { return store_.faults(); }

 private:
  class Reader;

  Options options_;
  std::shared_ptr<const FaultTable> table_;
  std::shared_ptr<const Recovery> plain_;
  GraphStore store_;
  std::uint32_t survived_;  // About how many faults the circuit survives.
};

}  // namespace shorec::history
