// Run-time choice of instruction set.
//
// A kernel is written once as a SHOREC_INLINE function and called through on_best_cpu(), which
// compiles it with and without AVX2. Both must give the same bits.
#pragma once

#include <atomic>
#include <cstdlib>
#include <string_view>

#if defined(__GNUC__) && defined(__x86_64__)
#define SHOREC_HAS_AVX2 1
#define SHOREC_AVX2 __attribute__((target("avx2,bmi,bmi2,popcnt")))
#else
#define SHOREC_HAS_AVX2 0
#define SHOREC_AVX2
#endif

#if defined(__GNUC__)
#define SHOREC_INLINED __attribute__((always_inline))  // For a lambda.
#define SHOREC_NOINLINE __attribute__((noinline))      // Gives a hot loop all the registers.
#else
#define SHOREC_INLINED
#define SHOREC_NOINLINE
#endif
#define SHOREC_INLINE inline SHOREC_INLINED

namespace shorec {

inline bool cpu_has_avx2() {
#if SHOREC_HAS_AVX2
  return __builtin_cpu_supports("avx2") && __builtin_cpu_supports("bmi") &&
         __builtin_cpu_supports("bmi2") && __builtin_cpu_supports("popcnt");
#else
  return false;
#endif
}

inline std::atomic<bool>& avx2_enabled() {
  static std::atomic<bool> enabled = [] {
    const char* portable = std::getenv("SHOREC_PORTABLE");
    return cpu_has_avx2() && !(portable && std::string_view(portable) == "1");
  }();
  return enabled;
}

// True if the CPU can run SHOREC_AVX2 functions and they are not switched off.
inline bool use_avx2() { return avx2_enabled().load(std::memory_order_relaxed); }

// Switches the AVX2 kernels off or back on. SHOREC_PORTABLE=1 in the environment starts them off.
inline void set_portable(bool portable) { avx2_enabled() = !portable && cpu_has_avx2(); }

SHOREC_AVX2 auto with_avx2(auto kernel) { return kernel(); }

// Calls a SHOREC_INLINED lambda.
auto on_best_cpu(auto kernel) { return use_avx2() ? with_avx2(kernel) : kernel(); }

SHOREC_INLINE void prefetch([[maybe_unused]] const void* address) {
#if defined(__GNUC__)
  __builtin_prefetch(address);
#endif
}

}  // namespace shorec
