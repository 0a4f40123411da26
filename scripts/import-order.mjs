// An ESLint rule that keeps lib's imports running one way. The published rules against cycles pass
// over imports of types, and those tangle a reader as much as any.
import { existsSync, readFileSync } from 'node:fs';
import { dirname, relative, resolve, sep } from 'node:path';
import { fileURLToPath } from 'node:url';
import typescript from 'typescript';

const LIB = fileURLToPath(new URL('../lib', import.meta.url));

/** A file may import from its own layer and from those after it. */
const LAYERS = [
  ...['index.ts', 'cli', 'distributed', 'report', 'io', 'api', 'model', 'source'],
  ...['method', 'plan', 'math', 'data', 'device', 'errors'],
];

const nameOf = (file) => relative(LIB, file);
const depthOf = (file) => LAYERS.indexOf(nameOf(file).split(sep)[0]);

function importsOf(file, text = readFileSync(file, 'utf8')) {
  return typescript
    .preProcessFile(text)
    .importedFiles.map(({ fileName, pos }) => ({
      pos,
      to: resolve(dirname(file), `${fileName}.ts`),
    }))
    .filter(({ to }) => existsSync(to));
}

// A circle cannot leave its layer without also running up.
function pathBetween(from, goal, seen = new Set()) {
  if (from === goal) return [goal];
  if (seen.has(from) || depthOf(from) !== depthOf(goal)) return undefined;
  seen.add(from);
  for (const { to } of importsOf(from)) {
    const rest = pathBetween(to, goal, seen);
    if (rest) return [from, ...rest];
  }
  return undefined;
}

export default {
  create: ({ filename, sourceCode, report }) => ({
    Program(node) {
      if (depthOf(filename) < 0) report({ node, message: 'This file is in none of the layers.' });
      for (const { pos, to } of importsOf(filename, sourceCode.text)) {
        const loc = sourceCode.getLocFromIndex(pos);
        const circle = pathBetween(to, filename)?.map(nameOf).join(' > ');
        if (depthOf(to) < depthOf(filename))
          report({ loc, message: `${nameOf(to)} is in a higher layer.` });
        else if (circle) report({ loc, message: `This import runs in a circle: ${circle}.` });
      }
    },
  }),
};
