#pragma once

#include <napi.h>

#include <new>
#include <stdexcept>

namespace bdc::node {

// The exception being handled, as a JavaScript error with a stable code.
inline Napi::Error currentError(Napi::Env env) {
  const auto coded = [](Napi::Error error, const char* code) {
    error.Set("code", code);
    return error;
  };
  try {
    throw;
  } catch (const Napi::Error& error) {
    return error;
  } catch (const std::bad_alloc&) {
    return coded(Napi::RangeError::New(env, "the device is out of memory"), "ERR_BDC_MEMORY");
  } catch (const std::invalid_argument& error) {
    return coded(Napi::TypeError::New(env, error.what()), "ERR_BDC_ARGUMENT");
  } catch (const std::exception& error) {
    return coded(Napi::Error::New(env, error.what()), "ERR_BDC_DEVICE");
  }
}

}  // namespace bdc::node
