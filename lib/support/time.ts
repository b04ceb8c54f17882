import { findZone, instantIn, type NamedZone } from './zones.js';

/** The zone of timestamps that carry none. */
export type TimeZone = 'local' | 'utc' | NamedZone;

/** A timestamp on its way from one statement to another, with the microseconds that a Date would lose. */
export class PreciseDate extends Date {
  readonly #time: number;
  readonly #microseconds: number;

  /** Libraries copy a date by giving its constructor the time alone. */
  constructor(time: number, microseconds = 0) {
    super(time);
    this.#time = this.getTime();
    this.#microseconds = microseconds;
  }

  /** The digits after the milliseconds. A date that has been set to another time has none. */
  get microseconds(): number {
    return this.getTime() === this.#time ? this.#microseconds : 0;
  }
}

export const microsecondsIn = (date: Date): number => (date instanceof PreciseDate ? date.microseconds : 0);

/** A plain Date wherever that can hold the instant. */
export const dateAt = (time: number, microseconds: number): Date =>
  microseconds === 0 ? new Date(time) : new PreciseDate(time, microseconds);

export const copyDate = (date: Date): Date => dateAt(date.getTime(), microsecondsIn(date));

/** Equal only for the same instant. */
export const instantText = (date: Date): string =>
  microsecondsIn(date) === 0 ? String(date.getTime()) : `${date.getTime()}.${microsecondsIn(date)}`;

export const pad = (value: number, width = 2): string => String(value).padStart(width, '0');

/** How many milliseconds a zone's clocks are ahead of UTC, with the seconds that zones had before standard time. */
export function offsetOf(date: Date, zone: TimeZone): number {
  if (zone !== 'local') return zone === 'utc' ? 0 : zone.offsetAt(date.getTime());
  const minutes = -date.getTimezoneOffset();
  if (date.getSeconds() === date.getUTCSeconds()) return minutes * 60_000 + 0;
  const seconds = (date.getHours() * 60 + date.getMinutes()) * 60 + date.getSeconds();
  const midnight = utcMidnight(date.getFullYear(), date.getMonth() + 1, date.getDate());
  return midnight + seconds * 1000 + date.getMilliseconds() - date.getTime();
}

/** Whether two zones' clocks agree in each month of this year. */
export function keepSameTime(first: TimeZone, second: TimeZone): boolean {
  const year = new Date().getUTCFullYear();
  const months = Array.from({ length: 12 }, (_, month) => new Date(Date.UTC(year, month, 15)));
  return months.every((date) => offsetOf(date, first) === offsetOf(date, second));
}

/** Its name in the time zone database. Intl's name for an unusual `TZ` may be none, or that of another zone. */
export function zoneName(zone: TimeZone): string | undefined {
  if (zone !== 'local') return zone === 'utc' ? 'UTC' : zone.name;
  // Intl takes long to start.
  if (keepSameTime(zone, 'utc') && new Date(0).toString().includes('(Coordinated Universal Time)')) return 'UTC';
  const name = Intl.DateTimeFormat().resolvedOptions().timeZone as string | undefined;
  const named = name ? findZone(name) : undefined;
  if (named?.name && keepSameTime(named, zone)) return name;
  return keepSameTime(zone, 'utc') ? 'UTC' : undefined;
}

/** A Date whose UTC fields show the zone's clocks. */
const shifted = (date: Date, zone: 'utc' | NamedZone): Date =>
  zone === 'utc' ? date : new Date(date.getTime() + zone.offsetAt(date.getTime()));

const formatYear = (year: number): string => (year < 0 ? `-${pad(-year, 4)}` : pad(year, 4));

/** `YYYY-MM-DD`. As in ISO 8601, the year before 0001 is 0000, and the one before that -0001. */
export function formatDate(date: Date, zone: TimeZone): string {
  if (zone === 'local') return `${formatYear(date.getFullYear())}-${pad(date.getMonth() + 1)}-${pad(date.getDate())}`;
  const wall = shifted(date, zone);
  return `${formatYear(wall.getUTCFullYear())}-${pad(wall.getUTCMonth() + 1)}-${pad(wall.getUTCDate())}`;
}

const utcClock = (wall: Date): string =>
  `${pad(wall.getUTCHours())}:${pad(wall.getUTCMinutes())}:${pad(wall.getUTCSeconds())}`;

/** `HH:MM:SS`, with milliseconds only if there are any. */
export function formatTime(date: Date, zone: TimeZone): string {
  const clock =
    zone === 'local'
      ? `${pad(date.getHours())}:${pad(date.getMinutes())}:${pad(date.getSeconds())}`
      : utcClock(shifted(date, zone));
  const milliseconds = date.getUTCMilliseconds();
  const microseconds = microsecondsIn(date);
  if (microseconds !== 0) return `${clock}.${pad(milliseconds, 3)}${pad(microseconds, 3)}`;
  return milliseconds === 0 ? clock : `${clock}.${pad(milliseconds, 3)}`;
}

export function formatTimestamp(date: Date, zone: TimeZone): string {
  return `${formatDate(date, zone)} ${formatTime(date, zone)}`;
}

/** `+HH:MM`, with seconds only if there are any. */
export function offsetText(offset: number): string {
  const seconds = Math.abs(offset) / 1000;
  const text = `${offset < 0 ? '-' : '+'}${pad(Math.floor(seconds / 3600))}:${pad(Math.floor(seconds / 60) % 60)}`;
  return seconds % 60 === 0 ? text : `${text}:${pad(seconds % 60)}`;
}

export const formatOffset = (date: Date, zone: TimeZone): string => offsetText(offsetOf(date, zone));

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
  if (typeof zone === 'object') return new Date(instantIn(zone, wall));
  const date = new Date(wall);
  if (zone === 'utc') return date;
  // Where the offset at the guess is the one that was used, the guess is right. That fails only near a clock change.
  const offset = date.getTimezoneOffset();
  if (offset === 0 && wall > 1e11) return date;
  const guess = new Date(wall + offset * 60_000);
  if (wall > 1e11 && guess.getTimezoneOffset() === offset) return guess;
  guess.setFullYear(date.getUTCFullYear(), date.getUTCMonth(), date.getUTCDate());
  guess.setHours(date.getUTCHours(), date.getUTCMinutes(), date.getUTCSeconds(), date.getUTCMilliseconds());
  return guess;
}

const TIMESTAMP =
  /^(-?\d{4,})-(\d\d)-(\d\d)(?:[ T](\d\d):(\d\d)(?::(\d\d)(?:\.(\d{1,3})\d*)?)?)? ?(?:(Z)|([+-])(\d\d)(?::?(\d\d))?(?::(\d\d))?)?( BC)?$/;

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
