#!/usr/bin/env bash
# Installs the package outside the checkout, from a tarball and from a git URL, and runs its main job.
set -euo pipefail
root=$PWD
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT

job='compress(Array.from({ length: 300 }, (_, i) => [i % 7, i % 11, i % 13]), { size: 9 })
  .then(({ points }) => process.exit(String(points.shape) === "9,2" ? 0 : 1))'

try() {
  cd "$(mktemp -d -p "$scratch")"
  echo '{}' >package.json
  npm install --loglevel=error "$@"
  node -e "const { compress } = require('bilateral-compression'); $job"
  node --input-type=module -e "import { compress } from 'bilateral-compression'; $job"
}

try --ignore-scripts "$scratch/$(npm pack --silent --pack-destination "$scratch")"
try "git+file://$root"
