#pragma once

#include <napi.h>

#include "binding/fault.h"

namespace bdc::node {

// The exception being handled, as a JavaScript error with a stable code.
inline Napi::Error currentError(Napi::Env env) {
  try {
    throw;
  } catch (const Napi::Error& error) {
    return error;
  } catch (...) {
    const auto [code, message] = binding::Fault::current();
    Napi::Error error = Napi::Error::New(env, message);
    if (code == "ERR_BDC_MEMORY") error = Napi::RangeError::New(env, message);
    if (code == "ERR_BDC_ARGUMENT") error = Napi::TypeError::New(env, message);
    error.Set("code", code);
    return error;
  }
}

}  // namespace bdc::node
