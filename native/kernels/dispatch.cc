#include "kernels.h"

namespace memfold {

std::vector<const Kernels*> SupportedKernels() {
  std::vector<const Kernels*> supported;
#if defined(MEMFOLD_EMULATE_AVX512)
  supported.push_back(&kAvx512);
#elif defined(__x86_64__)
  if (__builtin_cpu_supports("bmi2")) {
    if (__builtin_cpu_supports("avx512bw")) supported.push_back(&kAvx512);
    if (__builtin_cpu_supports("avx2")) supported.push_back(&kAvx2);
  }
#elif defined(__aarch64__)
  supported.push_back(&kNeon);
#endif
  supported.push_back(&kScalar);
  return supported;
}

}  // namespace memfold
