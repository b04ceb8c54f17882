const DAY_MS = 86_400_000;
const MOST_DAYS = 50_000;
const LAST_INSTANT = 8.64e15;
const OFFSET = /^(?:GMT|UTC|UT|Z)?(?:([+ −-])(\d\d?):?(\d\d)?(?::(\d\d))?)?$/i;

/** A time zone that is neither the process's nor UTC. Only a URL can name one. */
export interface NamedZone {
  /** Its name in the time zone database. A fixed offset has none. */
  readonly name: string | undefined;
  /** How many milliseconds its clocks are ahead of UTC at an instant. */
  offsetAt(time: number): number;
}

/** Reads `GMT+8` or `-03:30` as Java does. A URL may have turned the plus into a space. */
function parseOffset(text: string): number | undefined {
  const match = OFFSET.exec(text);
  if (!match) return undefined;
  const [, sign, hours = 0, minutes = 0, seconds = 0] = match;
  const size = ((Number(hours) * 60 + Number(minutes)) * 60 + Number(seconds)) * 1000;
  return sign === '-' || sign === '−' ? -size : size;
}

class Region implements NamedZone {
  readonly #format: Intl.DateTimeFormat;
  /** The offset at the start of each day that was asked about, since Intl takes microseconds to answer. */
  readonly #days = new Map<number, number>();

  constructor(readonly name: string) {
    this.#format = new Intl.DateTimeFormat('en', { timeZone: name, timeZoneName: 'longOffset' });
  }

  #ask(time: number): number {
    if (!(Math.abs(time) <= LAST_INSTANT)) return 0;
    const text = this.#format.format(time);
    return parseOffset(text.slice(text.indexOf('GMT'))) ?? 0;
  }

  #atStartOf(day: number): number {
    let offset = this.#days.get(day);
    if (offset === undefined) {
      if (this.#days.size >= MOST_DAYS) this.#days.clear();
      offset = this.#ask(day * DAY_MS);
      this.#days.set(day, offset);
    }
    return offset;
  }

  offsetAt(time: number): number {
    const day = Math.floor(time / DAY_MS);
    const offset = this.#atStartOf(day);
    return offset === this.#atStartOf(day + 1) ? offset : this.#ask(time);
  }
}

/** The zone of a name such as `Asia/Shanghai` or `GMT+8`, if there is one. */
export function findZone(name: string): NamedZone | undefined {
  const offset = parseOffset(name);
  if (offset !== undefined) return Math.abs(offset) < DAY_MS ? { name: undefined, offsetAt: () => offset } : undefined;
  try {
    return new Region(name);
  } catch {
    return undefined;
  }
}

/** The instant at which the zone's clocks show `wall`. At a clock change, the earlier offset counts, as for a Date. */
export function instantIn(zone: NamedZone, wall: number): number {
  const before = zone.offsetAt(wall - DAY_MS);
  if (zone.offsetAt(wall - before) === before) return wall - before;
  const after = zone.offsetAt(wall + DAY_MS);
  return wall - (zone.offsetAt(wall - after) === after ? after : before);
}
