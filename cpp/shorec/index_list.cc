#include "shorec/index_list.h"

#include "shorec/avx2.h"

namespace shorec {
namespace {

#if SHOREC_HAS_AVX2
SHOREC_AVX2 Index* list_groups_avx2(const Word* rows, Word bits, std::size_t count, Index* end) {
  const __m256i zero = _mm256_setzero_si256(), mask = _mm256_set1_epi64x(bits);
  for (std::size_t first = 0; first < count; first += kGroup) {
    const __m256i empty =
        avx2::narrow(_mm256_cmpeq_epi64(avx2::load(rows + first) & mask, zero),
                     _mm256_cmpeq_epi64(avx2::load(rows + first + 4) & mask, zero));
    end = append_group(end, static_cast<Index>(first), avx2::signs(empty) ^ 0xff);
  }
  return end;
}
#endif

}  // namespace

std::size_t list_nonzero(const Word* rows, std::span<const Word> mask, std::size_t count,
                         Index* list) {
  const std::size_t words = mask.size();
  Index* end = list;
  std::size_t done = 0;
#if SHOREC_HAS_AVX2
  if (words == 1 && use_avx2())
    end = list_groups_avx2(rows, mask[0], done = count - count % kGroup, end);
#endif
  for (; done < count; ++done) {
    Word any = 0;
    for (std::size_t w = 0; w < words; ++w) any |= rows[done * words + w] & mask[w];
    *end = static_cast<Index>(done);
    end += any != 0;
  }
  return end - list;
}

}  // namespace shorec
