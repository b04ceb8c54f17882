/** The zone of timestamps that carry none. */
export type TimeZone = 'local' | 'utc';

export const pad = (value: number, width = 2): string => String(value).padStart(width, '0');

const offsetMinutes = (date: Date, zone: TimeZone): number => (zone === 'utc' ? 0 : -date.getTimezoneOffset());

export function formatDate(date: Date, zone: TimeZone): string {
  return zone === 'utc'
    ? `${pad(date.getUTCFullYear(), 4)}-${pad(date.getUTCMonth() + 1)}-${pad(date.getUTCDate())}`
    : `${pad(date.getFullYear(), 4)}-${pad(date.getMonth() + 1)}-${pad(date.getDate())}`;
}

/** `HH:MM:SS`, with milliseconds only if there are any. */
export function formatTime(date: Date, zone: TimeZone): string {
  const clock =
    zone === 'utc'
      ? `${pad(date.getUTCHours())}:${pad(date.getUTCMinutes())}:${pad(date.getUTCSeconds())}`
      : `${pad(date.getHours())}:${pad(date.getMinutes())}:${pad(date.getSeconds())}`;
  const milliseconds = date.getUTCMilliseconds();
  return milliseconds === 0 ? clock : `${clock}.${pad(milliseconds, 3)}`;
}

export function formatTimestamp(date: Date, zone: TimeZone): string {
  return `${formatDate(date, zone)} ${formatTime(date, zone)}`;
}

/** `+HH:MM`, with the seconds that zones had before standard time. */
export function formatOffset(date: Date, zone: TimeZone): string {
  const minutes = offsetMinutes(date, zone);
  const extra = zone === 'utc' ? 0 : (Math.sign(minutes) * (date.getSeconds() - date.getUTCSeconds()) + 60) % 60;
  const whole = Math.trunc(Math.abs(minutes));
  return `${minutes < 0 ? '-' : '+'}${pad(Math.trunc(whole / 60))}:${pad(whole % 60)}${extra ? `:${pad(extra)}` : ''}`;
}

/** Milliseconds since 1970 of a date in UTC. Unlike `Date.UTC`, it takes the years 0 to 99 as they are. */
export function utcMidnight(year: number, month: number, day: number): number {
  const y = month <= 2 ? year - 1 : year;
  const era = Math.floor(y / 400);
  const yearOfEra = y - era * 400;
  const dayOfYear = Math.floor((153 * (month + (month > 2 ? -3 : 9)) + 2) / 5) + day - 1;
  const dayOfEra = yearOfEra * 365 + (yearOfEra >> 2) - Math.floor(yearOfEra / 100) + dayOfYear;
  return (era * 146097 + dayOfEra - 719468) * 86_400_000;
}

/** The instant at which a zone's clocks show `wall`, given as if it were UTC. */
export function fromWallClock(wall: number, zone: TimeZone): Date {
  const date = new Date(wall);
  if (zone === 'utc') return date;
  // Where the offset at the guess is the one that was used, the guess is right. That fails only near a clock change.
  const offset = date.getTimezoneOffset();
  if (offset === 0 && wall > 0) return date;
  const guess = new Date(wall + offset * 60_000);
  if (wall > 1e11 && guess.getTimezoneOffset() === offset) return guess;
  guess.setFullYear(date.getUTCFullYear(), date.getUTCMonth(), date.getUTCDate());
  guess.setHours(date.getUTCHours(), date.getUTCMinutes(), date.getUTCSeconds(), date.getUTCMilliseconds());
  return guess;
}

const TIMESTAMP =
  /^(\d{4,})-(\d\d)-(\d\d)(?:[ T](\d\d):(\d\d)(?::(\d\d)(?:\.(\d{1,3})\d*)?)?)? ?(?:(Z)|([+-])(\d\d)(?::?(\d\d))?(?::(\d\d))?)?( BC)?$/;

const two = (text: string, at: number): number => text.charCodeAt(at) * 10 + text.charCodeAt(at + 1) - 528;
const PLAIN_TIMESTAMP = /^\d{4}-(?:0[1-9]|1[0-2])-(?:0[1-9]|[12]\d|3[01]) \d\d:\d\d:\d\d(?:\.\d{3})?$/;

/** Reads `YYYY-MM-DD[ HH:MM[:SS[.fff]]][zone]`; nothing for any other text. */
export function parseTimestamp(text: string, zone: TimeZone): Date | undefined {
  // Nearly all look like this, and taking a match apart costs several times as much.
  if (PLAIN_TIMESTAMP.test(text)) {
    const day = utcMidnight(two(text, 0) * 100 + two(text, 2), two(text, 5), two(text, 8));
    const fraction = text.length > 19 ? two(text, 20) * 10 + text.charCodeAt(22) - 48 : 0;
    return fromWallClock(day + (two(text, 11) * 3600 + two(text, 14) * 60 + two(text, 17)) * 1000 + fraction, zone);
  }
  const match = TIMESTAMP.exec(text);
  if (!match) return undefined;
  const part = (index: number): number => Number(match[index] ?? 0);
  if (part(2) < 1 || part(2) > 12 || part(3) < 1 || part(3) > 31) return undefined;
  const midnight = utcMidnight(match[13] ? 1 - part(1) : part(1), part(2), part(3));
  const wall = midnight + ((part(4) * 60 + part(5)) * 60 + part(6)) * 1000 + Number((match[7] ?? '').padEnd(3, '0'));
  if (!match[8] && !match[9]) return fromWallClock(wall, zone);
  const offset = ((part(10) * 60 + part(11)) * 60 + part(12)) * 1000;
  return new Date(match[9] === '-' ? wall + offset : wall - offset);
}
