#include "cpu/cpu_backend.h"
#include "cpu/pair_plan.h"

namespace bdc::cpu {
namespace {

constexpr size_t kWaveBytes = size_t{8} << 20;

// As many pieces as have room for their partial sums at once. Each piece writes its own; they are
// then added up in the pieces' order, whichever threads made them.
struct Wave {
  std::shared_ptr<const KernelSum> sum;
  std::vector<Piece> pieces;
  std::vector<size_t> slots{0};  // where each piece's partial sums start, in doubles
  std::vector<size_t> strips;    // the first piece of each strip
  std::vector<double> totals;    // each strip's share of the total
  Tensor memory;

  void add(const Piece& piece) {
    if (pieces.empty() || pieces.back().points.first != piece.points.first) {
      strips.push_back(pieces.size());
      totals.push_back(0);
    }
    const size_t width = sum->features.gradient.columns + sum->responses.gradient.columns;
    slots.push_back(slots.back() + piece.points.count + divideUp(piece.points.count * width, 2));
    pieces.push_back(piece);
  }

  // A slot holds the values, then the gradient in the features, then that in the responses.
  [[nodiscard]] double* values(size_t piece) const { return memory.row<double>(slots[piece]); }

  [[nodiscard]] float* gradient(size_t piece, const Factor& factor) const {
    if (!factor.gradient) return nullptr;
    const size_t count = pieces[piece].points.count;
    const size_t before = &factor == &sum->responses ? sum->features.gradient.columns : 0;
    return memory.row<float>(slots[piece] + count) + count * before;
  }

  void compute(size_t i) const {
    const Piece& piece = pieces[i];
    const auto task = [&](const Factor& f) {
      return pairTask(f.kernel, f.sources, f.points, piece);
    };
    routines().kernelSum({.features = task(sum->features),
                          .responses = task(sum->responses),
                          .weights = sum->sourceWeights.row(piece.sources.first),
                          .sourceResiduals = sum->sourceResiduals.row(piece.sources.first),
                          .pointResiduals = sum->pointResiduals.row(piece.points.first),
                          .values = values(i),
                          .gradient = gradient(i, sum->features),
                          .responseGradient = gradient(i, sum->responses)});
  }

  void reduce(size_t strip) {
    const size_t first = strips[strip];
    const size_t end = strip + 1 < strips.size() ? strips[strip + 1] : pieces.size();
    const Range points = pieces[first].points;
    for (size_t j = 0; j < points.count; j++) {
      double value = 0;
      for (size_t i = first; i < end; i++) value += sum->valueScale * values(i)[j];
      if (sum->values) *sum->values.row<double>(points.first + j) += value;
      totals[strip] += weight(points.first + j) * value;
    }
    reduceGradient(sum->features, first, end);
    reduceGradient(sum->responses, first, end);
  }

  void reduceGradient(const Factor& factor, size_t first, size_t end) const {
    if (!factor.gradient) return;
    const Range points = pieces[first].points;
    const size_t width = factor.gradient.columns;
    const size_t count = points.count * width;
    auto* total = static_cast<double*>(scratch(count * sizeof(double)));
    std::copy_n(gradient(first, factor), count, total);
    for (size_t i = first + 1; i < end; i++) {
      const float* part = gradient(i, factor);
      for (size_t k = 0; k < count; k++) total[k] += part[k];
    }
    for (size_t j = 0; j < points.count; j++) {
      const double scale = sum->gradientScale * weight(points.first + j);
      float* out = factor.gradient.row(points.first + j);
      for (size_t k = 0; k < width; k++)
        out[k] = static_cast<float>(out[k] + scale * total[j * width + k]);
    }
  }

  [[nodiscard]] double weight(size_t point) const {
    return sum->pointWeights ? *sum->pointWeights.row(point) : 1;
  }

  void addTotal() const {
    for (const double share : totals) *sum->total.row<double>(0) += share;
  }
};

}  // namespace

void CpuBackend::kernelSum(KernelSum operation) {
  const auto sum = std::make_shared<const KernelSum>(std::move(operation));
  const std::vector<Piece> pieces =
      planPieces(sum->blocks, sum->features.sources.columns + sum->responses.sources.columns);
  for (size_t next = 0; next < pieces.size();) {
    const auto wave = std::make_shared<Wave>();
    wave->sum = sum;
    while (next < pieces.size() && wave->slots.back() * sizeof(double) < kWaveBytes) {
      wave->add(pieces[next++]);
    }
    wave->memory = temporary(partialSums_, Type::float64, wave->slots.back(), 1);
    stream().launch(wave->pieces.size(), [wave](size_t i) { wave->compute(i); });
    stream().launch(wave->strips.size(), [wave](size_t i) { wave->reduce(i); });
    if (sum->total) stream().launch(1, [wave](size_t) { wave->addTotal(); });
  }
}

}  // namespace bdc::cpu
