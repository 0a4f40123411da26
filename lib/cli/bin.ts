#!/usr/bin/env node
import { Command } from 'commander';
import { manifest } from '../device/node/package';
import { isObject } from '../errors/check';
import { addCompress } from './commands/compress';
import { addCoreset } from './commands/coreset';
import { addDrift } from './commands/drift';
import { addDecode, addEncode } from './commands/encode';
import { addEvaluate } from './commands/evaluate';
import { addFit } from './commands/fit';
import { addInfo } from './commands/info';
import { addPredict } from './commands/predict';
import { addWorker } from './commands/worker';
import { explain, tell } from './terminal';

const { version, description } = manifest;

const program = new Command('bdc')
  .description(
    `${description}.\nReads CSV, TSV, xlsx, JSON, JSON Lines, Parquet (a file or a folder), Arrow, Feather, NPY, NPZ, IDX and LIBSVM, also gzipped or in a zip.`,
  )
  .version(version)
  .configureOutput({
    outputError: (message) => {
      tell(`bdc: ${message.replace(/^error: /, '').trim()}`);
    },
  })
  .addHelpText(
    'after',
    `
Examples:
  bdc compress train.csv --label species --size 50 --model set.bdc --report set.html
  bdc fit train.csv --label species --model species.bdc
  bdc predict species.bdc new.csv --out guesses.csv
  bdc coreset big.csv --size 100 > few.csv
  bdc drift train.csv today.csv
  bdc compress --help`,
  );
for (const add of [
  addCompress,
  addFit,
  addCoreset,
  addDrift,
  addEncode,
  addDecode,
  addPredict,
  addEvaluate,
  addInfo,
  addWorker,
])
  add(program);

function fail(error: unknown): never {
  tell(`bdc: ${explain(error)}`);
  process.exit(1);
}

// Whatever reads the output, such as `head`, may stop once it has seen enough. The work goes on.
for (const stream of [process.stdout, process.stderr])
  stream.on('error', (error: unknown) => {
    if (!isObject(error) || error.code !== 'EPIPE') fail(error);
  });
program.parseAsync().catch(fail);
