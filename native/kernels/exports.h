#pragma once

#include <napi.h>

namespace memfold::kernels {

Napi::Object Exports(Napi::Env env);

}  // namespace memfold::kernels
