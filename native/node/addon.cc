#include <dlfcn.h>
#include <napi.h>

#include "node/arguments.h"
#include "node/errors.h"

namespace bdc::node {
namespace {

// Node unloads an addon with the last worker that used it, but the pool's threads live on in it.
void stayLoaded() {
  static const char kAnchor = 0;
  Dl_info self{};
  if (dladdr(&kAnchor, &self) != 0) dlopen(self.dli_fname, RTLD_LAZY | RTLD_NOLOAD | RTLD_NODELETE);
}

Napi::Object initialise(Napi::Env env, Napi::Object exports) {
  stayLoaded();
  env.SetInstanceData(new Environment(env));
  for (const auto group : {resourceExports(), operationExports()}) {
    for (const Export& entry : group) {
      const auto guarded = [call = entry.call](const Napi::CallbackInfo& info) {
        try {
          Arguments args(info);
          return call(args);
        } catch (...) {
          throw currentError(info.Env());
        }
      };
      exports.Set(entry.name, Napi::Function::New(env, guarded, entry.name));
    }
  }
  return exports;
}

}  // namespace

NODE_API_MODULE(bdc, initialise)

}  // namespace bdc::node
