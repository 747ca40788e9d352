// Short names for the AVX2 steps that several kernels take.
#pragma once

#include "shorec/cpu.h"

#if SHOREC_HAS_AVX2
#include <immintrin.h>

namespace shorec::avx2 {

SHOREC_AVX2 SHOREC_INLINE __m256i load(const void* address) {
  return _mm256_loadu_si256(static_cast<const __m256i*>(address));
}

// Sixteen bytes, in both halves of a vector.
SHOREC_AVX2 SHOREC_INLINE __m256i twice(const void* address) {
  return _mm256_broadcastsi128_si256(_mm_loadu_si128(static_cast<const __m128i*>(address)));
}

SHOREC_AVX2 SHOREC_INLINE void store(void* address, __m256i value) {
  _mm256_storeu_si256(static_cast<__m256i*>(address), value);
}

// The high halves of eight 64-bit lanes, in order.
SHOREC_AVX2 SHOREC_INLINE __m256i narrow(__m256i low, __m256i high) {
  const __m256 mixed = _mm256_shuffle_ps(_mm256_castsi256_ps(low), _mm256_castsi256_ps(high), 0xdd);
  return _mm256_permute4x64_epi64(_mm256_castps_si256(mixed), 0xd8);
}

// The top bits of eight 32-bit lanes.
SHOREC_AVX2 SHOREC_INLINE unsigned signs(__m256i lanes) {
  return static_cast<unsigned>(_mm256_movemask_ps(_mm256_castsi256_ps(lanes)));
}

}  // namespace shorec::avx2
#endif
