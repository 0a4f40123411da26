import { execFileSync } from 'node:child_process';
import { existsSync, mkdirSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { wholeJobs } from './jobs.mjs';

const ROOT = fileURLToPath(new URL('../..', import.meta.url));

function build(commit, folder) {
  const archive = execFileSync('git', ['archive', commit], { cwd: ROOT, maxBuffer: 2 ** 28 });
  mkdirSync(folder, { recursive: true });
  execFileSync('tar', ['x'], { cwd: folder, input: archive });
  execFileSync('npm', ['run', 'build'], { cwd: folder, stdio: ['ignore', 2, 2] });
}

/** An earlier commit of the library as an engine. It is built from the git history when first wanted. */
export function open({ commit, threads }) {
  const folder = join(ROOT, `build-${commit}`);
  const main = join(folder, 'dist/index.js');
  try {
    if (!existsSync(main)) build(commit, folder);
  } catch (error) {
    console.error(`release ${commit} is missing: ${error.message}`);
    return undefined;
  }
  const library = createRequire(import.meta.url)(main);
  library.configure({ threads });
  return { works: wholeJobs(library, 'cpu', folder) };
}
