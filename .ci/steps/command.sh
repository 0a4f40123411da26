#!/usr/bin/env bash
# Checks that bdc and the io and report entry points work from a packed tarball.
set -euo pipefail
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT

tarball=$(npm pack --silent --pack-destination "$scratch")
cp test/io/fixtures/duckdb.parquet "$scratch"
cd "$scratch"
echo '{}' >package.json
npm install --loglevel=error --ignore-scripts "./$tarball"

npx --no-install bdc compress duckdb.parquet --ignore tokens,meta,count --model set.bdc --report set.html
grep -q '<canvas' set.html

job='load("set.bdc").then(async (small) => {
  const data = await readDataset("duckdb.parquet", { columns: small.columns, onNote() {} });
  process.exit((await renderReport(small, data)).includes("<canvas") ? 0 : 1);
})'
node -e "
  const { load } = require('bilateral-compression');
  const { readDataset } = require('bilateral-compression/io');
  const { renderReport } = require('bilateral-compression/report');
  $job"
node --input-type=module -e "
  import { load } from 'bilateral-compression';
  import { readDataset } from 'bilateral-compression/io';
  import { renderReport } from 'bilateral-compression/report';
  $job"
