// Keys, OUT values and plugins change the caller's objects. Those changes are not the caller's own, so a later call that
// has taken its values already must still see them, unless the caller had put another value in that field for it.

import type { KeyGenerator } from '../../mapping/mapped-statement.js';
import { parsePath, readPath, writePath } from '../../scripting/parameter.js';
import { isMap, isUnsafeName, remember, type Fields } from '../../support/objects.js';

/** Writes to one field of which each replaced the value of the one before. */
export interface Succession {
  /** What the first replaced. */
  readonly origin: unknown;
  latest: unknown;
  /** Where the latest came from, if it is a key. */
  source: KeyGenerator | null;
}

const NONE: ReadonlyMap<string, Succession> = new Map();
const successions = new WeakMap<object, Map<string, Succession>>();
/** The caller's object for each copy that stands in for it. */
const originals = new WeakMap<object, object>();

/** The latest succession of each field. */
export const successionsOf = (owner: object): ReadonlyMap<string, Succession> => successions.get(owner) ?? NONE;

/** A field that is not there is as good as null. */
export const isSameValue = (one: unknown, other: unknown): boolean => Object.is(one ?? null, other ?? null);

export function noteCopy(copy: object, original: object): void {
  originals.set(copy, original);
}

const fieldOf = (owner: object, field: string): unknown => (isMap(owner) ? owner.get(field) : (owner as Fields)[field]);

function noteWrite(owner: object, field: string, before: unknown, value: unknown, source: KeyGenerator | null): void {
  const fields = remember(successions, owner, () => new Map());
  const known = fields.get(field);
  if (known && isSameValue(known.latest, before)) Object.assign(known, { latest: value, source });
  else fields.set(field, { origin: before, latest: value, source });
}

/** Notes a field that a plugin has set. If its object is a copy, the caller's gets the value too, where it had the same. */
export function notePluginWrite(owner: object, field: string, before: unknown, value: unknown): void {
  noteWrite(owner, field, before, value, null);
  const original = originals.get(owner);
  if (!original || isUnsafeName(field)) return;
  if (isSameValue(fieldOf(original, field), before)) {
    if (isMap(original)) original.set(field, value);
    else Reflect.set(original, field, value);
  }
  noteWrite(original, field, before, value, null);
}

/** The object that holds the last field of a path. Null if it is not there yet. */
function ownerOf(target: unknown, path: string): object | null {
  if (!path.includes('.') && !path.includes('[')) return typeof target === 'object' ? target : null;
  const steps = parsePath(path);
  // A list answers to the name `list` too.
  const isListName = Array.isArray(target) && !steps[0].indexed;
  const owner = readPath(target ?? null, steps.slice(Number(isListName), -1));
  return typeof owner === 'object' ? owner : null;
}

/** Writes a key or an OUT value. If the target is a copy, the caller's object gets it too. */
export function writeBack(target: unknown, path: string, value: unknown, source: KeyGenerator | null): void {
  const field = parsePath(path).at(-1)?.key ?? path;
  const owner = ownerOf(target, path);
  const before = owner && fieldOf(owner, field);
  let next = target;
  do {
    writePath(next, path, value);
    noteWrite(ownerOf(next, path) as object, field, before, value, source);
    next = originals.get(next as object);
  } while (next);
}
