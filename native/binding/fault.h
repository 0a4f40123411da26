#pragma once

#include <new>
#include <stdexcept>
#include <string>

namespace bdc::binding {

// What JavaScript is told of an exception.
struct Fault {
  std::string code;
  std::string message;

  // That of the exception being handled.
  static Fault current() {
    try {
      throw;
    } catch (const std::bad_alloc&) {
      return {"ERR_BDC_MEMORY", "the device is out of memory"};
    } catch (const std::invalid_argument& error) {
      return {"ERR_BDC_ARGUMENT", error.what()};
    } catch (const std::exception& error) {
      return {"ERR_BDC_DEVICE", error.what()};
    }
  }
};

}  // namespace bdc::binding
