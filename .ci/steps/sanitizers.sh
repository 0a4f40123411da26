#!/usr/bin/env bash
# The addon under AddressSanitizer and UndefinedBehaviorSanitizer, and the pool under ThreadSanitizer.
set -euo pipefail

npx cmake-js build --out build-asan --parallel "$(nproc)" --log-level error --CDBDC_SANITIZE=address,undefined
(
  export BDC_ADDON=$PWD/build-asan/Release/bdc.node
  # Node itself leaks at exit, and the pool is meant to.
  export ASAN_OPTIONS=detect_leaks=0:allocator_may_return_null=1
  LD_PRELOAD="$(c++ -print-file-name=libasan.so) $(c++ -print-file-name=libstdc++.so)"
  export LD_PRELOAD
  node node_modules/ava/entrypoints/cli.* --timeout=10m \
    test/device/backend/*.test.mjs test/{api/awkward-numbers,device/concurrency,device/process}.test.mjs | tail -n 40
)

node --input-type=module -e "
  import { compile } from './scripts/compile.mjs';
  await compile({ compiler: ['c++'], platform: 'linux', arch: process.arch, main: ['test/native/races.cc'],
    flags: ['-O1', '-g1', '-fsanitize=thread'], folder: 'build-tsan', output: 'build-tsan/races' });"
# ThreadSanitizer's memory layout needs addresses that are not randomised as widely as on new kernels.
TSAN_OPTIONS=halt_on_error=1 setarch -R build-tsan/races
