// Keys, OUT values and plugins change the caller's objects. Those changes are not the caller's own, so a later call that
// has taken its values already must still see them, unless the caller had put another value in that field for it.

import { isDeepStrictEqual } from 'node:util';
import type { KeyGenerator } from '../../mapping/mapped-statement.js';
import { readPath, writePath } from '../../scripting/parameter.js';
import { isDate, isMap, isObject, isUnsafeName, remember, type Fields } from '../../support/objects.js';
import { parsePath } from '../../support/properties.js';
import { instantText } from '../../support/time.js';
import type { TypeNames } from '../../types/fields.js';
import type { TypeRegistry } from '../../types/registry.js';

/** Writes to one field of which each replaced the value of the one before. */
export interface Succession {
  /** What the first replaced. */
  readonly origin: unknown;
  latest: unknown;
  /** Where the latest came from, if it is a key. */
  source: KeyGenerator | null;
  /** The key of the row that the latest is for, by field. The caller may use one object for several rows. */
  row: RowKey | undefined;
}

export type RowKey = ReadonlyMap<string, unknown>;

const isSameKey = (one: unknown, other: unknown): boolean =>
  isDate(one) && isDate(other) ? instantText(one) === instantText(other) : isDeepStrictEqual(one, other);

export const isSameRow = (row: RowKey, read: (field: string) => unknown): boolean =>
  [...row].every(([field, value]) => isSameKey(read(field) ?? null, value ?? null));

const NONE: ReadonlyMap<string, Succession> = new Map();
const successions = new WeakMap<object, Map<string, Succession>>();
/** The caller's object for each copy that stands in for it. */
const originals = new WeakMap<object, object>();

/** The latest succession of each field. */
export const successionsOf = (owner: object): ReadonlyMap<string, Succession> => successions.get(owner) ?? NONE;

/** A field that is not there is as good as null. */
export const isSameValue = (one: unknown, other: unknown): boolean => Object.is(one ?? null, other ?? null);

export function noteCopy(copy: object, original: object): void {
  originals.set(copy, originalOf(original));
}

/** The caller's own object. */
export function originalOf<T>(value: T): T {
  const original = originals.get(value as object);
  return original ? (original as T) : value;
}

const fieldOf = (owner: object, field: string): unknown => (isMap(owner) ? owner.get(field) : (owner as Fields)[field]);

/** Whether a field still has the value that the library last wrote to it. */
export function holdsWritten(owner: object, field: string): boolean {
  const succession = successionsOf(owner).get(field);
  return succession !== undefined && isSameValue(succession.latest, fieldOf(owner, field));
}

function noteWrite(
  owner: object,
  field: string,
  before: unknown,
  value: unknown,
  source: KeyGenerator | null,
  row?: RowKey,
): void {
  const fields = remember(successions, owner, () => new Map());
  const known = fields.get(field);
  if (known && isSameValue(known.latest, before)) Object.assign(known, { latest: value, source, row });
  else fields.set(field, { origin: before, latest: value, source, row });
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

/** Where a key or an OUT value will go. It is found when the call is made, as far as the objects on its path exist. */
export class Destination {
  readonly #owner: unknown;
  /** From the owner on. It is one field unless objects must be made on the way. */
  readonly #path: string;
  readonly #before: unknown;

  constructor(target: unknown, path: string) {
    const dot = path.lastIndexOf('.');
    const inner = dot === -1 ? undefined : Destination.#follow(target, path.slice(0, dot));
    this.#owner = inner ?? target;
    this.#path = inner ? path.slice(dot + 1) : path;
    this.#before = isObject(this.#owner) ? fieldOf(this.#owner, this.#path) : undefined;
  }

  static #follow(target: unknown, path: string): object | undefined {
    const steps = parsePath(path);
    // A list answers to the name `list` too.
    const isListName = Array.isArray(target) && !steps[0].indexed;
    try {
      const found = readPath(target ?? null, steps.slice(Number(isListName)));
      return isObject(found) ? found : undefined;
    } catch {
      // Writing reports it, if a value does come back.
      return undefined;
    }
  }

  field(types: TypeRegistry): TypeNames | undefined {
    return types.fields.find(this.#owner, this.#path);
  }

  missingProperty(types: TypeRegistry): string | undefined {
    const owner = originalOf(this.#owner);
    return isObject(owner) ? types.missingProperty(owner, parsePath(this.#path)[0].key) : undefined;
  }

  /** Whether the caller has put another value there since the call. */
  #wasChanged(owner: object): boolean {
    return !isSameValue(fieldOf(owner, this.#path), this.#before) && !holdsWritten(owner, this.#path);
  }

  /** If the object is a copy, the caller's gets the value too. */
  write(value: unknown, source: KeyGenerator | null, row?: RowKey): void {
    const original = originalOf(this.#owner);
    for (const owner of original === this.#owner ? [original] : [this.#owner, original]) {
      if (source?.yieldsToCaller && this.#wasChanged(owner as object)) continue;
      writePath(owner, this.#path, value);
      noteWrite(owner as object, this.#path, this.#before, value, source, row);
    }
  }
}
