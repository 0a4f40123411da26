import { gzipSync } from 'node:zlib';
import test from 'ava';
import { range } from '../support/numbers.mjs';
import { read } from './files.mjs';

const TABLE = [
  ['height', 'income', 'label'],
  ['1.75', '12345.5', '007'],
  ['-0.5', '2500', 'café €'],
  ['2', '1234567.25', '007'],
];
const ROWS = [
  [1.75, 12345.5],
  [-0.5, 2500],
  [2, 1234567.25],
];
const LABELS = ['007', 'café €', '007'];

const saved = (delimiter = ',', change = (cell) => cell, end = '\n') =>
  TABLE.map((row, i) => row.map((cell, j) => change(cell, j, i)).join(delimiter) + end).join('');
const numbers = (change) => (cell, j, i) => (i > 0 && j < 2 ? change(Number(cell)) : cell);
const inLocale = (locale) => numbers((value) => value.toLocaleString(locale));
const quoted =
  (change) =>
  (...args) =>
    `"${change(...args)}"`;
const utf16 = (text) => Buffer.from(text, 'utf16le');
const plain = saved();

// Each has the note that it must give, if it gives one.
const savings = {
  'as it is': [plain],
  gzipped: [gzipSync(plain)],
  'with a byte-order mark': [`\ufeff${plain}`],
  'in UTF-16 with tabs': [utf16(`\ufeff${saved('\t')}`)],
  'in big-endian UTF-16': [utf16(`\ufeff${plain}`).swap16()],
  'in UTF-16 with no mark': [utf16(plain)],
  'in Windows-1252': [Buffer.from(plain.replace('€', '\x80'), 'latin1'), /line 3 .*Windows-1252/],
  'with accents as separate characters': [plain.normalize('NFD')],
  'with CRLF': [saved(',', undefined, '\r\n')],
  'with CR': [saved(',', undefined, '\r')],
  'with mixed line ends and no last one': [plain.replace('\n', '\r\n').trimEnd()],
  'with bars': [saved('|')],
  'with decimal commas': [
    saved(
      ';',
      numbers((value) => String(value).replace('.', ',')),
    ),
  ],
  'with German numbers': [saved(';', inLocale('de'))],
  'with German numbers in quotes': [saved(',', quoted(inLocale('de')))],
  'with French numbers': [saved(';', inLocale('fr'))],
  'with Swedish numbers': [saved('\t', inLocale('sv'))],
  'with Swiss numbers': [saved(';', inLocale('de-CH'))],
  'with English thousands': [saved(',', quoted(inLocale('en')))],
  'with Indian thousands': [saved(',', quoted(inLocale('en-IN')))],
  'with exponents': [
    saved(
      ',',
      numbers((value) => value.toExponential()),
    ),
  ],
  'with negatives in brackets': [plain.replace('-0.5', '(0.5)')],
  'with stray spaces': [saved(',', (cell) => ` ${cell}\u00a0`)],
  'with spaces around quotes': [saved(',', (cell) => ` "${cell}" `)],
  'with empty rows': [`\n${saved(',', undefined, '\n,,\n  \n')}`],
  'with a delimiter after each row': [saved(',', undefined, ',\n')],
  'in a code fence': [`\`\`\`csv\n${plain}\`\`\`\n`],
  'under a title': [`Survey, 2024\n\n${plain}`, /skipped 1 line .* line 1: 'Survey 2024'/],
  'under a title padded with delimiters': [`Survey,,\nRows,3,\n,,\n${plain}`, /skipped 2 lines/],
  'under a line that names the delimiter': [`sep=;\n${saved(';')}`, /skipped 1 line/],
  'with a pandas index': [
    saved(',', (cell, j, i) => (j ? cell : `${i ? i - 1 : ''},${cell}`)),
    /column 1, an index/,
  ],
  'with a pandas index saved twice': [
    saved(',', (cell, j, i) => (j ? cell : `${i || 'Unnamed: 0'},${cell}`)),
    /an index/,
  ],
};
for (const [how, [content, note = /^$/]] of Object.entries(savings)) {
  test(`a table reads the same ${how}`, async (t) => {
    const { notes, ...data } = await read(content, { label: 'label' });
    t.deepEqual(data, { rows: ROWS, labels: LABELS, columns: ['height', 'income'] });
    t.regex(notes, note);
  });
}

test('names match in any letter case, but an exact one wins', async (t) => {
  const upper = saved(',', (cell, j, i) => (i ? cell : cell.toUpperCase()));
  t.like(await read(upper, { label: 'Label', columns: ['income', 'height'] }), {
    rows: ROWS.map((row) => row.toReversed()),
    columns: ['income', 'height'],
  });
  t.like(await read('ab,AB\n1,2\n', { ignore: 'AB' }), { rows: [[1]] });
  await t.throwsAsync(read('ab,AB\n1,2\n', { ignore: 'Ab' }), {
    message: /could be any of 'ab', 'AB'/,
  });
});

const headers = {
  'no header': ['1.5,2\n3,4\n', undefined],
  'no header, under a title': ['Results\n1.5,2\n3,4\n', undefined],
  "numpy's savetxt": ['1.5e+00 2.0e+00\n3.0e+00   4.0e+00\n', undefined],
  "numpy's commented header": ['# a,b\n1.5,2\n3,4\n', ['a', 'b']],
  "numpy's commented header, with spaces": ['# a b\n1.5 2\n3 4\n', ['a', 'b']],
  "pandas' numbered columns": [',0,1\n0,1.5,2\n1,3,4\n', ['0', '1']],
  'a year for a name': ['a,2024\n1.5,2\n3,4\n', ['a', '2024']],
  'repeated names': ['a,a\n1.5,2\n3,4\n', ['a', 'a.1']],
  'quotes and commas in names': ['"a, ""b""",c"d\n1.5,2\n3,4\n', ['a, "b"', 'c"d']],
  'decimal commas and no header': ['1,5;2\n3;4\n', undefined],
};
for (const [what, [content, columns]] of Object.entries(headers)) {
  test(`finds the data in a file with ${what}`, async (t) => {
    const data = await read(content);
    t.deepEqual([data.rows.flat(), data.columns], [[1.5, 2, 3, 4], columns]);
  });
}

test('a first row with gaps is data, not a title', async (t) => {
  t.like(await read('a,b,c\n1,,\n3,4,5\n5,6,7\n', { missing: 'mean' }), { rows: [[1, 5, 6]] });
  t.like(await read('1,,\n3,4,5\n5,6,7\n', { missing: 'mean' }), { rows: [[1, 5, 6]] });
});

// Each has the error, the options that the error offers, and the first row that they give.
const doubts = {
  'a comma that may mark thousands': [
    'a;b\n1,234;5\n',
    /line 2, column 'a': '1,234' could be 1234 or 1.234; use decimal/,
    { decimal: ',' },
    [1.234, 5],
  ],
  'a point that may mark thousands': [
    'a;b\n1.234;5\n',
    /line 2, column 'a'.*decimal: ','/,
    { decimal: ',' },
    [1234, 5],
  ],
  'two decimal marks': [
    'a;b\n1.5;2\n3;4,5\n',
    /line 3, column 'b': '4,5' is no number with '.'/,
    { ignore: 'b' },
    [1.5],
  ],
  'a row of units': [
    'a,b\nkg,cm\n1,2\n3,4\n',
    /lines 1 and 2 both .* header: 1 or header: 2/,
    { header: 1 },
    [1, 2],
  ],
  'a first row that counts from 0': [
    '0,1,2\n3,4,5\n',
    /whether line 1 holds column names/,
    { header: false },
    [0, 1, 2],
  ],
  'one column of decimal commas': [
    'a\n1,5\n2,25\n',
    /whether line 1 .* delimiter: ';'/,
    { delimiter: ';' },
    [1.5],
  ],
  'one column of spaced thousands': [
    'a\n1 234\n2 345\n',
    /whether line 1/,
    { delimiter: ';' },
    [1234],
  ],
  'an empty cell': [
    'a,b\n1,\n3,4\n',
    /line 2, column 'b': the cell is empty; use missing: 'drop'/,
    { missing: 'drop' },
    [3, 4],
  ],
  'a word among numbers': [
    'a,b\n1,2\n\n3,lots\n',
    /line 4, column 'b': 'lots' is not a number.* na: \[ 'lots' \]/,
    { na: ['lots'], missing: 'drop' },
    [1, 2],
  ],
  'a word in the first row of no header': [
    '1,lots,3\n4,5,6\n7,8,9\n',
    /line 1, column 2: 'lots'.* header: 1/,
    { header: 1 },
    [4, 5, 6],
  ],
  'a column of text': [
    'a,b\n1,x\n2,y\n',
    /line 2, column 'b'.* ignore: 'b', oneHot: 'b'/,
    { oneHot: 'b' },
    [1, 1, 0],
  ],
  'a short row': [
    'a,b\n1,2\n3,4\n5,6\n7\n',
    /line 5: it has 1 cell where the table has 2/,
    { missing: 'drop' },
    [1, 2],
  ],
  'a long row': ['a,b\n1,234,5\n3,4\n5,6\n', /line 2: it has 3 cells/, { missing: 'drop' }, [3, 4]],
  'a number too big for float32': [
    'a\n1e39\n',
    /line 2, column 'a'.* dtype: 'float64'/,
    { dtype: 'float64' },
    [1e39],
  ],
  'two encodings': [
    Buffer.from('a,b\n1,\xc3\xa9\n2,\xe9\n', 'latin1'),
    /line 2 is UTF-8 but line 3 is not/,
    { encoding: 'windows-1252', ignore: 'b' },
    [1],
  ],
};
for (const [what, [content, message, options, first]] of Object.entries(doubts)) {
  test(`stops at ${what}, and names what settles it`, async (t) => {
    await t.throwsAsync(read(content), { code: 'ERR_BDC_DATA', message });
    const { rows } = await read(content, { dtype: 'float64', ...options });
    t.deepEqual(rows[0], first);
  });
}

for (const cell of [
  '0x10',
  '1_000',
  '1,23,4',
  '1.2.3',
  '12 34',
  '5%',
  '1e',
  '--1',
  '1e999',
  'inf',
]) {
  test(`${cell} is not taken for a number`, async (t) => {
    await t.throwsAsync(read(`a\tb\n1.5\t2\n3\t${cell}\n`), { message: /line 3, column 'b'/ });
  });
}

test('tells when a row with numbers is taken for the header', async (t) => {
  const data = await read('0,1,2,3\n0.5,6,7,8\n');
  t.deepEqual(data.columns, ['0', '1', '2', '3']);
  t.regex(data.notes, /line 1 has numbers, but is read as column names; use header: false/);
});

test('keeps empty cells between tabs, and quotes within quotes', async (t) => {
  const data = await read('"a"\t"b"\t"c"\n"1"\t\t"""x"" "\n2\t3\ty\n', {
    label: 'c',
    missing: 'mean',
  });
  t.deepEqual(
    [data.rows.flat(), data.labels],
    [
      [1, 3, 2, 3],
      ['"x"', 'y'],
    ],
  );
});

test('another cell settles what a comma means', async (t) => {
  t.like(await read('a;b\n1,250;0,5\n'), { rows: [[1.25, 0.5]] });
  t.like(await read('a;b\n1,250;0.5\n'), { rows: [[1250, 0.5]] });
});

test('reads a named code page', async (t) => {
  const content = Buffer.from('a,b\n1,\xe4\xe0\n', 'latin1');
  t.like(await read(content, { label: 'b', encoding: 'windows-1251' }), { labels: ['да'] });
  await t.throwsAsync(read(content, { encoding: 'utf-8' }), {
    message: /line 2 is not valid utf-8/,
  });
});

test('counts lines through quoted line breaks and CRLF, in a file of many blocks', async (t) => {
  const labels = range(20_000).map((i) => `é ${i % 7}\n\n"x", y`);
  const lines = labels.map((label, i) => `${i},"${label.replaceAll('"', '""')}"\n`);
  const content = `a,b\n${lines.join('')}`.replaceAll('\n', '\r\n');
  const data = await read(content, { label: 'b' });
  t.deepEqual([data.rows.flat(), data.labels], [range(20_000), labels]);
  await t.throwsAsync(read(`${content}x,y`, { label: 'b' }), { message: /line 60002, column 'a'/ });
});

test('refuses a file with no data, and a quote that is never closed', async (t) => {
  await t.throwsAsync(read(' \n'), { message: /it is empty/ });
  await t.throwsAsync(read('a,b\n'), { message: /no rows of data/ });
  await t.throwsAsync(read('a,b\n1,2\n3,"4\n5,6\n'), { message: /quote on line 3 is not closed/ });
});
