#include "cuda/wave.h"

#include <algorithm>

namespace bdc::cuda {
namespace {

constexpr size_t kBlocksWanted = 1024;  // several for each multiprocessor of a large GPU
constexpr size_t kMostPoints = size_t{1} << 15;
constexpr size_t kWorkspaceFloats = size_t{1} << 23;  // for pairs, and again for a wide gradient

// The most that a wave holds, and the most sources in a patch.
struct Limits {
  size_t pairs;
  size_t points;
  size_t sources;
};

// No float32 sum is longer than a run, which is at most 4,096, or for cuBLAS than a patch.
Limits limitsFor(size_t width) {
  if (width <= kWidestFused) return {size_t{1} << 27, kMostPoints, size_t{1} << 18};
  return {kWorkspaceFloats, std::clamp<size_t>(kWorkspaceFloats / width, 1, kMostPoints), 8192};
}

bool fits(const Wave& wave, const Patch& patch, const Limits& limits) {
  const Patch& last = wave.patches[wave.count - 1];
  return wave.count < Wave::kMostPatches && patch.firstPoint >= last.firstPoint + last.points &&
         wave.extent.pairs + patch.sources * patch.points <= limits.pairs &&
         wave.extent.points + patch.points <= limits.points;
}

void append(Wave& wave, Patch patch) {
  patch.before = wave.extent;
  wave.patches[wave.count++] = patch;
  wave.extent.pairs += patch.sources * patch.points;
  wave.extent.points += patch.points;
}

// Takes runs as long as leave enough thread blocks, since each run costs a slot for each point.
void cutRuns(Wave& wave) {
  const unsigned tiles = divideUp(wave.extent.pairs, kTileSources * kTilePoints);
  wave.run = kTileSources * divideUp(tiles, kBlocksWanted);
  for (Patch& patch : std::span(wave.patches, wave.count)) {
    patch.before.blocks = wave.extent.blocks;
    patch.before.slots = wave.extent.slots;
    wave.extent.blocks += wave.runs(patch) * divideUp(patch.points, kTilePoints);
    wave.extent.slots += wave.runs(patch) * patch.points;
  }
}

}  // namespace

std::vector<Wave> planWaves(const std::vector<Block>& blocks, size_t width) {
  const Limits limits = limitsFor(width);
  std::vector<Wave> waves;
  for (const auto& [sources, points] : blocks) {
    const size_t band = std::min(sources.count, limits.sources);
    const size_t strip = std::min(limits.points, limits.pairs / band);
    for (size_t j = 0; j < points.count; j += strip) {
      for (size_t i = 0; i < sources.count; i += band) {
        const Patch patch{.firstSource = static_cast<unsigned>(sources.first + i),
                          .sources = static_cast<unsigned>(std::min(band, sources.count - i)),
                          .firstPoint = static_cast<unsigned>(points.first + j),
                          .points = static_cast<unsigned>(std::min(strip, points.count - j))};
        if (waves.empty() || !fits(waves.back(), patch, limits)) waves.emplace_back();
        append(waves.back(), patch);
      }
    }
  }
  for (Wave& wave : waves) cutRuns(wave);
  return waves;
}

}  // namespace bdc::cuda
