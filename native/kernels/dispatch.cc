#include "kernels.h"

namespace memfold {

std::vector<const Kernels*> SupportedKernels() {
  std::vector<const Kernels*> supported;
#if defined(__x86_64__)
  if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("bmi2")) supported.push_back(&kAvx2);
#endif
  supported.push_back(&kScalar);
  return supported;
}

}  // namespace memfold
