#include "shorec/index_list.h"

#include "shorec/avx2.h"

namespace shorec {
namespace {

#if SHOREC_HAS_AVX2
SHOREC_AVX2 Index* list_groups_avx2(const Word* rows, std::size_t count, Index* end) {
  const __m256i zero = _mm256_setzero_si256();
  for (std::size_t first = 0; first < count; first += kGroup) {
    const __m256i empty = avx2::narrow(_mm256_cmpeq_epi64(avx2::load(rows + first), zero),
                                       _mm256_cmpeq_epi64(avx2::load(rows + first + 4), zero));
    end = append_group(end, first, avx2::signs(empty) ^ 0xff);
  }
  return end;
}
#endif

}  // namespace

std::size_t list_nonzero(const Word* rows, std::size_t words, std::size_t count, Index* list) {
  Index* end = list;
  std::size_t done = 0;
#if SHOREC_HAS_AVX2
  if (words == 1 && use_avx2()) end = list_groups_avx2(rows, done = count - count % kGroup, end);
#endif
  for (; done < count; ++done) {
    Word any = 0;
    for (std::size_t w = 0; w < words; ++w) any |= rows[done * words + w];
    *end = static_cast<Index>(done);
    end += any != 0;
  }
  return end - list;
}

}  // namespace shorec
