#include <gtest/gtest.h>

#include <map>
#include <numeric>
#include <random>
#include <thread>

#include "shorec/cpu.h"
#include "shorec/recovery/plain_recovery.h"
#include "shorec/recovery/solvers/solvers.h"

namespace shorec::recovery {
namespace {

constexpr Method kMethods[] = {Method::kOneTable, Method::kHalfTables, Method::kTrellis,
                               Method::kLightErrors};

BitMatrix random_rows(std::size_t rows, std::size_t bits, std::mt19937_64& random) {
  BitMatrix result(rows, bits);
  for (std::size_t row = 0; row < rows; ++row) {
    for (std::size_t bit = 0; bit < bits; ++bit) {
      if (random() % 2) flip_bit(result[row], bit);
    }
  }
  return result;
}

// Recovery never asks whether generators commute, so any independent checks will do. A CSS code
// here has X errors only, and they flip only the logical Zs.
Code random_code(std::size_t qubits, std::size_t checks, std::size_t k, bool css, unsigned seed) {
  std::mt19937_64 random(seed);
  Code code{
      {checks, k}, BitMatrix(2 * qubits, checks + 2 * k), std::vector<std::uint32_t>(checks), css};
  std::iota(code.independent.begin(), code.independent.end(), 0);
  for (std::size_t row = 0; row < (css ? qubits : 2 * qubits); ++row) {
    for (std::size_t bit = 0; bit < checks + (css ? k : 2 * k); ++bit) {
      const bool triangle = row <= bit && bit < checks;
      if (triangle ? row == bit : random() % 2) flip_bit(code.frames[row], bit);
    }
  }
  return code;
}

std::map<Word, std::size_t> least_weight_of_each_frame(const Code& code) {
  const std::size_t qubits = code.frames.size() / 2;
  std::map<Word, std::size_t> least;
  for (Word error = 0; error < Word{1} << (code.css ? qubits : 2 * qubits); ++error) {
    Word frame = 0;
    for_each_bit(&error, 1, [&](std::size_t row) { frame ^= *code.frames[row]; });
    const std::size_t weight = std::popcount((error | error >> qubits) % (Word{1} << qubits));
    auto& entry = least.try_emplace(frame, weight).first->second;
    entry = std::min(entry, weight);
  }
  return least;
}

std::vector<Word> decode_all(const Recovery& recovery) {
  std::vector<Word> syndromes(std::size_t{1} << recovery.layout().generators), flips(syndromes);
  std::iota(syndromes.begin(), syndromes.end(), 0);
  recovery.decode(syndromes.data(), syndromes.size(), flips.data());
  return flips;
}

void expect_lightest(const Code& code, Method method) {
  const MinWeightRecovery recovery(code, kAnyWeight, method);
  const std::vector<Word> flips = decode_all(recovery);
  const auto least = least_weight_of_each_frame(code);
  for (const auto& [frame, weight] : least) {
    const Word syndrome = frame % flips.size();
    ASSERT_LE(least.at(syndrome | flips[syndrome]), weight) << "syndrome " << syndrome;
  }
  const bool was_portable = !use_avx2();
  set_portable(true);
  EXPECT_EQ(decode_all(recovery), flips);
  set_portable(was_portable);
}

TEST(MinWeightRecovery, EveryMethodFindsALightestError) {
  for (const Method method : kMethods) {
    for (const std::size_t checks : {0, 1, 6, 11}) {
      expect_lightest(random_code(13, checks, 1, true, checks), method);
    }
    if (method == Method::kHalfTables) continue;
    for (const std::size_t k : {1, 3, 10}) expect_lightest(random_code(6, 6, k, false, k), method);
  }
}

TEST(MinWeightRecovery, ThirdTablesFindALightestErrorWhereWeightTellsTheClass) {
  for (const std::size_t checks : {1, 3, 5}) {
    for (unsigned seed = 0; seed < 4; ++seed) {
      Code code = random_code(checks + 2, checks, 1, true, seed);
      for (std::size_t qubit = 0; qubit < checks + 2; ++qubit) {
        *code.frames[qubit] |= Word{1} << checks;
      }
      expect_lightest(code, Method::kThirdTables);
    }
  }
}

TEST(RowPairs, FindsTheLeastSumInRowsOfEachLength) {
  std::mt19937_64 random;
  alignas(RowPairs::kLine) RowPairs::Entry first[1024], second[1024];
  for (auto& entry : first) entry = random() % 32 * 4 + random() % 2;
  for (auto& entry : second) entry = random() % 32 * 4 + random() % 2;
  const bool was_portable = !use_avx2();
  for (const std::size_t row : {64, 128, 256}) {
    const RowPairs pairs{first, second, row, 15};
    constexpr std::size_t kCount = 501;
    std::vector<Word> keys(kCount + RowPairs::kPadding), expected;
    for (std::size_t i = 0; i < kCount; ++i) {
      const Word a = random() % 1024 / row * row, b = random() % 1024, fallback = random() % 2;
      keys[i] = a | fallback | b << RowPairs::kSecondShift;
      int least = 255;
      for (std::size_t x = 0; x < row; ++x) least = std::min(least, first[a + x] + second[b ^ x]);
      expected.push_back(least <= 15 ? least % 2 : fallback);
    }
    for (const bool portable : {false, true}) {
      set_portable(portable);
      std::vector<Word> classes = keys;
      pairs.solve(classes.data(), kCount);
      classes.resize(kCount);
      EXPECT_EQ(classes, expected) << "rows of " << row;
    }
  }
  set_portable(was_portable);
}

TEST(MinWeightRecovery, ThreadsShareOneRecovery) {
  for (const Method method : kMethods) {
    const MinWeightRecovery recovery(random_code(16, 10, 1, true, 1), 2, method);
    std::vector<Word> other;
    std::thread thread([&] { other = decode_all(recovery); });
    const std::vector<Word> own = decode_all(recovery);
    thread.join();
    EXPECT_EQ(own, other);
  }
}

TEST(MinWeightRecovery, RefusesADenseCodeBeforeAnyWork) {
  const Poll poll = [] { FAIL() << "a table was begun"; };
  EXPECT_THROW(
      MinWeightRecovery(random_code(100, 50, 1, true, 1), kAnyWeight, Method::kFastest, poll),
      TooLarge);
}

TEST(MinWeightRecovery, APollEndsTheSetUp) {
  const Poll poll = [] { throw std::runtime_error("stop"); };
  EXPECT_THROW(MinWeightRecovery(random_code(16, 10, 1, true, 1), 2, Method::kFastest, poll),
               std::runtime_error);
}

TEST(LinearMap, IsTheMatrixProduct) {
  std::mt19937_64 random;
  for (const std::size_t in : {1, 30, 64, 65, 200}) {
    for (const std::size_t out : {1, 64, 130}) {
      const BitMatrix images = random_rows(in, out, random), inputs = random_rows(9, in, random);
      BitMatrix outputs = random_rows(9, out, random);
      const LinearMap map(images);
      map.apply(inputs[0], 9, outputs[0]);
      EXPECT_EQ(outputs, multiply(inputs, images));
      map.add(inputs[0], 9, outputs[0]);
      EXPECT_EQ(outputs, BitMatrix(9, out));
    }
  }
}

TEST(LinearMap, MovesRunsAndScatteredBits) {
  const Word input = 0b1011'0000;
  Word output;
  LinearMap(unit_rows({4, 5, 6}, 64).transposed()).apply(&input, 1, &output);
  EXPECT_EQ(output, 0b011u);
  LinearMap(unit_rows({7, 6, 4}, 64).transposed()).apply(&input, 1, &output);
  EXPECT_EQ(output, 0b101u);
  LinearMap(unit_rows({56, 57, 58, 59, 60, 61, 62, 63}, 64)).apply(&input, 1, &output);
  EXPECT_EQ(output, input << 56);
}

TEST(BatchRecovery, AsksForEachNonzeroSyndromeOnce) {
  std::vector<Word> asked;
  const BatchRecovery recovery({3, 1}, {0, 2}, [&](const Word* in, std::size_t count, Word* out) {
    asked.insert(asked.end(), in, in + count);
    for (std::size_t i = 0; i < count; ++i) out[i] = in[i] | in[i] << 3;
  });
  const std::vector<Word> syndromes{0b001, 0b010, 0b11011, 0b100, 0b001};
  std::vector<Word> flips(syndromes.size());
  recovery.decode(syndromes.data(), syndromes.size(), flips.data());
  EXPECT_EQ(asked, (std::vector<Word>{0b001, 0b100}));
  EXPECT_EQ(flips, (std::vector<Word>{8, 0, 8, 0, 8}));
}

}  // namespace
}  // namespace shorec::recovery
