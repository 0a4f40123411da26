/** A day, in milliseconds. */
export const DAY = 86_400_000;

const MONTHS =
  'january february march april may june july august september october november december'.split(
    ' ',
  );

const WEEKDAY = /^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? /;
const TIME =
  /(?:t|,? +)(\d\d?):(\d\d)(?::(\d\d(?:[.,]\d+)?))? ?([ap]m)? ?(?:z|utc|gmt)?(?:([+-])(\d\d):?(\d\d)?)?$/;
const PARTS =
  /^(\d{1,4}|[a-z]{3,9})(?:st|nd|rd|th)?([-/. ]) ?(\d\d?|[a-z]{3,9})(?:(?:st|nd|rd|th)?[-/., ]+(\d{1,4}))?$/;

function monthOf(part: string): number {
  return /\d/.test(part) ? Number(part) : 1 + MONTHS.findIndex((name) => name.startsWith(part));
}

// As spreadsheets do, 29 is taken for 2029 and 30 for 1930.
function midnightOf(year: string, month: string, day: string): number {
  if (year.length !== 2 && year.length !== 4) return NaN;
  const y = Number(year) + (year.length > 2 ? 0 : Number(year) < 30 ? 2000 : 1900);
  const m = monthOf(month) - 1;
  const date = new Date(Date.UTC(y, m, Number(day)));
  return date.getUTCMonth() === m && date.getUTCFullYear() === y ? date.getTime() : NaN;
}

function timeOf(parts: (string | undefined)[]): number {
  const [, hours, minutes, seconds = '0', half, sign, zoneHours = 0, zoneMinutes = 0] = parts;
  if (Number(hours) > 24 || Number(minutes) > 59) return NaN;
  const hour = half ? (Number(hours) % 12) + (half === 'pm' ? 12 : 0) : Number(hours);
  const zone = (sign === '-' ? -1 : 1) * (60 * Number(zoneHours) + Number(zoneMinutes));
  return Math.round(
    1000 * (60 * (60 * hour + Number(minutes) - zone) + Number(seconds.replace(',', '.'))),
  );
}

const TIMESTAMP = /^[1-9]\d{3}-\d\d-\d\d[T ]\d\d:[0-5]\d:[0-5]\d(\.\d{3})?Z?$/;

/** The milliseconds of a timestamp as machines write it, or else NaN. Those seldom repeat, so they are worth a quick way. */
export function parseTimestamp(text: string): number {
  if (!TIMESTAMP.test(text)) return NaN;
  const digitAt = (at: number) => text.charCodeAt(at) - 48;
  const two = (at: number) => 10 * digitAt(at) + digitAt(at + 1);
  const year = 100 * two(0) + two(2);
  const month = two(5) - 1;
  const day = two(8);
  const midnight = Date.UTC(year, month, day);
  if (month < 0 || month > 11 || day < 1 || midnight >= Date.UTC(year, month + 1) || two(11) > 23)
    return NaN;
  const fraction = text.length > 20 ? 10 * two(20) + digitAt(22) : 0;
  return midnight + 1000 * (60 * (60 * two(11) + two(14)) + two(17)) + fraction;
}

/**
 * The milliseconds that some text is if its day comes first, and if its month does, or NaN for either.
 * Most spellings leave no doubt, and give both alike. A time with no zone is taken to be in UTC.
 */
export function parseDate(text: string): [dayFirst: number, monthFirst: number] {
  const plain = text.length < 64 ? text.toLowerCase().replace(WEEKDAY, '') : '';
  const clock = TIME.exec(plain);
  const parts: (string | undefined)[] = PARTS.exec(plain.slice(0, clock?.index)) ?? [];
  const [, a = '', mark, b = '', c] = parts;
  const time = clock ? timeOf(clock) : 0;
  const only = (midnight: number): [number, number] => [midnight + time, midnight + time];
  if (/^\d{4}$/.test(a) && (c !== undefined || (mark === '-' && b.length > 1)))
    return only(midnightOf(a, b, c ?? '1'));
  // With points and a short year, it is more likely a version's number.
  if (
    c === undefined ||
    (/^\d+$/.test(a + b) && (mark === ' ' || (mark === '.' && c.length < 4 && (a + b).length < 4)))
  )
    return only(NaN);
  if (!/\d/.test(a)) return only(midnightOf(c, a, b));
  if (!/\d/.test(b) || mark === '.') return only(midnightOf(c, b, a));
  return [midnightOf(c, b, a) + time, midnightOf(c, a, b) + time];
}

/** A date in ISO's spelling, with no more of the time than a `grain` of so many milliseconds needs. */
export function spellDate(time: number, grain = time % DAY === 0 ? DAY : 1): string {
  const full = new Date(time).toISOString();
  return grain === DAY ? full.slice(0, -14) : full.replace('.000', '');
}
