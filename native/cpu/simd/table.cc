// Compiled once for each instruction set, with BDC_ISA set to its name.

#include "cpu/routines.h"
#include "cpu/simd/descent.h"
#include "cpu/simd/elementwise.h"
#include "cpu/simd/gemm.h"
#include "cpu/simd/gram.h"
#include "cpu/simd/kernel_sum.h"

#define BDC_QUOTE(name) #name
#define BDC_NAME_OF(isa) BDC_QUOTE(isa)

namespace bdc::cpu {

constinit const Routines BDC_ISA = {
    .name = BDC_NAME_OF(BDC_ISA),
    .panel = BDC_SIMD::kGemmVectors * BDC_SIMD::kLanes,
    .gemm32 = BDC_SIMD::gemm<float>,
    .gemm64 = BDC_SIMD::gemm<double>,
    .gram = BDC_SIMD::gram,
    .kernelSum = BDC_SIMD::kernelSum,
    .descent = BDC_SIMD::descent,
    .addParts = BDC_SIMD::addParts,
    .gather = BDC_SIMD::gather,
    .map = BDC_SIMD::map,
    .adam = BDC_SIMD::adam,
    .rescale = BDC_SIMD::rescale,
    .moments = BDC_SIMD::moments,
    .squaredNorms = BDC_SIMD::squaredNorms,
    .dot = BDC_SIMD::dot,
};

}  // namespace bdc::cpu
