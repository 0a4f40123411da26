#include "cpu/pair_plan.h"

#include "cpu/cpu_backend.h"

namespace bdc::cpu {
namespace {

// Work counts a pair as its width, plus this much for the kernel's formula.
constexpr size_t kFormulaCost = 12;
constexpr size_t kLeastWork = size_t{1} << 20;
constexpr size_t kMostWork = size_t{1} << 25;
constexpr size_t kPiecesWanted = 64;

constexpr size_t kStripFloats = 8192;  // a packed strip this small stays near the core
constexpr size_t kLongRun = 768;       // sources enough to pay for packing a strip
constexpr size_t kSourceUnit = 96;
constexpr size_t kPointUnit = 16;

}  // namespace

std::vector<Piece> planPieces(const std::vector<Block>& blocks, size_t width) {
  const size_t pairCost = width + kFormulaCost;
  size_t pairs = 0;
  for (const Block& block : blocks) pairs += block.sources.count * block.points.count;
  const size_t pairsEach =
      std::clamp(pairs / kPiecesWanted, kLeastWork / pairCost, kMostWork / pairCost);
  const size_t widest =
      std::clamp<size_t>(std::min(kStripFloats / width, pairsEach / kLongRun), 64, 256);

  std::vector<Piece> pieces;
  for (size_t b = 0; b < blocks.size(); b++) {
    const auto [sources, points] = blocks[b];
    const Parts strips(points.count, widest / 64 * 64, kPointUnit);
    for (size_t s = 0; s < strips.count(); s++) {
      const size_t across = std::max<size_t>(strips[s].count, 1);
      const size_t longest =
          std::max(pairsEach / across, std::min(kLongRun, 2 * kMostWork / pairCost / across));
      const Parts runs(sources.count, std::min<size_t>(longest, 4096), kSourceUnit);
      for (size_t r = 0; r < runs.count(); r++) {
        pieces.push_back({{.sources = {sources.first + runs[r].first, runs[r].count},
                           .points = {points.first + strips[s].first, strips[s].count}},
                          b});
      }
    }
  }
  return pieces;
}

std::vector<Piece> planBands(const std::vector<Block>& blocks, size_t width) {
  constexpr size_t kCachedFloats = size_t{1} << 17;
  constexpr size_t kBandRows = 2 * kSourceUnit;
  const auto& [sources, points] = blocks.empty() ? Block{} : blocks[0];
  if (blocks.size() != 1 || sources.count < 2 * kBandRows || points.count < kLongRun ||
      points.count * (width + 1) > kCachedFloats) {
    return planPieces(blocks, width);
  }
  const Parts bands(sources.count, kBandRows, kSourceUnit / 4);
  std::vector<Piece> pieces(bands.count());
  for (size_t i = 0; i < pieces.size(); i++)
    pieces[i] = {{.sources = {sources.first + bands[i].first, bands[i].count}, .points = points},
                 0};
  return pieces;
}

PairTask pairTask(const Kernel& kernel, const Tensor& sources, const Tensor& points,
                  const Piece& piece) {
  return {.kernel = &kernel,
          .width = sources.columns,
          .sources = sources.row(piece.sources.first),
          .sourceCount = piece.sources.count,
          .points = points.row(piece.points.first),
          .pointCount = piece.points.count};
}

}  // namespace bdc::cpu
