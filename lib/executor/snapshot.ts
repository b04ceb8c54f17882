// Plugins and a `<selectKey>` run before the statement can be rendered, and the caller may change the parameter
// meanwhile. They must also be able to change the caller's own object, so a copy stands in only if it did change.

import { readField } from '../expression/members.js';
import type { StatementModel } from '../mapping/mapped-statement.js';
import { allNodes, expressionsOf } from '../scripting/names.js';
import { NamedParameters } from '../scripting/parameter.js';
import { placeholdersOf } from '../scripting/text.js';
import { defineField, isBytes, isDate, isMap, isPlain, isSet, remember } from '../support/objects.js';
import { parseJson, stringifyJson } from '../types/json.js';
import { noteCopy, writeCount, writtenSince } from './write-back.js';

/** The contents of one object: its keys and values in turn, or for a list its items. */
type Contents = unknown[];

/** How many objects are followed through fields that the statement does not name. They may lead anywhere. */
const UNNAMED_OBJECTS = 200;

/** Stands among an object's keys for what its `toJSON` gave. */
const JSON_TEXT = Symbol('JSON text');

const namesByStatement = new WeakMap<StatementModel, readonly string[]>();

/** Every word in the statement's expressions and placeholders. */
function namesIn(statement: StatementModel): readonly string[] {
  return remember(namesByStatement, statement, () => {
    const nodes = allNodes([...(statement.body ?? []), ...(statement.keys?.select?.statement.body ?? [])]);
    const expressions = nodes.flatMap(expressionsOf).map(({ text }) => text);
    const paths = nodes
      .flatMap((node) => (node.kind === 'text' ? placeholdersOf(node) : []))
      .map((one) => one.property);
    return [...new Set([...expressions, ...paths].join(' ').match(/[\p{L}_$][\p{L}\p{N}_$]*/gu))];
  });
}

const isObject = (value: unknown): value is object => typeof value === 'object' && value !== null;
const isData = (value: object): boolean => isPlain(value) || Array.isArray(value) || isSet(value) || isMap(value);

function accessorsOf(instance: object): string[] {
  const members = Object.getOwnPropertyDescriptors(Object.getPrototypeOf(instance) as object);
  return Object.keys(members).filter((name) => 'get' in members[name]);
}

/** Getters and `toJSON` may depend on private fields, which no copy has, so what they give is kept too. */
function computedFieldsOf(instance: object, names: readonly string[]): unknown[] {
  const fields: unknown[] = [];
  // A value whose state is all private is read by its type handler, through getters that no statement names.
  const all = Object.keys(instance).length === 0 ? new Set([...names, ...accessorsOf(instance)]) : names;
  for (const name of [...all, JSON_TEXT] as const) {
    try {
      if (name === JSON_TEXT) fields.push(name, 'toJSON' in instance ? stringifyJson(instance) : undefined);
      else if (!Object.hasOwn(instance, name)) fields.push(name, readField(instance, name));
    } catch {
      // If the statement does read it, rendering reports the failure.
    }
    if (fields.length > 0 && fields.at(-1) === undefined) fields.length -= 2;
  }
  return fields;
}

function contentsOf(value: object, names: readonly string[]): Contents {
  if (isDate(value)) return [value.getTime()];
  if (isBytes(value)) return [Buffer.from(value.buffer, value.byteOffset, value.length).toString('latin1')];
  if (Array.isArray(value) || isSet(value)) return [...(value as Iterable<unknown>)];
  if (isMap(value)) return [...value].flatMap(([key, item]) => [key, item]);
  const fields = Object.entries(value).flatMap(([key, item]): unknown[] => [key, item]);
  return isPlain(value) ? fields : [...fields, ...computedFieldsOf(value, names)];
}

function emptyLike(value: object, contents: Contents): object {
  if (isDate(value)) return new Date(contents[0] as number);
  if (isBytes(value)) return Buffer.from(contents[0] as string, 'latin1');
  if (Array.isArray(value)) return [];
  if (isSet(value)) return new Set();
  if (value instanceof NamedParameters) return new NamedParameters([], []);
  return isMap(value) ? new Map() : (Object.create(Object.getPrototypeOf(value) as object | null) as object);
}

function defineToJson(copy: object, text: string): void {
  const toJSON = (): unknown => parseJson(text, (big) => big);
  Object.defineProperty(copy, 'toJSON', { value: toJSON, writable: true, configurable: true });
}

function fill(copy: object, contents: Contents): void {
  if (isDate(copy) || isBytes(copy)) return;
  if (Array.isArray(copy)) for (const item of contents) copy.push(item);
  else if (isSet(copy)) for (const item of contents) copy.add(item);
  else {
    for (let at = 0; at < contents.length; at += 2) {
      if (isMap(copy)) copy.set(contents[at], contents[at + 1]);
      else if (contents[at] === JSON_TEXT) defineToJson(copy, contents[at + 1] as string);
      else defineField(copy, contents[at] as string, contents[at + 1]);
    }
  }
}

/** A getter may give a new object each time, which is no change. */
function isSame(before: Contents, now: Contents, ownLength: number): boolean {
  const same = (item: unknown, at: number): boolean => Object.is(item, now[at]) || (at >= ownLength && isObject(item));
  return before.length === now.length && before.every(same);
}

/** A parameter as it was when its call was made. */
export class ParameterSnapshot {
  readonly #contents = new Map<object, Contents>();
  /** The objects that hold each. */
  readonly #holders = new Map<object, object[]>();
  readonly #names: readonly string[];
  readonly #takenAt = writeCount();

  constructor(
    private readonly statement: StatementModel,
    private readonly parameter: unknown,
  ) {
    this.#names = namesIn(statement);
    if (isObject(parameter)) this.#record(parameter);
  }

  #record(root: object): void {
    let unnamed = 0;
    this.#holders.set(root, []);
    for (const value of this.#holders.keys()) {
      const contents = contentsOf(value, this.#names);
      const holdsData = isData(value);
      this.#contents.set(value, contents);
      for (const [at, item] of contents.entries()) {
        if (!isObject(item)) continue;
        const isNamed = holdsData || this.#names.includes(contents[at - 1] as string);
        if (!isNamed && !this.#holders.has(item) && unnamed++ >= UNNAMED_OBJECTS) continue;
        remember(this.#holders, item, () => []).push(value);
      }
    }
  }

  /** Takes in the keys and OUT values that earlier calls have written since, and says whether there were any. */
  takeKeys(): boolean {
    let found = false;
    for (const [owner, contents] of this.#contents) {
      for (const { field, value, source } of writtenSince(owner, this.#takenAt)) {
        // One object that is inserted again and again gets a new key each time.
        if (source === this.statement.keys || Array.isArray(owner)) continue;
        const at = contents.findIndex((key, index) => index % 2 === 0 && key === field);
        if (at === -1) contents.push(field, value);
        else contents[at + 1] = value;
        found = true;
      }
    }
    return found;
  }

  /** The objects that have changed, and all that lead to them. */
  #changed(): Set<object> {
    const changed = new Set<object>();
    for (const [value, before] of this.#contents) {
      const ownLength = isData(value) || isDate(value) || isBytes(value) ? Infinity : 2 * Object.keys(value).length;
      if (!isSame(before, contentsOf(value, this.#names), ownLength)) changed.add(value);
    }
    for (const value of changed) for (const holder of this.#holders.get(value) ?? []) changed.add(holder);
    return changed;
  }

  /** The parameter itself if it is as it was, and otherwise a copy with the old values. */
  restore(): unknown {
    this.takeKeys();
    const copies = new Map<unknown, object>();
    for (const value of this.#changed()) copies.set(value, emptyLike(value, this.#contents.get(value) as Contents));
    const restored = (value: unknown): unknown => copies.get(value) ?? value;
    for (const [value, copy] of copies) {
      fill(copy, (this.#contents.get(value as object) as Contents).map(restored));
      if (value instanceof NamedParameters) Object.assign(copy, { args: value.args.map(restored) });
      noteCopy(copy, value as object);
    }
    return restored(this.parameter);
  }
}
