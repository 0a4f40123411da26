// Prints the float32 operations a second that some threads reach on nothing but multiply-adds.
#include <chrono>
#include <cstdio>
#include <future>
#include <string>
#include <vector>

namespace {

#if defined(__AVX512F__)
constexpr int kLanes = 16;
#elif defined(__AVX2__)
constexpr int kLanes = 8;
#else
constexpr int kLanes = 4;
#endif

// Enough independent chains to hide the latency on every port, and few enough for 16 registers.
constexpr int kChains = 12;
constexpr int kRounds = 10000;

using Lanes = float __attribute__((vector_size(4 * kLanes)));
using Clock = std::chrono::steady_clock;

double operationsUntil(Clock::time_point deadline) {
  // Volatile, so that the compiler can neither foresee the values nor discard them.
  volatile float opaque = 0.5F;
  const Lanes factor = Lanes{} + opaque;
  double operations = 0;
  while (Clock::now() < deadline) {
    Lanes chains[kChains];
    for (Lanes& chain : chains) chain = Lanes{} + opaque;
    for (int round = 0; round < kRounds; round++) {
#pragma GCC unroll kChains
      for (Lanes& chain : chains) chain = chain * factor + factor;
    }
    Lanes sum{};
    for (const Lanes& chain : chains) sum += chain;
    for (int lane = 0; lane < kLanes; lane++) opaque = sum[lane] / (2 * kChains);
    operations += 2.0 * kLanes * kChains * kRounds;
  }
  return operations;
}

}  // namespace

int main(int count, char** arguments) {
  std::vector<std::future<double>> threads(count > 1 ? std::stoul(arguments[1]) : 1);
  const auto started = Clock::now();
  const auto deadline = started + std::chrono::milliseconds(60);
  for (auto& thread : threads) thread = std::async(std::launch::async, operationsUntil, deadline);
  double operations = 0;
  for (auto& thread : threads) operations += thread.get();
  std::printf("%g\n", operations / std::chrono::duration<double>(Clock::now() - started).count());
}
