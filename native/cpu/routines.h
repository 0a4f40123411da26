#pragma once

#include <cstddef>

#include "core/kernel.h"
#include "core/maps.h"

// The boundary between the CPU back end, which cuts operations into tasks, and the vector code in
// simd/, which runs one task and is compiled once for each instruction set. Only plain data and
// function pointers cross it.

namespace bdc::cpu {

// Element (i, j) is at data[i * rowStride + j * columnStride]. One of the strides is 1.
template <class T>
struct Strided {
  const T* data;
  size_t rowStride;
  size_t columnStride;
};

// c = alpha a b + beta c, for at most one panel of columns.
template <class T>
struct GemmTask {
  Strided<T> a;
  Strided<T> b;
  T* c;
  size_t stride;
  size_t rows;
  size_t columns;
  size_t depth;
  T alpha;
  T beta;
};

// A kernel between some rows of sources and a strip of points.
struct PairTask {
  const Kernel* kernel;
  size_t width;
  const float* sources;
  size_t sourceCount;
  const float* points;
  size_t pointCount;
};

// Writes f(j) and its gradients, as KernelSum defines them, for one strip. Null means absent.
struct SumTask {
  PairTask features;
  PairTask responses;
  const float* weights;
  const float* sourceResiduals;
  const float* pointResiduals;
  double* values;
  float* gradient;
  float* responseGradient;
};

// out(i) += scale weights(i) Σₚ parts(p, i), in float64, for `count` matrices `stride` apart.
struct PartsTask {
  const float* parts;
  size_t count;
  size_t stride;
  size_t rows;
  size_t columns;
  double scale;
  const float* weights;  // optional
  float* out;
};

// Some rows of a map. b moves on by `rowStep` from one to the next, and within each is a single
// number if `repeatB`.
struct MapTask {
  Map map;
  const float* a;
  const float* b;
  bool repeatB;
  float alpha;
  float beta;
  float* out;
  size_t count;  // in each row
  size_t rows = 1;
  size_t rowStep = 0;
};

// The parts of an Expansion, or their gradients. The slopes may be null.
struct ExpansionParts {
  float* projection;
  float* points;
  float* sharpness;
  float* coefficients;
  float* bias;
  float* slopes;
};

// Writes the gradients of a batch's summed loss, as Descent defines it.
struct DescentTask {
  ExpansionParts model;
  ExpansionParts gradients;
  const float* inputs;
  const float* straight;
  const float* responses;
  bool classifies;
  size_t rows;
  size_t columns;  // of the inputs
  size_t width;    // of the points
  size_t size;     // their number
  size_t outputs;
};

// Some rows and columns of a float32 or float64 matrix.
struct Cells {
  void* data;
  bool isDouble;
  size_t rows;
  size_t columns;
  size_t stride;
};

struct Routines {
  const char* name;
  size_t panel;  // float32 columns in the widest register tile
  void (*gemm32)(const GemmTask<float>&);
  void (*gemm64)(const GemmTask<double>&);
  void (*gram)(const PairTask&, float* out, size_t stride);
  void (*kernelSum)(const SumTask&);
  void (*descent)(const DescentTask&);
  void (*addParts)(const PartsTask&);
  void (*gather)(const float* x, const std::uint32_t* rows, size_t count, size_t columns,
                 float* out);
  void (*map)(const MapTask&);
  void (*adam)(AdamStep, float* x, const float* gradient, float* mean, float* square, size_t count);
  void (*rescale)(const Cells& x, const double* coefficients, const Cells& out);
  void (*moments)(const Cells& x, const float* weights, double* running);
  void (*squaredNorms)(const float* x, size_t rows, size_t columns, float* out);
  double (*dot)(const float* a, const float* b, size_t count);
};

extern const Routines baseline;
extern const Routines avx2;
extern const Routines avx512;

// The widest set that this CPU runs and the environment variable BDC_ISA allows.
const Routines& routines();

// The calling thread's scratch memory, aligned for any vector, valid until it next asks.
void* scratch(size_t bytes);

}  // namespace bdc::cpu
