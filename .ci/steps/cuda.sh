#!/usr/bin/env bash
# Compiles the CUDA addon with nvcc, refusing register spills; loads it; and runs the emulated tests.
set -euo pipefail

if ! command -v nvcc >/dev/null; then
  echo 'This step needs nvcc, from the CUDA toolkit, on the PATH. It needs no GPU.' >&2
  exit 1
fi
toolkit=$(nvcc --dryrun -x cu -c /dev/null 2>&1 | sed -n 's/^#\$ TOP=//p')
if [[ -z ${CUBLAS_ROOT:-} && ! -e $toolkit/include/cublas_v2.h ]]; then
  export CUBLAS_ROOT=$PWD/build-cublas/nvidia/cu13
  [[ -d $CUBLAS_ROOT ]] || python3 -m pip install --quiet --retries 0 --no-deps \
    --target build-cublas nvidia-cublas==13.1.1.3
fi

CUDAARCHS=86-real npm run build:cuda -- --CDBDC_CUDA_STRICT=ON
node test/device/cuda/driverless.mjs
npm run test:cuda -- --emulate
