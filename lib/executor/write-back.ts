// Keys and OUT values are written to the caller's objects. Those changes are not the caller's own, so a later call that
// has taken its values already must still see them.

import type { KeyGenerator } from '../mapping/mapped-statement.js';
import { parsePath, readPath, writePath } from '../scripting/parameter.js';
import { remember } from '../support/objects.js';

/** The latest value that was written to one field. */
export interface WrittenField {
  readonly field: string;
  readonly value: unknown;
  /** For a key: where it came from. Null for an OUT value. */
  readonly source: KeyGenerator | null;
  readonly number: number;
}

let count = 0;
const written = new WeakMap<object, Map<string, WrittenField>>();
/** The caller's object for each copy that stands in for it. */
const originals = new WeakMap<object, object>();

export const writeCount = (): number => count;

export function writtenSince(owner: object, since: number): WrittenField[] {
  if (since === count) return [];
  return [...(written.get(owner)?.values() ?? [])].filter(({ number }) => number > since);
}

export function noteCopy(copy: object, original: object): void {
  originals.set(copy, original);
}

function record(target: object, path: string, value: unknown, source: KeyGenerator | null): void {
  const steps = parsePath(path);
  const field = steps[steps.length - 1].key;
  // A list answers to the name `list` too.
  const isListName = Array.isArray(target) && !steps[0].indexed;
  const owner = readPath(target, steps.slice(Number(isListName), -1)) as object;
  count++;
  remember(written, owner, () => new Map()).set(field, { field, value, source, number: count });
}

/** Writes a key or an OUT value. If the target is a copy, the caller's object gets it too. */
export function writeBack(target: unknown, path: string, value: unknown, source: KeyGenerator | null): void {
  writePath(target, path, value);
  record(target as object, path, value, source);
  const original = originals.get(target as object);
  if (original) writeBack(original, path, value, source);
}
