// npm run bench -- [case...] [--table pol.csv] [--isa avx2] [--threads 2] [--device cuda]
//                   [--addon other.node] [--release COMMIT] [--write]
import { existsSync } from 'node:fs';
import { info } from '../../dist/index.js';
import { addonRival, CASES, releaseRival, tableCase } from './cases.mjs';
import { Child } from './child.mjs';
import { Contest } from './contest.mjs';
import { publish, readCommandLine } from './page.mjs';
import { memoryRow, speedTables, timeRows } from './rows.mjs';

const ISAS = { avx512: 'AVX-512', avx2: 'AVX2', baseline: 'Baseline' };

const machine = info();
const options = readCommandLine(
  [...CASES.map(({ name }) => name), 'job-table', 'memory'],
  {
    table: { type: 'string' },
    isa: { type: 'string' },
    addon: { type: 'string' },
    release: { type: 'string' },
    threads: { type: 'string', default: String(machine.threads) },
  },
  /^(?!gemm|small|gram.*imq)/,
);
const { device, wanted } = options;
const threads = Number(options.threads);

function chooseIsas() {
  const usable = Object.keys(ISAS).slice(Object.keys(ISAS).indexOf(machine.isa));
  if (usable.includes(options.isa)) return [options.isa];
  if (options.isa) throw new RangeError(`--isa must be one of ${usable}; received ${options.isa}`);
  return device === 'cpu' && !options.write && machine.isa === 'avx512'
    ? ['avx512', 'avx2']
    : [machine.isa];
}

function rivalsIn({ name, rivals }) {
  if (options.addon) return [addonRival(options.addon)];
  if (options.release && name.startsWith('job-')) return [releaseRival(options.release)];
  return rivals.filter(({ cpuOnly }) => device === 'cpu' || !cpuOnly);
}

async function measure(isa, cases) {
  const settings = { isa, threads, device };
  const memory = [];
  if (wanted('memory')) {
    const child = new Child(new URL('memory.mjs', import.meta.url), settings, { BDC_ISA: isa });
    memory.push({ name: 'memory', rows: [memoryRow(await child.answer())] });
  }
  const contest = new Contest(settings);
  const results = [];
  try {
    for (const entry of cases) {
      console.error(`${isa}: ${entry.name}`);
      const rivals = rivalsIn(entry);
      const rows = timeRows(entry.title, await contest.run({ ...entry, rivals }));
      results.push({ name: entry.name, rows });
    }
  } finally {
    contest.close();
  }
  return [...results, ...memory];
}

if (options.release && options.write)
  throw new RangeError('the docs compare with peers, so --write takes no --release');
const runnable = CASES.filter(
  ({ engine }) => !engine || existsSync(new URL('../../prebuilds/wasm', import.meta.url)),
);
const all = options.table ? [...runnable, tableCase(options.table)] : runnable;
const blocks = [];
for (const [i, isa] of chooseIsas().entries()) {
  const cases = all.filter(({ name, once }) => wanted(name) && !(once && i > 0));
  blocks.push(...speedTables(ISAS[isa], await measure(isa, cases)));
}
await publish('speed', blocks, { ...options, threads });
