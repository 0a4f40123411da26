#!/usr/bin/env bash
# Builds the addon with node-gyp, and runs the back-end tests of every instruction set on it.
# sanitizers.sh does the same with cmake-js.
set -euo pipefail
root=$PWD

# node-gyp empties build/, so it works in a copy. It takes the headers of the Node that runs it.
npm ci --prefix test/package/tools --ignore-scripts --loglevel=error
rm -rf build-gyp && mkdir build-gyp
cp -r binding.gyp native package.json build-gyp
(cd build-gyp && "$root/test/package/tools/node_modules/.bin/node-gyp" rebuild --silent --jobs "$(nproc)" \
  --nodedir "$(node -p 'path.join(process.execPath, "../..")')" >/dev/null)

widest=$(node -p 'require(".").info().isa')
export BDC_ADDON=build-gyp/build/Release/bdc.node
[[ $(node -p 'require(".").info().isa') == "$widest" ]]
npx ava test/device/backend/{avx512,avx2,baseline}.test.mjs | tail -n 3
