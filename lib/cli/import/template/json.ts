// Writes values as Jackson does, for the toJSON methods of the models. This file is yours to change.

/** The zone in which the factory reads a timestamp that has none. Undefined is the process's; SQLite's is 'UTC'. */
const WALL_CLOCK_ZONE: string | undefined = undefined;

const NUMERAL = /^(-?)0*(\d+?)(?:\.(\d*?)0*)?$/;
const OFFSET = /^(?:GMT|UTC)?([+-])(\d\d?):?(\d\d)?$/;
const BASE64 = 'ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/';

type Maybe<T> = T | null | undefined;

/** A decimal or a long is a number where a double holds its digits, and otherwise stays text. */
export function number(value: Maybe<string | number | bigint>): number | string | null {
  if (value === null || value === undefined || typeof value === 'number') return value ?? null;
  const [, sign, whole, fraction] = NUMERAL.exec(String(value)) ?? [];
  const digits = `${sign}${whole}${fraction ? `.${fraction}` : ''}`;
  const printed = String(Number(digits));
  const isExact = printed.includes('e') ? digits.replace(/^[-0.]+|\.|0+$/g, '').length <= 15 : printed === digits;
  return isExact ? Number(digits) : String(value);
}

/** A Java float has only the digits that tell it from its neighbours. */
export function float(value: Maybe<number>): number | null {
  if (value === null || value === undefined) return null;
  for (let digits = 1; digits <= 9; digits++) {
    const shorter = Number(Math.fround(value).toPrecision(digits));
    if (Math.fround(shorter) === Math.fround(value)) return shorter;
  }
  return value;
}

export function text(value: unknown): string | null {
  return value === null || value === undefined ? null : `${value as string}`;
}

export function flag(value: Maybe<boolean>): number | null {
  return value === null || value === undefined ? null : Number(value);
}

export function bytes(value: Maybe<Uint8Array>): string | null {
  if (!value) return null;
  let result = '';
  for (let at = 0; at < value.length; at += 3) {
    const group = ((value[at] ?? 0) << 16) | ((value[at + 1] ?? 0) << 8) | (value[at + 2] ?? 0);
    const letters = [18, 12, 6, 0].map((shift) => BASE64.charAt((group >> shift) & 63));
    result += letters
      .slice(0, value.length - at + 1)
      .join('')
      .padEnd(4, '=');
  }
  return result;
}

const formats = new Map<string, Intl.DateTimeFormat>();

/** How many minutes a zone's clocks are ahead of UTC. */
function offsetOf(value: Date, zone: string | undefined): number {
  if (zone === undefined) return -value.getTimezoneOffset();
  if (zone === 'UTC' || zone === 'GMT') return 0;
  const [, sign, hours, minutes = '0'] = OFFSET.exec(zone) ?? [];
  if (sign) return Number(`${sign}1`) * (Number(hours) * 60 + Number(minutes));
  const format = formats.get(zone) ?? new Intl.DateTimeFormat('en', { timeZone: zone, timeZoneName: 'longOffset' });
  formats.set(zone, format);
  return offsetOf(value, /GMT([+-]\d\d:\d\d)?/.exec(format.format(value))?.[0] ?? 'UTC');
}

const pad = (value: number, width: number): string => String(value).padStart(width, '0');

function offsetText(offset: number, separator: string): string {
  return `${offset < 0 ? '-' : '+'}${pad(Math.trunc(Math.abs(offset) / 60), 2)}${separator}${pad(Math.abs(offset) % 60, 2)}`;
}

function part(letters: string, wall: Date, offset: number): string {
  const { length } = letters;
  const name = (field: 'month' | 'weekday'): string =>
    wall.toLocaleString('en', { [field]: length > 3 ? 'long' : 'short', timeZone: 'UTC' });
  switch (letters.charAt(0)) {
    case 'y':
    case 'Y':
    case 'u':
      return pad(length === 2 ? wall.getUTCFullYear() % 100 : wall.getUTCFullYear(), length);
    case 'M':
      return length > 2 ? name('month') : pad(wall.getUTCMonth() + 1, length);
    case 'd':
      return pad(wall.getUTCDate(), length);
    case 'E':
      return name('weekday');
    case 'H':
      return pad(wall.getUTCHours(), length);
    case 'h':
      return pad(wall.getUTCHours() % 12 || 12, length);
    case 'a':
      return wall.getUTCHours() < 12 ? 'AM' : 'PM';
    case 'm':
      return pad(wall.getUTCMinutes(), length);
    case 's':
      return pad(wall.getUTCSeconds(), length);
    case 'S':
      return pad(wall.getUTCMilliseconds(), 3).padEnd(length, '0').slice(0, length);
    case 'X':
      return offset === 0 ? 'Z' : part('x'.repeat(length), wall, offset);
    case 'x':
      return offsetText(offset, length > 2 ? ':' : '').slice(0, length === 1 ? 3 : undefined);
    case 'Z':
      return offsetText(offset, '');
    default:
      throw new Error(`"${letters}" in a date pattern is not known`);
  }
}

function formatted(value: Date, pattern: string, zone: string | undefined): string {
  const offset = offsetOf(value, zone);
  const wall = new Date(value.getTime() + offset * 60_000);
  return pattern.replace(/'((?:[^']|'')*)'|([A-Za-z])\2*/g, (letters, quoted: string | undefined) =>
    quoted === undefined ? part(letters, wall, offset) : quoted.replace(/''/g, "'") || "'",
  );
}

/** An instant, by a Java date pattern. */
export function date(value: Maybe<Date>, pattern = "yyyy-MM-dd'T'HH:mm:ss.SSSxxx", zone = 'UTC'): string | null {
  return value ? formatted(value, pattern, zone) : null;
}

/** An `Instant`, an `OffsetDateTime` or a `ZonedDateTime`. */
export function instant(value: Maybe<Date>): string | null {
  return value ? value.toISOString().replace('.000Z', 'Z') : null;
}

/** A `LocalDateTime`, which shows the clock as the database holds it. */
export function localDateTime(value: Maybe<Date>, pattern?: string): string | null {
  if (!value) return null;
  const result = formatted(value, pattern ?? "yyyy-MM-dd'T'HH:mm:ss.SSS", WALL_CLOCK_ZONE);
  return pattern ? result : result.replace(/\.?0*$/, '');
}

/** A day or a time of day, which are text already. */
export function local(value: Maybe<string>, pattern: string): string | null {
  if (!value) return null;
  return formatted(new Date(value.includes(':') ? `1970-01-01T${value}Z` : `${value}T00:00:00Z`), pattern, 'UTC');
}

export function time(value: Maybe<Date>): number | null {
  return value ? value.getTime() : null;
}

export function list<T>(values: Maybe<Iterable<T>>, write: (value: T) => unknown = (value) => value): unknown[] | null {
  return values ? Array.from(values, (value) => write(value)) : null;
}

export function values<T>(map: Maybe<{ [key: string]: T }>, write: (value: T) => unknown): object | null {
  return map ? Object.fromEntries(Object.entries(map).map(([key, value]) => [key, write(value)])) : null;
}

/** What a table says for an enum's member. */
export function member<Key extends string>(value: Maybe<Key>, table: { [Name in Key]: unknown }): unknown {
  return value === null || value === undefined ? null : table[value];
}

/** A property that may be lazy. It is left out until `loadLazy` has loaded it. */
export function loaded<T extends object, Key extends keyof T>(owner: T, key: Key): Awaited<T[Key]> | undefined {
  return Object.getOwnPropertyDescriptor(owner, key)?.get ? undefined : (owner[key] as Awaited<T[Key]>);
}

/** A nested value without some of its properties. */
export function without(value: unknown, names: readonly string[]): unknown {
  if (typeof value !== 'object' || value === null) return value;
  if (Array.isArray(value)) return value.map((item) => without(item, names));
  const shown = (value as { toJSON?(): object }).toJSON?.() ?? value;
  return Object.fromEntries(Object.entries(shown).filter(([name]) => !names.includes(name)));
}

/** The same at any depth. */
export function withoutAnywhere(value: unknown, names: readonly string[]): unknown {
  return JSON.parse(JSON.stringify(value ?? null, (name, item: unknown) => (names.includes(name) ? undefined : item)));
}

/** Undefined, which JSON leaves out, for null. */
export function nonNull<T>(value: T | null): T | undefined {
  return value ?? undefined;
}

/** The same for empty text, lists and maps. */
export function nonEmpty<T>(value: T | null): T | undefined {
  const isContainer = typeof value === 'object' && value !== null && !('toJSON' in value);
  return value === '' || (isContainer && Object.keys(value).length === 0) ? undefined : nonNull(value);
}

/** The same for a value that is as it starts. */
export function nonDefault<T>(value: T | null, initial: unknown): T | undefined {
  return value === initial ? undefined : nonEmpty(value);
}
