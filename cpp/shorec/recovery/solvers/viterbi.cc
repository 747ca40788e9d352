// Viterbi's algorithm on a trellis.
//
// It is the minimal trellis of the errors that flip no check: one section for each qubit, one path
// for each error, and one state at each cut for each value of the checks that cross it.
//
// The solver takes any error with the syndrome, and finds the path through the trellis that makes
// it lightest. All syndromes walk the same trellis, so a vector of them does so at once.
#include <cmath>
#include <limits>

#include "shorec/gf2/linear_map.h"
#include "shorec/recovery/solvers/solvers.h"

namespace shorec::recovery {
namespace {

struct TrellisSection {
  std::size_t qubit = 0;
  std::size_t states = 0;  // after the qubit; each is entered by equally many edges
  // By the state entered: 4 * (the state left) + (the combination of the qubit's columns).
  std::vector<std::uint32_t> edges;
};

using Trellis = std::vector<TrellisSection>;

// A basis of the checks in which no two start at one column and no two end at one. No basis has
// fewer checks across any cut.
BitMatrix minimal_span_checks(const Sector& sector, const QubitOrder& order) {
  BitMatrix columns(0, sector.checks());
  for (const std::size_t qubit : order.qubits) {
    for (std::size_t letter = 0; letter < sector.letters; ++letter) {
      columns.push_back(sector.syndromes[qubit * sector.letters + letter]);
    }
  }

  // Adding a check that starts later leaves a check's start where it is.
  BitMatrix checks = Span(columns.transposed()).basis();
  const std::size_t words = checks.words();
  std::vector<std::size_t> starting_at(checks.bits(), kNoBit), ending_at = starting_at;
  for (std::size_t row = 0; row < checks.size(); ++row) {
    starting_at[first_bit(checks[row], words)] = row;
  }
  for (std::size_t start = checks.bits(); start-- > 0;) {
    const std::size_t row = starting_at[start];
    if (row == kNoBit) continue;
    std::size_t end;
    while (ending_at[end = last_bit(checks[row], words)] != kNoBit) {
      xor_into(checks[row], checks[ending_at[end]], words);
    }
    ending_at[end] = row;
  }
  return checks;
}

// The order must be narrow enough for its states to be numbered.
Trellis make_trellis(const Sector& sector, const QubitOrder& order) {
  const BitMatrix checks = minimal_span_checks(sector, order);
  const std::size_t letters = sector.letters, words = checks.words();
  Trellis trellis;
  std::vector<std::size_t> crossing;  // the checks whose values so far are the bits of the state
  for (std::size_t i = 0; i < order.qubits.size(); ++i) {
    const std::size_t old_bits = crossing.size();
    std::vector<std::size_t> live = std::move(crossing);
    for (std::size_t row = 0; row < checks.size(); ++row) {
      if (first_bit(checks[row], words) / letters == i) live.push_back(row);
    }

    // An edge is numbered 2^letters * state + label, and the state it enters is linear in that
    // number. A check that ends here goes to a high bit, which must come out as zero.
    crossing.clear();
    std::vector<Word> images(letters + old_bits);
    Word ending = Word{1} << 32;
    for (std::size_t j = 0; j < live.size(); ++j) {
      const bool ends = last_bit(checks[live[j]], words) / letters == i;
      const Word place = ends ? ending <<= 1 : Word{1} << crossing.size();
      if (!ends) crossing.push_back(live[j]);
      if (j < old_bits) images[letters + j] = place;
      for (std::size_t letter = 0; letter < letters; ++letter) {
        if (get_bit(checks[live[j]], i * letters + letter)) images[letter] |= place;
      }
    }
    std::vector<Word> enters(std::size_t{1} << images.size());
    for (std::size_t edge = 1; edge < enters.size(); ++edge) {
      enters[edge] = enters[edge & (edge - 1)] ^ images[std::countr_zero(edge)];
    }

    TrellisSection section{order.qubits[i], std::size_t{1} << crossing.size(), {}};
    const std::size_t degree = std::count(enters.begin(), enters.end(), 0);
    section.edges.resize(section.states * degree);
    std::vector<std::uint8_t> filled(section.states);
    for (std::size_t edge = 0; edge < enters.size(); ++edge) {
      if (enters[edge] >= section.states) continue;
      section.edges[enters[edge] * degree + filled[enters[edge]]++] =
          static_cast<std::uint32_t>(4 * (edge >> letters) + edge % (1 << letters));
    }
    trellis.push_back(std::move(section));
  }
  return trellis;
}

constexpr std::size_t kMaxWidth = 17;
constexpr double kMaxEdges = 1 << 22;  // walked for one vector of syndromes, in all passes
constexpr std::size_t kVectorBytes = 32;

// A path's score holds its weight above the bits of its class. Classes too wide for a 16-bit score
// take several passes with 32-bit scores.
constexpr std::size_t kClassBitsPerPass = 16;

std::size_t passes(const Sector& sector) {
  return (sector.logicals() + kClassBitsPerPass - 1) / kClassBitsPerPass;
}

// No lightest error weighs more than the number of checks. Two more values make the ceiling.
std::size_t weight_bits(const Sector& sector) { return std::bit_width(sector.checks() + 2); }

template <class Score>
class Viterbi final : public Solver {
 public:
  Viterbi(const Sector& sector, const QubitOrder& order, std::size_t radius)
      : trellis_(make_trellis(sector, order)),
        size_(trellis_size(sector, order)),
        some_error_(left_inverse(sector.syndromes)),
        fallback_(sector.fallback_classes()),
        classes_(sector.classes),
        letters_(sector.letters),
        class_bits_(kSeveralPasses ? kClassBitsPerPass : sector.logicals()),
        passes_(passes(sector)),
        radius_(radius) {}

  void solve(const Word* syndromes, std::size_t count, Word* classes) const override {
    on_best_cpu([&]() SHOREC_INLINED { solve_inline(syndromes, count, classes); });
  }
  std::string method() const override { return "trellis"; }
  double cost() const override { return 30 + size_.edges * passes_ / kLanes; }

 private:
  static constexpr std::size_t kLanes = kVectorBytes / sizeof(Score);
  static constexpr bool kSeveralPasses = sizeof(Score) == 4;

  struct alignas(kVectorBytes) Scores {
    Score lane[kLanes];
  };

  // What taking each label of a section does to a score.
  struct Steps {
    Scores weight[4], flip[4];
    Score ceiling;  // too heavy to win, and low enough not to overflow in one step
  };

  // Passes must all choose the same path, so then the class may not break a tie.
  static SHOREC_INLINE Score better(Score kept, Score other) {
    if (!kSeveralPasses) return std::min(kept, other);
    return other >> kClassBitsPerPass < kept >> kClassBitsPerPass ? other : kept;
  }

  // The lanes are the inner loop, kept whole so that the compiler makes it one vector.
  template <std::size_t kDegree>
  static SHOREC_INLINE void advance(const TrellisSection& section, const Steps& steps,
                                    const Scores* __restrict before, Scores* __restrict after) {
    const std::uint32_t* edges = section.edges.data();
    const Score ceiling = steps.ceiling;
    for (Scores* const end = after + section.states; after < end; ++after, edges += kDegree) {
      const Score *from[kDegree], *weight[kDegree], *flip[kDegree];
      for (std::size_t j = 0; j < kDegree; ++j) {
        from[j] = before[edges[j] / 4].lane;
        weight[j] = steps.weight[edges[j] % 4].lane;
        flip[j] = steps.flip[edges[j] % 4].lane;
      }
#pragma GCC unroll 1
      for (std::size_t i = 0; i < kLanes; ++i) {
        Score best = ceiling;
        for (std::size_t j = 0; j < kDegree; ++j) {
          best = better(best, static_cast<Score>((from[j][i] + weight[j][i]) ^ flip[j][i]));
        }
        after->lane[i] = best;
      }
    }
  }

  // `errors` holds byte b of each lane's error in entry b.
  SHOREC_INLINE Steps steps_at(std::size_t qubit, const Scores* errors, std::size_t pass) const {
    const std::size_t column = qubit * letters_, labels = std::size_t{1} << letters_;
    const std::size_t first = pass * kClassBitsPerPass;
    const Score unit = Score{1} << class_bits_;
    Steps steps;
    steps.ceiling = std::numeric_limits<Score>::max() - unit;
    for (std::size_t label = 0; label < labels; ++label) {
      Word flip = 0;
      for (std::size_t letter = 0; letter < letters_; ++letter) {
        if (label >> letter & 1) flip ^= classes_[column + letter][first / 64] >> first % 64;
      }
      const auto mask = static_cast<Score>((labels - 1) << column % 8);
      const auto same = static_cast<Score>(label << column % 8);
#pragma GCC unroll 1
      for (std::size_t i = 0; i < kLanes; ++i) {
        steps.weight[label].lane[i] = Score(errors[column / 8].lane[i] & mask) == same ? 0 : unit;
        steps.flip[label].lane[i] = static_cast<Score>(flip & (unit - 1));
      }
    }
    return steps;
  }

  SHOREC_INLINE Scores walk(const Scores* errors, std::size_t pass, Scores* before,
                            Scores* after) const {
    before[0] = {};
    for (const TrellisSection& section : trellis_) {
      const Steps steps = steps_at(section.qubit, errors, pass);
      if (section.edges.size() == section.states) {
        advance<1>(section, steps, before, after);
      } else if (section.edges.size() == 2 * section.states) {
        advance<2>(section, steps, before, after);
      } else {
        advance<4>(section, steps, before, after);
      }
      std::swap(before, after);
    }
    return before[0];
  }

  SHOREC_INLINE void solve_inline(const Word* syndromes, std::size_t count, Word* classes) const {
    const std::size_t states = std::size_t{1} << size_.width, words = some_error_.output_words();
    const auto scores = std::make_unique_for_overwrite<Scores[]>(2 * states);
    std::vector<Word> errors(kLanes * words);
    std::vector<Scores> error_bytes(8 * words);
    fallback_.apply(syndromes, count, classes);  // the class of some_error_
    for (std::size_t done = 0; done < count; done += kLanes) {
      const std::size_t lanes = std::min(kLanes, count - done);
      some_error_.apply(syndromes + done * some_error_.input_words(), lanes, errors.data());
      for (std::size_t byte = 0; byte < error_bytes.size(); ++byte) {
        for (std::size_t i = 0; i < lanes; ++i) {
          error_bytes[byte].lane[i] = errors[i * words + byte / 8] >> (byte % 8 * 8) & 255;
        }
      }
      for (std::size_t pass = 0; pass < passes_; ++pass) {
        const Scores best = walk(error_bytes.data(), pass, &scores[0], &scores[states]);
        const std::size_t first = pass * kClassBitsPerPass;
        for (std::size_t i = 0; i < lanes; ++i) {
          const Word score = best.lane[i], weight = score >> class_bits_;
          const Word flip = weight <= radius_ ? score - (weight << class_bits_) : 0;
          classes[(done + i) * classes_.words() + first / 64] ^= flip << first % 64;
        }
      }
    }
  }

  Trellis trellis_;
  TrellisSize size_;
  LinearMap some_error_, fallback_;
  BitMatrix classes_;
  std::size_t letters_, class_bits_, passes_, radius_;
};

}  // namespace

TrellisSize trellis_size(const Sector& sector, const QubitOrder& order) {
  TrellisSize size;
  for (std::size_t i = 0; i < order.qubits.size(); ++i) {
    const std::size_t crossing = order.rank_before[i] + order.rank_after[i] - sector.checks();
    const std::size_t ending = order.rank_after[i] - order.rank_after[i + 1];
    size.edges += std::ldexp(1.0, static_cast<int>(crossing + sector.letters - ending));
    size.width = std::max(size.width, crossing);
  }
  return size;
}

bool viterbi_fits(const Sector& sector, const TrellisSize& size) {
  return size.width <= kMaxWidth && size.edges * passes(sector) <= kMaxEdges &&
         weight_bits(sector) <= 32 - kClassBitsPerPass;
}

std::unique_ptr<Solver> make_viterbi(const Sector& sector, const QubitOrder& order,
                                     std::size_t radius) {
  const std::size_t bits = weight_bits(sector) + sector.logicals();
  if (bits <= 8) return std::make_unique<Viterbi<std::uint8_t>>(sector, order, radius);
  if (bits <= 16) return std::make_unique<Viterbi<std::uint16_t>>(sector, order, radius);
  return std::make_unique<Viterbi<std::uint32_t>>(sector, order, radius);
}

}  // namespace shorec::recovery
