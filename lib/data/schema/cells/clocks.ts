import { sumBy } from '../../arithmetic';
import { DAY } from './dates';

/** An hour and a minute, in milliseconds. */
export const [HOUR, MINUTE] = [3_600_000, 60_000];

/** Each unit of time in milliseconds, with its spellings. The first is the one to write. */
const UNITS: [size: number, ...names: string[]][] = [
  [1e-6, 'ns'],
  [1e-3, 'us', 'µs', 'μs'],
  [1, 'ms', 'msec', 'millisecond', 'milliseconds'],
  [1000, 's', 'sec', 'secs', 'second', 'seconds'],
  [MINUTE, 'min', 'm', 'mins', 'minute', 'minutes'],
  [HOUR, 'h', 'hr', 'hrs', 'hour', 'hours'],
  [DAY, 'd', 'day', 'days'],
  [7 * DAY, 'week', 'weeks'],
  [30.4375 * DAY, 'month', 'months', 'mon', 'mons'],
  [365.25 * DAY, 'year', 'years'],
];
const SIZES = new Map(UNITS.flatMap(([size, ...names]) => names.map((name) => [name, size])));

const CLOCK =
  /^(-?)(\d{1,6}):([0-5]\d)(?::([0-5]\d))?([.,]\d+)?(?: ?([ap])\.?m\.?|z|[+-]\d\d(?::?\d\d)?)?$/i;
const ISO_DURATION = /^P(?:([\d.]+)D)?(?:T(?:([\d.]+)H)?(?:([\d.]+)M)?(?:([\d.]+)S)?)?$/;
const TERM = /(\d+(?:\.\d+)?|\.\d+) ?([a-zµμ]+),? ?/y;

// Two parts are hours and minutes in a time of day, but minutes and seconds in a duration.
function parseColons(text: string): [number, number] {
  const parts: (string | undefined)[] =
    CLOCK.exec(text.replace(/^(\d\d?) ?([ap]m)$/i, '$1:00$2')) ?? [];
  const [, sign, first, second, third, decimals = '0', half] = parts;
  const fraction = 1000 * Number(decimals.replace(',', '.'));
  const hours = half ? (Number(first) % 12) + (/p/i.test(half) ? 12 : 0) : Number(first);
  const time = HOUR * hours + MINUTE * Number(second) + 1000 * Number(third ?? 0);
  const length = (third === undefined ? time / 60 : time) + fraction;
  if (half) return [Number(first) > 12 ? NaN : time + fraction, NaN];
  const isTime = !sign && time <= DAY && (third !== undefined || decimals === '0');
  return [isTime ? time + fraction : NaN, sign ? -length : length];
}

// Such as 23ms, 2h 30m, PT2H30M, or pandas' 0 days 02:30:00.
function parseUnits(text: string): number {
  const iso: (string | undefined)[] | null = /\d/.test(text) ? ISO_DURATION.exec(text) : null;
  if (iso) return sumBy([DAY, HOUR, MINUTE, 1000], (size, i) => size * Number(iso[i + 1] ?? 0));
  let sum = 0;
  let end = (TERM.lastIndex = Number(text.startsWith('-')));
  for (let term; (term = TERM.exec(text)); end = TERM.lastIndex)
    sum += Number(term[1]) * (SIZES.get(term[2]) ?? NaN);
  const rest = end < text.length ? parseColons(text.slice(end).replace(/^\+/, ''))[1] : 0;
  return end > 1 ? (text.startsWith('-') ? -sum : sum) + rest : NaN;
}

/** The milliseconds that some text is as a time of day, and as a duration, or NaN for either. Any zone is passed over. */
export function parseClock(text: string): [time: number, duration: number] {
  if (text.length > 48) return [NaN, NaN];
  const both = parseColons(text);
  return both.some(Number.isFinite) ? both : [NaN, parseUnits(text)];
}

/** How a time or duration is written: `h:m:s`, `:` for two parts, or else the name of its last unit. */
export function styleOf(text: string): string {
  if (text.includes(':'))
    return /:.*\d:\d/.test(text.replace(/(?<=\d)[+-]\d\d:\d\d$/, '')) ? 'h:m:s' : ':';
  const unit = / ?([a-zµμ]+)$/.exec(text);
  return unit && SIZES.has(unit[1]) ? unit[0] : 'h:m:s';
}

/** Some milliseconds in a style. Of two parts, the first counts so many milliseconds. */
export function spellClock(amount: number, style = 'h:m:s', lead = HOUR): string {
  const size = SIZES.get(style.trim());
  if (size) return `${Number((amount / size).toPrecision(7))}${style}`;
  const whole = Math.round(Math.abs(amount));
  const unit = style === ':' ? lead : HOUR;
  const two = (count: number) => String(Math.floor(count)).padStart(2, '0');
  const parts = [
    whole / unit,
    (whole / (unit / 60)) % 60,
    ...(unit === HOUR && (style !== ':' || whole % MINUTE) ? [(whole / 1000) % 60] : []),
  ];
  return `${amount < 0 ? '-' : ''}${parts.map(two).join(':')}${String((whole % 1000) / 1000).slice(1)}`;
}
