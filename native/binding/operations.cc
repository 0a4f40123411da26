// The Backend's operations. Each checks every size, since a slip here would corrupt memory.

#include <algorithm>
#include <utility>

#include "binding/arguments.h"

namespace bdc::binding {
namespace {

// An absent tensor has every shape.
void requireShape(const Tensor& x, size_t rows, size_t columns) {
  require(!x || (x.rows == rows && x.columns == columns), "a tensor has the wrong shape");
}

void clear(Backend& backend, Arguments& args) { backend.clear(args.ofEitherType()); }

void gather(Backend& backend, Arguments& args) {
  const Tensor x = args.tensor();
  const std::span<const std::uint32_t> given = args.indices();
  std::vector<std::uint32_t> rows(given.begin(), given.end());
  const Tensor out = args.tensor();
  requireShape(out, rows.size(), x.columns);
  for (const std::uint32_t row : rows) require(row < x.rows, "a row index is out of range");
  backend.gather(x, std::move(rows), out);
}

void rescale(Backend& backend, Arguments& args) {
  const Tensor x = args.ofEitherType();
  const Tensor coefficients = args.optional(Type::float64);
  const Tensor out = args.ofEitherType();
  requireShape(coefficients, coefficients.rows > kBend ? kCoefficients : kBend, x.columns);
  requireShape(out, x.rows, x.columns);
  backend.rescale(x, coefficients, out);
}

void moments(Backend& backend, Arguments& args) {
  const Tensor x = args.ofEitherType();
  const Tensor weights = args.optional();
  const Tensor running = args.tensor(Type::float64);
  requireShape(weights, x.rows, 1);
  requireShape(running, kMoments, x.columns);
  backend.moments(x, weights, running);
}

void map(Backend& backend, Arguments& args) {
  const auto kind = static_cast<Map>(args.whole(static_cast<size_t>(Map::cauchyGradient)));
  const Tensor a = args.tensor();
  const Tensor b = args.tensor();
  const auto alpha = static_cast<float>(args.number());
  const auto beta = static_cast<float>(args.number());
  const Tensor out = args.tensor();
  requireShape(b, b.rows == 1 ? 1 : a.rows, b.columns == 1 ? 1 : a.columns);
  requireShape(out, a.rows, a.columns);
  backend.map(kind, a, b, alpha, beta, out);
}

void softmaxError(Backend& backend, Arguments& args) {
  const Tensor logits = args.tensor();
  const Tensor labels = args.tensor();
  require(logits.columns > 0, "a tensor has the wrong shape");
  requireShape(labels, logits.rows, 1);
  backend.softmaxError(logits, labels);
}

void squaredNorms(Backend& backend, Arguments& args) {
  const Tensor x = args.tensor();
  const Tensor out = args.tensor();
  requireShape(out, x.rows, 1);
  backend.squaredNorms(x, out);
}

void dots(Backend& backend, Arguments& args) {
  const Tensor a = args.tensor();
  const Tensor b = args.tensor();
  const double scale = args.number();
  const Tensor out = args.tensor(Type::float64);
  requireShape(b, b.rows, a.columns);
  requireShape(out, a.rows, b.rows);
  backend.dots(a, b, scale, out);
}

void gemm(Backend& backend, Arguments& args) {
  const Gemm op{args.ofEitherType(), args.ofEitherType(), args.ofEitherType(), args.flag(),
                args.flag(),         args.number(),       args.number()};
  require(op.a.type == op.c.type && op.b.type == op.c.type, "a tensor has the wrong type");
  requireShape(op.c, op.transposeA ? op.a.columns : op.a.rows,
               op.transposeB ? op.b.rows : op.b.columns);
  require(op.depth() == (op.transposeB ? op.b.columns : op.b.rows), "a tensor has the wrong shape");
  backend.gemm(op);
}

void gram(Backend& backend, Arguments& args) {
  Gram op{.kernel = args.kernel(), .sources = args.tensor(), .points = args.tensor()};
  op.blocks = args.blocks(op.sources.rows, op.points.rows);
  op.out = args.tensor();
  requireShape(op.points, op.points.rows, op.sources.columns);
  size_t size = 0;
  for (const Block& block : op.blocks) size += block.sources.count * block.points.count;
  require(op.out.size() == size, "a tensor has the wrong shape");
  backend.gram(std::move(op));
}

void requireSides(const Factor& factor, size_t sources, size_t points) {
  const size_t width = factor.sources.columns;
  require(!factor.sources == !factor.points, "a tensor is missing");
  requireShape(factor.sources, sources, width);
  requireShape(factor.points, points, width);
  requireShape(factor.gradient, points, width);
}

void kernelSum(Backend& backend, Arguments& args) {
  KernelSum op{.features = {args.kernel(), args.tensor(), args.tensor(), args.optional()},
               .responses = {args.kernel(), args.optional(), args.optional(), args.optional()},
               .sourceWeights = args.optional(),
               .pointWeights = args.optional(),
               .sourceResiduals = args.optional(),
               .pointResiduals = args.optional()};
  const size_t n = op.features.sources.rows;
  const size_t m = op.features.points.rows;
  op.blocks = args.blocks(n, m);
  op.valueScale = args.number();
  op.gradientScale = args.number();
  op.values = args.optional(Type::float64);
  op.total = args.optional(Type::float64);

  requireSides(op.features, n, m);
  requireSides(op.responses, n, m);
  require(!op.sourceResiduals == !op.pointResiduals, "a tensor is missing");
  for (const Tensor* x : {&op.sourceWeights, &op.sourceResiduals}) requireShape(*x, n, 1);
  for (const Tensor* x : {&op.pointWeights, &op.pointResiduals, &op.values}) requireShape(*x, m, 1);
  requireShape(op.total, 1, 1);
  backend.kernelSum(std::move(op));
}

void adam(Backend& backend, Arguments& args) {
  const auto step = static_cast<double>(args.whole());
  const double learningRate = args.number();
  const Tensor x = args.tensor();
  const Tensor gradient = args.tensor();
  const Tensor state = args.tensor();
  requireShape(gradient, x.rows, x.columns);
  requireShape(state, 2, x.size());
  backend.adam(AdamStep::at(step, learningRate), x, gradient, state);
}

Search searchOf(Arguments& args) {
  Search search{args.tensor(), args.tensor(), args.tensor(),
                args.tensor(), args.tensor(), args.tensor(Type::float64)};
  const Tensor& history = search.history;
  require(history.rows % 2 == 1 && history.rows > 1 && history.rows <= Search::kMostRows &&
              search.parts() > 0,
          "a tensor has the wrong shape");
  for (const Tensor* x : {&search.x, &search.gradient, &search.direction, &search.trial})
    requireShape(*x, 1, history.columns);
  requireShape(search.figures, 1 + 2 * history.rows * search.parts(), 1);
  return search;
}

// The mix comes last, if there is one.
void proposeTrial(Backend& backend, Arguments& args) {
  const Search search = searchOf(args);
  Move move{.accepts = args.flag(), .length = static_cast<float>(args.number())};
  move.turns = !args.atEnd();
  for (size_t i = 0; move.turns && i < search.history.rows; i++)
    move.mix[i] = static_cast<float>(args.number());
  backend.proposeTrial(search, move);
}

void measureTrial(Backend& backend, Arguments& args) {
  const Search search = searchOf(args);
  backend.measureTrial(search, args.whole(search.slots() - 1));
}

void invertCholesky(Backend& backend, Arguments& args) {
  const Tensor a = args.tensor(Type::float64);
  requireShape(a, a.rows, a.rows);
  backend.invertCholesky(a);
}

void projectTangent(Backend& backend, Arguments& args) {
  const Tensor basis = args.tensor();
  const Tensor gradient = args.tensor();
  require(basis.columns <= basis.rows, "a basis has more columns than rows");
  requireShape(gradient, basis.rows, basis.columns);
  backend.projectTangent(basis, gradient);
}

void retract(Backend& backend, Arguments& args) {
  const Tensor basis = args.tensor();
  require(basis.columns <= basis.rows, "a basis has more columns than rows");
  backend.retract(basis);
}

// An expansion, and then the rows that it is to take.
std::pair<Expansion, Features> expansionOf(Arguments& args) {
  const Expansion model{args.tensor(), args.tensor(), args.tensor(),
                        args.tensor(), args.tensor(), args.optional()};
  const Features rows{args.tensor(), args.tensor()};
  const size_t inputs = model.projection.rows;
  const size_t size = model.points.rows;
  const size_t outputs = model.coefficients.columns;
  require(rows.inputs.rows > 0 && size > 0 && outputs > 0, "a tensor is empty");
  requireShape(model.points, size, model.projection.columns);
  requireShape(model.sharpness, 1, size);
  requireShape(model.coefficients, size, outputs);
  requireShape(model.bias, 1, outputs);
  requireShape(model.slopes, inputs, outputs);
  for (const Tensor* x : {&rows.inputs, &rows.straight}) requireShape(*x, rows.inputs.rows, inputs);
  return {model, rows};
}

void expand(Backend& backend, Arguments& args) {
  const auto [model, rows] = expansionOf(args);
  const Tensor kernel = args.tensor();
  const Tensor outputs = args.tensor();
  requireShape(kernel, rows.inputs.rows, model.points.rows);
  requireShape(outputs, rows.inputs.rows, model.bias.columns);
  backend.expand(model, rows, kernel, outputs);
}

// The rows are those of several batches, and each one's share of the rates comes last.
void descend(Backend& backend, Arguments& args) {
  const auto [model, rows] = expansionOf(args);
  Descent op{model,
             rows,
             args.tensor(),
             args.flag(),
             args.tensor(),
             args.tensor(),
             args.tensor(),
             args.tensor(),
             args.tensor(),
             args.tensor(),
             static_cast<double>(args.whole())};
  double rates[Descent::kParts];
  for (double& rate : rates) rate = args.number();
  std::vector<double> shares;
  while (!args.atEnd()) shares.push_back(args.number());
  require(!shares.empty() && rows.inputs.rows % shares.size() == 0,
          "the batches are not of one size");
  const size_t batch = rows.inputs.rows / shares.size();

  const size_t inputs = model.projection.rows;
  const size_t width = model.projection.columns;
  requireShape(op.responses, rows.inputs.rows, op.classifies ? 1 : model.bias.columns);
  requireShape(op.bareProjection, inputs, width);
  requireShape(op.barePoints, model.points.rows, width);
  requireShape(op.columnGains, inputs, 1);
  requireShape(op.latentGains, 1, width);
  size_t numbers = inputs + width;
  for (const Tensor* x : {&model.projection, &model.points, &model.sharpness, &model.coefficients,
                          &model.bias, &model.slopes})
    numbers += x->size();
  requireShape(op.moments, 2, numbers);
  require(op.ones.size() >= std::max({inputs, width, model.points.rows, batch}),
          "a tensor has the wrong shape");
  const Tensor responses = op.responses;
  for (size_t i = 0; i < shares.size(); i++, op.step++) {
    const auto own = [&](const Tensor& x) { return x.block(i * batch, 0, batch, x.columns); };
    op.rows = {own(rows.inputs), own(rows.straight)};
    op.responses = own(responses);
    std::ranges::transform(rates, op.rates, [&](double rate) { return shares[i] * rate; });
    backend.descend(op);
  }
}

template <void Operation(Backend&, Arguments&)>
double queue(Arguments& args) {
  Operation(args.stream(), args);
  return 0;
}

}  // namespace

std::span<const Export> operationExports() {
  static constexpr Export kExports[] = {
      {"clear", queue<clear>},
      {"gather", queue<gather>},
      {"rescale", queue<rescale>},
      {"moments", queue<moments>},
      {"map", queue<map>},
      {"softmaxError", queue<softmaxError>},
      {"squaredNorms", queue<squaredNorms>},
      {"dots", queue<dots>},
      {"gemm", queue<gemm>},
      {"gram", queue<gram>},
      {"kernelSum", queue<kernelSum>},
      {"adam", queue<adam>},
      {"proposeTrial", queue<proposeTrial>},
      {"measureTrial", queue<measureTrial>},
      {"invertCholesky", queue<invertCholesky>},
      {"projectTangent", queue<projectTangent>},
      {"retract", queue<retract>},
      {"expand", queue<expand>},
      {"descend", queue<descend>},
  };
  return kExports;
}

}  // namespace bdc::binding
