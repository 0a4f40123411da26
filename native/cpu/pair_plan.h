#pragma once

#include <vector>

#include "core/operations.h"
#include "cpu/routines.h"

namespace bdc::cpu {

// One task of a Gram matrix or a kernel sum: a strip of points against a run of sources.
struct Piece : Block {
  size_t block;
};

// Cuts blocks of rows `width` wide into pieces of at most about a millisecond. Pieces of the same
// strip follow one another, and strips ascend.
std::vector<Piece> planPieces(const std::vector<Block>& blocks, size_t width);

// The same, but a block whose points fit in the cache is cut only into bands of whole rows. Memory
// takes those far faster than strips.
std::vector<Piece> planBands(const std::vector<Block>& blocks, size_t width);

PairTask pairTask(const Kernel& kernel, const Tensor& sources, const Tensor& points,
                  const Piece& piece);

}  // namespace bdc::cpu
