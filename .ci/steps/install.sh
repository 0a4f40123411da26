#!/usr/bin/env bash
# Installs the package outside the checkout, from a tarball and from a git URL, and runs its main job.
# From the tarball, it also runs bdc and the io and report entry points.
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
cp "$root/test/io/fixtures/duckdb.parquet" .
npx --no-install bdc compress duckdb.parquet --ignore tokens,meta,count --model set.bdc --report set.html
grep -q '<canvas' set.html

report='load("set.bdc").then(async (small) => {
  const data = await readDataset("duckdb.parquet", { columns: small.columns, onNote() {} });
  process.exit((await renderReport(small, data)).includes("<canvas") ? 0 : 1);
})'
node -e "
  const { load } = require('bilateral-compression');
  const { readDataset } = require('bilateral-compression/io');
  const { renderReport } = require('bilateral-compression/report');
  $report"
node --input-type=module -e "
  import { load } from 'bilateral-compression';
  import { readDataset } from 'bilateral-compression/io';
  import { renderReport } from 'bilateral-compression/report';
  $report"

JOBS=max try "git+file://$root"
