// Checked access to the arguments of an exported function. A wrong argument throws; it never reaches a kernel.
#pragma once

#include <napi.h>

#include <cstddef>
#include <cstdint>
#include <string>

namespace memfold {

template <typename T>
struct View {
  T* data;
  size_t length;
};

// The typed array at `index`, which must have elements as wide as T and at least `minLength` of them.
template <typename T>
View<T> ArrayArgument(const Napi::CallbackInfo& info, size_t index, size_t minLength = 0) {
  if (info[index].IsTypedArray() && info[index].As<Napi::TypedArray>().ElementSize() == sizeof(T)) {
    View<T> view{};
    void* data = nullptr;
    napi_get_typedarray_info(info.Env(), info[index], nullptr, &view.length, &data, nullptr, nullptr);
    view.data = static_cast<T*>(data);
    if (view.length >= minLength) return view;
  }
  throw Napi::TypeError::New(info.Env(), "argument " + std::to_string(index) + " must be a typed array of at least " +
                                             std::to_string(minLength) + " elements of " + std::to_string(sizeof(T)) +
                                             " bytes");
}

// The number at `index`, which must lie in [0, max].
inline uint64_t UnsignedArgument(const Napi::CallbackInfo& info, size_t index, double max = 0x1.fffffffffffffp63) {
  if (info[index].IsNumber()) {
    const double value = info[index].As<Napi::Number>().DoubleValue();
    if (value >= 0 && value <= max) return static_cast<uint64_t>(value);
  }
  throw Napi::RangeError::New(info.Env(), "argument " + std::to_string(index) + " is not a number in range");
}

}  // namespace memfold
