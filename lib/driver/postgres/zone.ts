// A time zone as PostgreSQL takes it.

import { offsetOf, offsetText, zoneName, type TimeZone } from '../../support/time.js';

const MINUTE_MS = 60_000;
const WEEK_MS = 7 * 86_400_000;

/** POSIX counts offsets westwards. */
const posixOffset = (offset: number): string => `<${offsetText(offset).replaceAll(':', '')}>${offsetText(-offset)}`;

/** The instants of this year at which the zone's clocks change. */
function clockChanges(at: (time: number) => number): number[] {
  const year = new Date().getUTCFullYear();
  const changes: number[] = [];
  for (let month = 0; month < 12; month++) {
    let before = Date.UTC(year, month);
    let after = Date.UTC(year, month + 1);
    if (at(before) === at(after)) continue;
    while (after - before > MINUTE_MS) {
      const middle = before + Math.floor((after - before) / MINUTE_MS / 2) * MINUTE_MS;
      if (at(middle) === at(before)) before = middle;
      else after = middle;
    }
    changes.push(after);
  }
  return changes;
}

/** `Mmonth.week.weekday/time`, where week 5 is the last. `wall` shows the clocks before the change in its UTC fields. */
function posixRule(wall: Date): string {
  const isLast = new Date(wall.getTime() + WEEK_MS).getUTCMonth() !== wall.getUTCMonth();
  const week = isLast ? 5 : Math.ceil(wall.getUTCDate() / 7);
  return `M${wall.getUTCMonth() + 1}.${week}.${wall.getUTCDay()}/${wall.toISOString().slice(11, 16)}`;
}

/** The zone as it is this year, in the form of a POSIX `TZ`. */
function posixZone(zone: TimeZone): string {
  const at = (time: number): number => offsetOf(new Date(time), zone);
  const changes = clockChanges(at);
  if (changes.length !== 2) return posixOffset(at(Date.now()));
  const [start, end] = at(changes[0]) > at(changes[1]) ? changes : changes.reverse();
  const rules = [posixRule(new Date(start + at(end))), posixRule(new Date(end + at(start)))];
  return `${posixOffset(at(end))}${posixOffset(at(start))},${rules.join()}`;
}

/** Values for the setting TimeZone, best first. A server may not know the name, but it takes the last. */
export function zoneSettings(zone: TimeZone): string[] {
  const name = zoneName(zone);
  return name === undefined ? [posixZone(zone)] : name === 'UTC' ? [name] : [name, posixZone(zone)];
}
