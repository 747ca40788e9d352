#include "shorec/random/random.h"

#include <gtest/gtest.h>

#include <cmath>
#include <set>
#include <vector>

#include "shorec/cpu.h"

namespace shorec {
namespace {

std::vector<Word> words_of(Random random, std::size_t count) {
  std::vector<Word> words(count);
  random.fill(words.data(), count);
  return words;
}

TEST(Random, PortableCodeGivesTheSameWords) {
  const std::vector<Word> vectorised = words_of(Random(1, 2), 1024);
  set_portable(true);
  EXPECT_EQ(words_of(Random(1, 2), 1024), vectorised);
  set_portable(false);
}

TEST(Random, ASecondFillGoesOnFromTheFirst) {
  Random random(1, 2);
  std::vector<Word> words(128);
  random.fill(words.data(), 64);
  random.fill(words.data() + 64, 64);
  EXPECT_EQ(words, words_of(Random(1, 2), 128));
}

TEST(Random, NoWordRepeatsAcrossSeedsStreamsOrCalls) {
  std::set<Word> seen;
  for (int bit = 0; bit < 64; ++bit) {
    for (Random random : {Random(Word{1} << bit, 0), Random(0, Word{1} << bit)}) {
      for (int i = 0; i < 20; ++i) seen.insert(random.next());
      for (Word word : words_of(random, 64)) seen.insert(word);
    }
  }
  EXPECT_EQ(seen.size(), 64u * 2 * (20 + 64));
}

TEST(Random, EachBitIsFairAndUnrelatedToItsNeighbours) {
  constexpr std::size_t kCount = 1 << 16, kLanes = Random::kLanes;
  const std::vector<Word> words = words_of(Random(3, 0), kCount + kLanes);
  for (std::size_t lag : {std::size_t{0}, std::size_t{1}, kLanes}) {
    for (int bit = 0; bit < 64; ++bit) {
      double ones = 0;
      for (std::size_t i = 0; i < kCount; ++i)
        ones += (words[i] ^ (lag ? words[i + lag] : 0)) >> bit & 1;
      EXPECT_NEAR(ones, kCount / 2, 4.5 * std::sqrt(kCount / 4)) << lag << " " << bit;
    }
  }
}

}  // namespace
}  // namespace shorec
