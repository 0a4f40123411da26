// The WebAssembly module's exports. It has no threads, so lib/device/wasm.ts runs the pool's tasks,
// and asks after a ticket where the addon would settle a promise.

#include <cmath>
#include <cstdlib>
#include <string>
#include <unordered_map>
#include <vector>

#include "binding/arguments.h"
#include "binding/fault.h"

#define BDC_EXPORT(name) extern "C" __attribute__((export_name(#name)))

namespace bdc::wasm {
namespace {

using binding::Arguments;
using binding::Elements;
using binding::require;

// A call's arguments are doubles in memory, where an array is its kind, length and address.
class Call final : public Arguments {
 public:
  Call(binding::Registry& registry, std::span<const double> numbers)
      : Arguments(registry), numbers_(numbers) {}

  [[nodiscard]] bool atEnd() const override { return next_ >= numbers_.size(); }

  double number() override {
    require(!atEnd(), "expected a number");
    return numbers_[next_++];
  }

  Elements elements() override {
    return {.kind = static_cast<Elements::Kind>(whole(Elements::kOther)),
            .length = whole(),
            .data = reinterpret_cast<void*>(whole(SIZE_MAX))};
  }

 private:
  std::span<const double> numbers_;
  size_t next_ = 0;
};

// A point in a stream, and any numbers that were fetched just before it.
struct Ticket {
  bool isDone = false;
  std::exception_ptr failure;
  std::shared_ptr<HostBuffer> staged;
  Type type = Type::float32;
};

binding::Registry registry;
std::unordered_map<std::uint64_t, Ticket> tickets;
std::string lastFault;

double ticketFor(Stream& stream, Ticket ticket = {}) {
  const std::uint64_t name = ++registry.lastName;
  tickets.emplace(name, std::move(ticket));
  stream.notify([name](const std::exception_ptr& failure) {
    tickets.at(name).isDone = true;
    tickets.at(name).failure = failure;
  });
  return static_cast<double>(name);
}

double mark(Arguments& args) { return ticketFor(args.stream().stream()); }

double fetch(Arguments& args) {
  Backend& backend = args.stream();
  const Tensor from = args.ofEitherType();
  const auto staged = std::make_shared<HostBuffer>(from.bytes());
  backend.download(from, staged);
  return ticketFor(backend.stream(), {.staged = staged, .type = from.type});
}

// Its ticket is 0 if there was no such stream.
double drop(Arguments& args) {
  const auto stream = registry.close(args.wide());
  return stream ? ticketFor(*stream) : 0;
}

// Runs one task unless a ticket is done, and says whether it is.
double advance(Arguments& args) {
  const Ticket& ticket = tickets.at(args.wide());
  if (!ticket.isDone) backendPool().runNext();
  return ticket.isDone ? 1 : 0;
}

// Gives up a ticket that is done. Any numbers go to an array, and it says whether they were finite.
double redeem(Arguments& args) {
  const auto entry = tickets.extract(args.wide());
  require(entry && entry.mapped().isDone, "no such ticket is done");
  const auto& [isDone, failure, staged, type] = entry.mapped();
  if (failure) std::rethrow_exception(failure);
  return !staged || args.elements().fill(staged->data, type, staged->bytes / sizeOf(type)) ? 1 : 0;
}

const std::vector<binding::Export>& functions() {
  static const auto all = [] {
    std::vector<binding::Export> list{
        {"mark", mark}, {"fetch", fetch}, {"drop", drop}, {"advance", advance}, {"redeem", redeem}};
    for (const auto group : {binding::resourceExports(), binding::operationExports()})
      list.insert(list.end(), group.begin(), group.end());
    return list;
  }();
  return all;
}

}  // namespace

// The name of each function in turn, and then null.
BDC_EXPORT(nameOf) const char* nameOf(size_t index) {
  return index < functions().size() ? functions()[index].name : nullptr;
}

// NaN means that it failed.
BDC_EXPORT(call) double call(size_t index, const double* numbers, size_t count) {
  try {
    Call args(registry, {numbers, count});
    return functions().at(index).call(args);
  } catch (...) {
    const auto [code, message] = binding::Fault::current();
    lastFault = code + " " + message;
    return NAN;
  }
}

// The code of the last failure, a space, and its message.
BDC_EXPORT(fault) const char* fault() { return lastFault.c_str(); }

// Memory for a call's arguments, in place of the last. Null if there is none.
BDC_EXPORT(reserve) void* reserve(size_t bytes) {
  static void* reserved = nullptr;
  std::free(reserved);
  return reserved = std::malloc(bytes);
}

}  // namespace bdc::wasm
