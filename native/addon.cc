// The addon's entry point. Each folder exports its own functions under its own name.
#include <napi.h>

#include "capture/exports.h"
#include "kernels/exports.h"

namespace memfold {

static Napi::Object Init(Napi::Env env, Napi::Object exports) {
  exports["capture"] = capture::Exports(env);
  exports["kernels"] = kernels::Exports(env);
  return exports;
}

NODE_API_MODULE(memfold, Init)

}  // namespace memfold
