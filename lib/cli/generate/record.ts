// What a run leaves for the next: a digest of each file, and the names that it gave.

import { isPlain } from '../../support/objects.js';
import { readRecord, recordText, type Digests } from '../output.js';
import type { GivenNames } from './model.js';
import { byText } from './words.js';

/** `import` has a record of its own, so that neither command takes the other's files for leftovers. */
export const RECORD = '.tybatis-generate.json';

export interface RunRecord {
  readonly digests: Digests;
  /** Of the `.new` that was put beside a rewritten file. */
  readonly offers: Digests;
  readonly names: GivenNames;
}

const entriesOf = (value: unknown): [string, unknown][] => (isPlain(value) ? Object.entries(value) : []);

function textsOf(value: unknown): Map<string, string> {
  return new Map(entriesOf(value).filter((entry): entry is [string, string] => typeof entry[1] === 'string'));
}

function sorted<T>(entries: Iterable<readonly [string, T]>): Record<string, T> {
  return Object.fromEntries([...entries].sort(([a], [b]) => byText(a, b)));
}

export function readRunRecord(folder: string): RunRecord {
  const { digests, rest } = readRecord(folder, RECORD);
  const properties = entriesOf(rest.properties).map(([table, names]) => [table, textsOf(names)] as const);
  const names = { classes: textsOf(rest.classes), properties: new Map(properties) };
  return { digests, offers: textsOf(rest.offers), names };
}

export function runRecordText({ digests, offers, names }: RunRecord): string {
  const properties = [...names.properties].map(([table, given]) => [table, sorted(given)] as const);
  return recordText(digests, {
    ...(offers.size > 0 && { offers: sorted(offers) }),
    classes: sorted(names.classes),
    properties: sorted(properties),
  });
}
