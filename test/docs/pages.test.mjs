import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import test from 'ava';
import { examplesOf, runModule } from '../support/examples.mjs';

const pages = [
  'README.md',
  ...readdirSync('docs')
    .filter((name) => name.endsWith('.md'))
    .map((name) => `docs/${name}`),
];

// As GitHub makes them.
const anchorsOf = (page) =>
  [...readFileSync(page, 'utf8').matchAll(/^#+ (.*)/gm)].map(([, heading]) =>
    heading
      .toLowerCase()
      .replace(/[^\w -]/g, '')
      .replaceAll(' ', '-'),
  );

for (const page of pages) {
  for (const [i, code] of examplesOf(page, 'js').entries())
    test.serial(`example ${i + 1} of ${page} runs`, (t) => t.notThrowsAsync(runModule(code)));

  test(`the links of ${page} lead to files and headings`, (t) => {
    const links = [...readFileSync(page, 'utf8').matchAll(/\]\((?!https?:)([^)]+)/g)];
    const isBroken = (link) => {
      const [file, anchor] = link.split('#');
      const target = file ? join(dirname(page), file) : page;
      return !existsSync(target) || (anchor && !anchorsOf(target).includes(anchor));
    };
    t.deepEqual(links.map(([, link]) => link).filter(isBroken), []);
  });
}
