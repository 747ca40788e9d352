#include "shorec/cpu.h"

#include <atomic>
#include <cstdlib>
#include <string_view>

namespace shorec {
namespace {

bool cpu_has_avx2() {
#if SHOREC_HAS_AVX2
  return __builtin_cpu_supports("avx2") && __builtin_cpu_supports("bmi") &&
         __builtin_cpu_supports("bmi2") && __builtin_cpu_supports("popcnt");
#else
  return false;
#endif
}

std::atomic<bool>& avx2_enabled() {
  static std::atomic<bool> enabled = [] {
    const char* portable = std::getenv("SHOREC_PORTABLE");
    return cpu_has_avx2() && !(portable && std::string_view(portable) == "1");
  }();
  return enabled;
}

}  // namespace

bool use_avx2() { return avx2_enabled().load(std::memory_order_relaxed); }

void set_portable(bool portable) { avx2_enabled() = !portable && cpu_has_avx2(); }

}  // namespace shorec
