// Plugins and a `<selectKey>` run before the statement can be rendered, and the caller may change the parameter
// meanwhile. They must also be able to change the caller's own object, so a copy stands in only if it did change.

import type { StatementModel } from '../../mapping/mapped-statement.js';
import { NamedParameters } from '../../scripting/parameter.js';
import { findMember, isList, isMap, isObject } from '../../support/objects.js';
import { withNumeralsOf } from '../../types/numerals.js';
import {
  addItem,
  contentsOf,
  emptyLike,
  isComputed,
  isFollowed,
  isSameItem,
  isStored,
  MOST_PARTS,
  plainValue,
  type Contents,
} from './contents.js';
import { isDeeper, reachOf, type Depth, type Reach } from './reach.js';
import { isSameRow, isSameValue, noteCopy, notePluginWrite, successionsOf, type Succession } from './write-back.js';

/** How many items are followed for a statement whose SQL the application's code writes. They may lead anywhere. */
const MOST_UNNAMED = 200;

/** One object that the statement may read. */
interface Part {
  depth: Depth;
  contents: Contents;
  readonly holders: object[];
}

const withoutComputed = (contents: Contents): Contents =>
  new Map([...contents].filter(([, item]) => !isComputed(item)));

/** The values that are for one row come after its key. */
const keysFirst = (successions: ReadonlyMap<string, Succession>): Iterable<[string, Succession]> =>
  successions.size < 2 ? successions : [...successions].sort(([, a], [, b]) => Number(!b.row) - Number(!a.row));

function isSame(before: Contents, now: Contents): boolean {
  if (before.size !== now.size) return false;
  for (const [key, item] of before) if (!now.has(key) || !isSameItem(item, now.get(key))) return false;
  return true;
}

/** As much of a parameter as its statement may read, as it was at one time. */
export class ParameterSnapshot {
  readonly #parts = new Map<object, Part>();
  readonly #reach: Reach;
  /** The successions of writes that there were then, and whether the parameter still had the latest value of each. */
  readonly #known = new Map<Succession, boolean>();
  #unnamed = 0;

  constructor(
    private readonly statement: StatementModel,
    private readonly parameter: unknown,
  ) {
    this.#reach = reachOf(statement);
    if (isObject(parameter)) this.#record(parameter);
  }

  #record(root: object): void {
    const aliases = isList(root) ? ['_parameter', 'list', 'collection', 'array'] : ['_parameter'];
    const depths = aliases.map((name) => this.#reach.names.get(name) ?? 'named');
    const rootDepth = depths.reduce((deepest, depth) => (isDeeper(depth, deepest) ? depth : deepest));
    const due: { value: object; depth: Depth; holder?: object }[] = [{ value: root, depth: rootDepth }];
    for (const { value, depth, holder } of due) {
      const known = this.#parts.get(value);
      const holders = known?.holders ?? [];
      if (holder) holders.push(holder);
      if (known && !isDeeper(depth, known.depth)) continue;
      const contents = contentsOf(value, this.#reach, depth);
      this.#parts.set(value, { depth, contents, holders });
      for (const [field, succession] of successionsOf(value)) {
        this.#known.set(succession, isSameValue(plainValue(contents.get(field)), succession.latest));
      }
      for (const [key, stored] of contents) {
        const item = plainValue(stored);
        if (!isFollowed(item) || due.length >= MOST_PARTS) continue;
        const itemDepth = this.#depthOf(value, depth, key, item);
        if (itemDepth) due.push({ value: item, depth: itemDepth, holder: value });
      }
    }
  }

  /** How deep the statement may read one item of an object. Undefined if it cannot reach it. */
  #depthOf(holder: object, depth: Depth, key: unknown, item: object): Depth | undefined {
    if (depth === 'whole' || depth === 'own') return depth === 'whole' ? depth : undefined;
    const named = this.#reach.names.get(key as string);
    if (named) return named;
    if (depth === 'values' || isList(holder) || isMap(holder)) return 'named';
    if (this.#reach.isUnknown && this.#unnamed < MOST_UNNAMED) {
      this.#unnamed++;
      return 'named';
    }
    // A getter or a method that the statement names may read a field of this, such as a parent's key.
    return !isList(item) && !isMap(item) && this.#runsCodeOf(holder) ? 'own' : undefined;
  }

  #runsCodeOf(holder: object): boolean {
    for (const name of this.#reach.names.keys()) {
      const member = findMember(holder, name);
      if (member && ('get' in member || typeof member.value === 'function')) return true;
    }
    return false;
  }

  /** What an object's getters give may follow from a key that one of its fields has got. */
  #askGettersAgain(owner: object): void {
    const { contents, depth } = this.#parts.get(owner) as Part;
    const copy = this.#copyAll(new Map([[owner, { contents: withoutComputed(contents), depth, holders: [] }]])).get(
      owner,
    );
    for (const [key, item] of contentsOf(copy as object, this.#reach, depth)) {
      if (isComputed(item)) contents.set(key, item);
    }
  }

  /** Takes in what earlier calls and their plugins have written since, and says whether there was anything. */
  takeKeys(): boolean {
    const keyed = new Set<object>();
    for (const [owner, { contents }] of this.#parts) {
      for (const [field, succession] of keysFirst(successionsOf(owner))) {
        const { origin, latest, source, row } = succession;
        if (row && !isSameRow(row, (name) => plainValue(contents.get(name)))) continue;
        const own = plainValue(contents.get(field));
        // One object that is inserted again and again gets a new key each time.
        if (source === this.statement.keys || isList(owner) || isSameValue(own, latest)) continue;
        if (!(this.#known.get(succession) ?? isSameValue(own, origin))) continue;
        contents.set(field, latest);
        this.#known.set(succession, true);
        keyed.add(owner);
      }
    }
    const holders = new Set([...keyed].flatMap((owner) => this.#parts.get(owner)?.holders ?? []));
    for (const holder of holders)
      if (!isList(holder) && !isMap(holder) && this.#runsCodeOf(holder)) this.#askGettersAgain(holder);
    return keyed.size > 0;
  }

  /** Call when only a plugin can have changed the parameter since. Calls that are waiting then see its changes. */
  creditPlugin(): void {
    for (const [owner, { contents, depth }] of this.#parts) {
      for (const [key, item] of contentsOf(owner, this.#reach, depth)) {
        const before = contents.get(key);
        if (isStored(key, item) && !isSameItem(before, item)) notePluginWrite(owner, key, plainValue(before), item);
      }
    }
  }

  /** The objects that have changed, and all that lead to them. */
  #changed(): Map<object, Part> {
    const changed = new Map<object, Part>();
    for (const [value, part] of this.#parts) {
      if (!isSame(part.contents, contentsOf(value, this.#reach, part.depth))) changed.set(value, part);
    }
    for (const { holders } of changed.values()) {
      for (const holder of holders) changed.set(holder, this.#parts.get(holder) as Part);
    }
    return changed;
  }

  #copyAll(parts: ReadonlyMap<object, Part>): Map<unknown, object> {
    const copies = new Map<unknown, object>();
    for (const [value, { contents }] of parts) copies.set(value, withNumeralsOf(value, emptyLike(value, contents)));
    const restored = (value: unknown): unknown => copies.get(value) ?? value;
    for (const [value, { contents }] of parts) {
      const copy = copies.get(value) as object;
      for (const [key, item] of contents) addItem(copy, value, key, restored(plainValue(item)));
      if (value instanceof NamedParameters) Object.assign(copy, { args: value.args.map(restored) });
      noteCopy(copy, value);
    }
    return copies;
  }

  /** The parameter itself if it is as it was, and otherwise a copy with the old values. */
  restore(): unknown {
    this.takeKeys();
    return this.#copyAll(this.#changed()).get(this.parameter) ?? this.parameter;
  }
}
