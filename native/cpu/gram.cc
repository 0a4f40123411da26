#include "cpu/cpu_backend.h"
#include "cpu/pair_plan.h"

namespace bdc::cpu {

void CpuBackend::gram(Gram operation) {
  std::vector<size_t> starts{0};
  for (const Block& block : operation.blocks) {
    starts.push_back(starts.back() + block.sources.count * block.points.count);
  }
  std::vector<Piece> pieces = planBands(operation.blocks, operation.sources.columns);
  const size_t count = pieces.size();
  stream().launch(count, [gram = std::move(operation), starts = std::move(starts),
                          pieces = std::move(pieces)](size_t i) {
    const Piece& piece = pieces[i];
    const auto [sources, points] = gram.blocks[piece.block];
    float* out = gram.out.row(0) + starts[piece.block] +
                 (piece.sources.first - sources.first) * points.count +
                 (piece.points.first - points.first);
    routines().gram(pairTask(gram.kernel, gram.sources, gram.points, piece), out, points.count);
  });
}

}  // namespace bdc::cpu
