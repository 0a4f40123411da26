// What takes the place of inspect.ts where there is no Node.

function nameOf(value: unknown): string {
  return Object.prototype.toString.call(value).slice('[object '.length, -1);
}

function atomOf(value: unknown): string {
  if (typeof value === 'string')
    return `'${JSON.stringify(value.slice(0, 40)).slice(1, -1)}'${value.length > 40 ? '...' : ''}`;
  if (typeof value === 'bigint') return `${value}n`;
  if (value instanceof Date)
    return Number.isNaN(value.getTime()) ? 'Invalid Date' : value.toISOString();
  return Object(value) === value ? `[${nameOf(value)}]` : String(value);
}

/** A value on one line, with little of what is within it. */
export function inspectBriefly(value: unknown): string {
  if (typeof value !== 'object' || value === null || value instanceof Date) return atomOf(value);
  if (Array.isArray(value))
    return `[ ${value.slice(0, 4).map(atomOf).join(', ')}${value.length > 4 ? ', ...' : ''} ]`;
  if (nameOf(value) !== 'Object') return atomOf(value);
  const fields = Object.entries(value).slice(0, 8);
  return `{ ${fields.map(([key, field]) => `${key}: ${atomOf(field)}`).join(', ')} }`;
}
