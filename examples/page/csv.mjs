import { parse } from 'csv-parse/browser/esm/sync';

function textOf(bytes) {
  const marked = { 0xff: 'utf-16le', 0xfe: 'utf-16be' }[bytes[0]];
  try {
    return new TextDecoder(marked ?? 'utf-8', { fatal: true }).decode(bytes);
  } catch {
    return new TextDecoder('windows-1252').decode(bytes);
  }
}

function delimiterOf(text) {
  const [heading] = text.split(/[\r\n]/, 1);
  return [',', ';', '\t', '|'].reduce((a, b) =>
    heading.split(b).length > heading.split(a).length ? b : a,
  );
}

/** A CSV file's column names and records, and how many lines of another length were skipped. */
export function readCsv(bytes) {
  const text = textOf(bytes);
  const [heading = [], ...lines] = parse(text, {
    delimiter: delimiterOf(text),
    record_delimiter: ['\r\n', '\n', '\r'],
    skip_empty_lines: true,
    relax_column_count: true,
    relax_quotes: true,
  });
  const rows = lines.filter(({ length }) => length === heading.length);
  const places = new Map();
  for (const [place, cell] of heading.entries()) {
    if (!cell && rows.every((row) => !row[place])) continue;
    let name = cell || `x${place + 1}`;
    while (places.has(name)) name += '.1';
    places.set(name, place);
  }
  return {
    names: [...places.keys()],
    records: rows.map((row) =>
      Object.fromEntries([...places].map(([name, at]) => [name, row[at]])),
    ),
    skipped: lines.length - rows.length,
  };
}
