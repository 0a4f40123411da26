#include "core/formulas.h"
#include "cuda/blas.h"
#include "cuda/cuda_backend.h"
#include "cuda/tile.cuh"

namespace bdc::cuda {
namespace {

// Blocks of one shape whose rows follow one another, as do their matrices from `firstPair` on.
struct Batch : Block {
  size_t count;
  size_t firstPair;

  [[nodiscard]] BDC_INLINE size_t strips() const { return divideUp(points.count, kTilePoints); }
  [[nodiscard]] BDC_INLINE size_t tiles() const {
    return strips() * divideUp(sources.count, kTileSources);
  }
};

std::vector<Batch> batchesOf(const std::vector<Block>& blocks) {
  constexpr size_t kLongest = 65535;  // a batch may become the z axis of cuBLAS's own grid
  std::vector<Batch> batches;
  const auto extends = [&](const Block& block) {
    const Batch& last = batches.back();
    const auto follows = [&](Range next, Range run) {
      return next.count == run.count && next.first == run.first + last.count * run.count;
    };
    return last.count < kLongest && follows(block.sources, last.sources) &&
           follows(block.points, last.points);
  };
  size_t pairs = 0;
  for (const Block& block : blocks) {
    if (batches.empty() || !extends(block)) batches.push_back({block, 0, pairs});
    batches.back().count++;
    pairs += block.sources.count * block.points.count;
  }
  return batches;
}

// A thread block to a tile. `dots` is null or `out` itself.
__global__ void __launch_bounds__(kThreads, 4)
    gramTiles(const __grid_constant__ Sides sides, Batch batch, const float* dots, float* out) {
  const size_t matrix = blockIdx.x / batch.tiles();
  const size_t n = batch.sources.count;
  const size_t m = batch.points.count;
  const size_t i = blockIdx.x % batch.tiles() / batch.strips() * kTileSources;
  const size_t j = blockIdx.x % batch.strips() * kTilePoints;
  const Tile tile{.firstSource = static_cast<unsigned>(batch.sources.first + matrix * n + i),
                  .sources = least(kTileSources, static_cast<unsigned>(n - i)),
                  .firstPoint = static_cast<unsigned>(batch.points.first + matrix * m + j),
                  .points = least(kTilePoints, static_cast<unsigned>(m - j)),
                  .firstPair = batch.firstPair + (matrix * n + i) * m + j,
                  .stride = m};
  Pairs k = argumentsOf(sides, tile, dots, shared<Stage>());
  withFormula(sides.kernel, [&](const auto& formula) {
    forEachPair([&](unsigned r, unsigned c) { k.at[r][c] = formula.at(k.at[r][c]).value; });
  });
  tile.store(k, out);
}

}  // namespace

void CudaBackend::gram(Gram operation) {
  const Comparison rows =
      compare({operation.kernel, operation.sources, operation.points}, features_);
  for (const Batch& batch : batchesOf(operation.blocks)) {
    queue([rows, batch, out = operation.out](const Channel& channel) {
      if (rows.byDots()) {
        const Gemm dots = rows.dotsOf(batch, out, batch.firstPair);
        multiply(channel, dots, {batch.count, dots.a.size(), dots.b.size(), dots.c.size()});
      }
      launch(channel, gramTiles, {batch.count * batch.tiles(), sizeof(Stage)}, rows.sides(), batch,
             rows.byDots() ? out.row(0) : nullptr, out.row(0));
    });
  }
}

}  // namespace bdc::cuda
