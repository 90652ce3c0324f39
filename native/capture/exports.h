#pragma once

#include <napi.h>

namespace memfold::capture {

// The functions that src/sources/capture.ts declares.
Napi::Object Exports(Napi::Env env);

}  // namespace memfold::capture
