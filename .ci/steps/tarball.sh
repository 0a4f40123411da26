#!/usr/bin/env bash
# Cross-compiles the addon for Linux on x86-64, and the WebAssembly module, and tries the tarball with bundlers, package managers
# and runtimes. It replaces the compiler's own build, so it runs last.
set -euo pipefail

tools=$PWD/build-programs/tools
[[ -x $tools/bin/zig ]] || micromamba create -qy -p "$tools" -c conda-forge zig=0.15.2 actionlint
# It brings a Node of its own, so it comes last on the PATH.
emscripten=$PWD/build-programs/emscripten
[[ -x $emscripten/bin/em++ ]] || micromamba create -qy -p "$emscripten" -c conda-forge emscripten=4.0.9

"$tools/bin/actionlint"
ZIG=$tools/bin/zig PATH=$PATH:$emscripten/bin npm run prebuilds -- linux-x64 wasm
npx ava test/device/backend/wasm.test.mjs test/device/wasm.test.mjs | tail -n 20
npm run test:package
npm run test:platforms -- --match 'linux-x64 *'
