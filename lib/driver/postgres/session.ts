// Reads and changes the settings of a session, on which the text of its values depends.

import { toError } from './errors.js';
import { Messages } from './messages.js';
import type { Wire, WireRow } from './wire.js';

export type SessionSettings = Readonly<Record<string, string>>;

const ignore = (): void => undefined;

/** Runs SQL of our own in the simple protocol, and gives its last row. */
export async function ask(wire: Wire, sql: string): Promise<(string | null)[]> {
  let last: (string | null)[] = [];
  const keep = (row: WireRow): void => {
    last = Array.isArray(row) ? row : Array.from({ length: row.count }, (_, field) => row.text(field));
  };
  const messages = new Messages();
  messages.query(Buffer.from(sql));
  const error = await wire.sendAsIs(messages, { fields: ignore, row: keep, bound: ignore, complete: ignore });
  if (error !== undefined) throw toError(error);
  return last;
}

const quote = (text: string): string => `E'${text.replace(/['\\]/g, '$&$&')}'`;

export async function readSettings(wire: Wire, names: readonly string[]): Promise<SessionSettings> {
  const values = await ask(wire, `select ${names.map((name) => `pg_catalog.current_setting('${name}')`).join(', ')}`);
  return Object.fromEntries(names.map((name, index) => [name, values[index] ?? '']));
}

export async function changeSettings(wire: Wire, settings: SessionSettings): Promise<void> {
  const calls = Object.entries(settings).map(
    ([name, value]) => `pg_catalog.set_config('${name}', ${quote(value)}, false)`,
  );
  if (calls.length > 0) await ask(wire, `select ${calls.join(', ')}`);
}

/** The settings that `corrections` looks at. */
export const FORMAT_SETTINGS = [
  'client_encoding',
  'DateStyle',
  'extra_float_digits',
  'array_nulls',
  'server_version_num',
];

/** What must change for values to arrive whole, and in the form that is read here. */
export function corrections(present: SessionSettings): Record<string, string> {
  const wanted: Record<string, string> = {};
  if (!/^(UTF8|UNICODE)$/.test(present.client_encoding)) wanted.client_encoding = 'UTF8';
  // The order of day and month, after the comma, says how the application's own text is read.
  if (!present.DateStyle.startsWith('ISO')) wanted.DateStyle = present.DateStyle.replace(/^\w+/, 'ISO');
  if (present.array_nulls === 'off') wanted.array_nulls = 'on';
  // From version 12 on, any positive number gives the shortest text that is exact.
  const hasShortestFloats = Number(present.server_version_num) >= 120_000;
  if (hasShortestFloats && Number(present.extra_float_digits) < 1) wanted.extra_float_digits = '1';
  return wanted;
}

export const sameZone = (a: string, b: string): boolean => a.replace(/^Etc\//, '') === b.replace(/^Etc\//, '');
