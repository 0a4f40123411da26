#!/usr/bin/env bash
# Checks the C++ with clang-format and clang-tidy 19. Building with CMake gives clang-tidy its flags.
set -euo pipefail
cd "$(dirname "$0")/.."

git ls-files -z '*.h' '*.cc' '*.cu' '*.cuh' | xargs -0 clang-format-19 --dry-run --Werror
npx cmake-js build --out build-cmake --parallel "$(nproc)" --log-level error
node -p "[...new Set(require('./build-cmake/compile_commands.json').map((c) => c.file))].join('\n')" |
  xargs -P "$(nproc)" -n 1 clang-tidy-19 -p build-cmake --quiet
