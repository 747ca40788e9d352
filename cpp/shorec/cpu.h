// Run-time choice of instruction set.
//
// A kernel is written once as a SHOREC_INLINE function and called from two wrappers, one of them
// marked SHOREC_AVX2. Both must give the same bits.
#pragma once

#if defined(__GNUC__) && defined(__x86_64__)
#define SHOREC_HAS_AVX2 1
#define SHOREC_AVX2 __attribute__((target("avx2,bmi,bmi2,popcnt")))
#else
#define SHOREC_HAS_AVX2 0
#define SHOREC_AVX2
#endif

#if defined(__GNUC__)
#define SHOREC_INLINE inline __attribute__((always_inline))
#define SHOREC_NOINLINE __attribute__((noinline))  // Gives a hot loop all the registers.
#else
#define SHOREC_INLINE inline
#define SHOREC_NOINLINE
#endif

namespace shorec {

// True if the CPU can run SHOREC_AVX2 functions and they are not switched off.
bool use_avx2();

// Switches the AVX2 kernels off or back on. SHOREC_PORTABLE=1 in the environment starts them off.
void set_portable(bool portable);

SHOREC_INLINE void prefetch([[maybe_unused]] const void* address) {
#if defined(__GNUC__)
  __builtin_prefetch(address);
#endif
}

}  // namespace shorec
