// Plugins and a `<selectKey>` run before the statement can be rendered, and the caller may change the parameter
// meanwhile. They must also be able to change the caller's own object, so a copy stands in only if it did change.

import type { StatementModel } from '../../mapping/mapped-statement.js';
import { NamedParameters } from '../../scripting/parameter.js';
import { isMap } from '../../support/objects.js';
import {
  addItem,
  contentsOf,
  emptyLike,
  isList,
  isObject,
  isSameItem,
  isStored,
  plainValue,
  type Contents,
} from './contents.js';
import { isDeeper, reachOf, type Depth, type Reach } from './reach.js';
import { isSameValue, noteCopy, notePluginWrite, successionsOf, type Succession } from './write-back.js';

/** How many items are followed for a statement whose SQL the application's code writes. They may lead anywhere. */
const MOST_UNNAMED = 200;

/** One object that the statement may read. */
interface Part {
  depth: Depth;
  contents: Contents;
  readonly holders: object[];
}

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
        const itemDepth = isObject(item) ? this.#depthOf(value, depth, key) : undefined;
        if (itemDepth) due.push({ value: item as object, depth: itemDepth, holder: value });
      }
    }
  }

  /** How deep the statement may read one item of an object. Undefined if it cannot reach it. */
  #depthOf(holder: object, depth: Depth, key: unknown): Depth | undefined {
    if (depth === 'whole') return 'whole';
    const named = this.#reach.names.get(key as string);
    if (named) return named;
    if (depth === 'values' || isList(holder) || isMap(holder)) return 'named';
    if (!this.#reach.isUnknown || this.#unnamed >= MOST_UNNAMED) return undefined;
    this.#unnamed++;
    return 'named';
  }

  /** Takes in what earlier calls and their plugins have written since, and says whether there was anything. */
  takeKeys(): boolean {
    let found = false;
    for (const [owner, { contents }] of this.#parts) {
      for (const [field, succession] of successionsOf(owner)) {
        const { origin, latest, source } = succession;
        const own = plainValue(contents.get(field));
        // One object that is inserted again and again gets a new key each time.
        if (source === this.statement.keys || isList(owner) || isSameValue(own, latest)) continue;
        if (!(this.#known.get(succession) ?? isSameValue(own, origin))) continue;
        contents.set(field, latest);
        this.#known.set(succession, true);
        found = true;
      }
    }
    return found;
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

  /** The parameter itself if it is as it was, and otherwise a copy with the old values. */
  restore(): unknown {
    this.takeKeys();
    const changed = this.#changed();
    const copies = new Map<unknown, object>();
    for (const [value, { contents }] of changed) copies.set(value, emptyLike(value, contents));
    const restored = (value: unknown): unknown => copies.get(value) ?? value;
    for (const [value, { contents }] of changed) {
      const copy = copies.get(value) as object;
      for (const [key, item] of contents) addItem(copy, value, key, restored(plainValue(item)));
      if (value instanceof NamedParameters) Object.assign(copy, { args: value.args.map(restored) });
      noteCopy(copy, value);
    }
    return restored(this.parameter);
  }
}
