import type { Row } from '../driver/rows.js';
import { TybatisError } from '../support/errors.js';
import { isSet } from '../support/objects.js';
import { relationValue, type Deferred, type Tentative } from './deferred.js';
import { setPath, valueAtPath } from './objects.js';
import type { Argument, Join, Keyed, Node, Plan } from './plan.js';
import type { RowBounds } from './row-bounds.js';
import { Seen } from './seen.js';

type Container = unknown[] | Set<unknown>;

/** An object that later rows may add to. */
class Entry {
  object: unknown = null;
  /** By the slot of each child node. */
  readonly seen: (Seen<Entry> | undefined)[];
  /** By the index of each join, and after those by the index of each constructor argument. */
  readonly containers: (Container | undefined)[];
  tentative: Tentative | undefined;

  /** The arrays get their full size at once, for one that has to grow takes many times the room. */
  constructor(joins: number) {
    this.seen = new Array<undefined>(joins);
    this.containers = new Array<undefined>(joins);
  }
}

/** Stands for every object that later rows have nothing to add to. */
const DONE = new Entry(0);

export function keyOf(relation: Keyed<unknown>, row: Row): unknown[] | undefined {
  const key = relation.key.map((read) => read(row));
  return key.some((value) => value !== null) ? key : undefined;
}

function seenAt(slots: (Seen<Entry> | undefined)[], slot: number): Seen<Entry> {
  slots[slot] ??= new Seen();
  return slots[slot];
}

function addTo(container: Container, item: unknown): void {
  if (Array.isArray(container)) container.push(item);
  else container.add(item);
}

/** Folds joined rows into a graph by their id columns, in one pass and in any order of rows. */
export class NestedResultHandler {
  #roots: (Seen<Entry> | undefined)[] = [];
  /** The objects that enclose the one being read, by depth. */
  readonly #ancestors: unknown[] = [];
  /** How many results there were so far, wanted or not. */
  count = 0;

  constructor(
    private readonly plan: Plan,
    private readonly deferred: Deferred,
    private readonly items: unknown[],
    private readonly options: { readonly bounds: RowBounds; readonly ordered: boolean; readonly keepEmpty: boolean },
  ) {}

  #wanted(): boolean {
    const position = this.count++ - this.options.bounds.offset;
    return position >= 0 && position < this.options.bounds.limit;
  }

  push(row: Row): void {
    const node = this.plan.choose(row);
    const key = this.plan.joined ? node.identity(row) : null;
    const known = key === null ? undefined : this.#roots[node.slot]?.get(key);
    if (known) return known === DONE ? undefined : this.#extend(node, known, row);

    let entry: Entry | undefined = DONE;
    const wanted = this.#wanted();
    if (wanted && node.simple) this.items.push(node.create(row, this.options.keepEmpty));
    else if (wanted) {
      this.deferred.finishersBeforeLast = this.deferred.finishers.length;
      entry = this.#create(node, row);
      const object = entry?.object ?? null;
      const position = this.items.push(object) - 1;
      if (entry?.tentative) entry.tentative.remove = (): void => this.#blank(object, position);
    }
    if (this.options.ordered && this.plan.joined) this.#roots = [];
    if (key !== null && entry) seenAt(this.#roots, node.slot).add(key, entry);
  }

  #blank(object: unknown, position: number): void {
    // A cursor takes items off the front.
    const at = this.items[position] === object ? position : this.items.indexOf(object);
    if (at !== -1) this.items[at] = null;
  }

  /** Reads a later row of an object that is already there. */
  #extend(node: Node, entry: Entry, row: Row): void {
    const { joins, args } = node;
    this.#ancestors[node.depth] = entry.object;
    for (let index = 0; index < joins.length; index++) this.#join(joins[index], index, entry, row);
    if (args === undefined) return;
    for (const [index, argument] of args.entries()) {
      if ('join' in argument) this.#join(argument.join, joins.length + index, entry, row, true);
    }
  }

  /** Reads a row's child for a relation, and gives it back if it is new. */
  #join(join: Join, index: number, parent: Entry, row: Row, isArgument = false): unknown {
    if (!join.choose || (join.present && !join.present(row))) return null;
    const node = join.choose(row);
    const key = node.identity(row);
    const known = key === null ? undefined : parent.seen[node.slot]?.get(key);
    if (known) {
      if (known !== DONE) this.#extend(node, known, row);
      return null;
    }
    const entry = node.simple ? DONE : this.#create(node, row);
    const child = node.simple ? node.create(row, this.options.keepEmpty) : (entry?.object ?? null);
    if (child === null || !entry) return null;
    if (key !== null) seenAt(parent.seen, node.slot).add(key, entry);

    const container = parent.containers[index];
    if (container) addTo(container, child);
    else if (!isArgument) setPath(parent.object as object, join.path, child, join.holders);
    if (entry.tentative) this.#adoptTentative(entry.tentative, child, join, container, parent);
    else if (parent.tentative) parent.tentative.filled = true;
    return child;
  }

  #adoptTentative(
    tentative: Tentative,
    child: unknown,
    join: Join,
    container: Container | undefined,
    parent: Entry,
  ): void {
    tentative.outer = parent.tentative;
    tentative.remove = (): void => {
      if (isSet(container)) container.delete(child);
      else if (container) container.splice(container.lastIndexOf(child), 1);
      else if (join.path[0] !== '') setPath(parent.object as object, join.path, null);
    };
  }

  #argument(argument: Argument, index: number, entry: Entry, row: Row): unknown {
    if ('read' in argument) return argument.read?.(row);
    if ('select' in argument) {
      const key = keyOf(argument.select, row);
      return key ? relationValue(argument.select, this.deferred.argument?.(argument.select, key) ?? []) : null;
    }
    const { join } = argument;
    if (join.collection) entry.containers[index] = join.collection === 'set' ? new Set() : [];
    const child = this.#join(join, index, entry, row, true);
    return entry.containers[index] ?? (join.ancestor === undefined ? child : (this.#ancestors[join.ancestor] ?? null));
  }

  /** Makes the object, or nothing. A tentative one is made only for what its relations may bring. */
  #instantiate(node: Node, entry: Entry, row: Row): 'with-value' | 'tentative' | undefined {
    const { keepEmpty } = this.options;
    let args: unknown[] | undefined;
    let hasValue = keepEmpty;
    if (node.args) {
      this.#ancestors[node.depth] = null;
      const { joins, argumentKeys } = node;
      const values = node.args.map((argument, index) => this.#argument(argument, joins.length + index, entry, row));
      const given = values.some((value, index) => {
        const container = entry.containers[joins.length + index];
        return container ? [...container].length > 0 : value !== null && value !== undefined;
      });
      if (!given && node.needsArgument) return undefined;
      hasValue ||= given;
      args = argumentKeys ? [Object.fromEntries(argumentKeys.map((key, index) => [key, values[index]]))] : values;
    }
    entry.object = node.create(row, hasValue, args);
    if (args && entry.containers.length > node.joins.length) this.#watchArguments(entry, node);
    if (entry.object !== null) return 'with-value';
    if (node.joins.length + node.selects.length + node.links.length === 0) return undefined;
    entry.object = node.create(row, true, args);
    return 'tentative';
  }

  /** Later rows add to the very collection that a constructor was given. If it kept a copy, they would be lost. */
  #watchArguments({ object, containers }: Entry, { map }: Node): void {
    const sizeOf = (value: unknown): number => (isSet(value) ? value.size : Array.isArray(value) ? value.length : -1);
    for (const container of containers.filter(Boolean)) {
      const size = sizeOf(container);
      const copied = Object.values(object ?? {}).some((value) => value !== container && sizeOf(value) === size);
      if (!copied || Object.values(object ?? {}).includes(container)) continue;
      this.deferred.finishers.push(() => {
        if (sizeOf(container) === size) return;
        const reason = `the constructor of ${map.type.name} copies a collection that later rows add to`;
        throw new TybatisError('unsupported', reason, {
          at: map.at,
          hint: 'keep the array itself, or use <collection>',
        });
      });
    }
  }

  /** As in MyBatis, rows add to what a field starts with. That is copied, for instances may share it. */
  #newContainer(owner: object, { path, holders, collection, viaSetter, isReadOnly }: Join): Container {
    const initial = holders[0] && valueAtPath(owner, path);
    const hasItems = typeof initial === 'object' && (Array.isArray(initial) || isSet(initial));
    if (hasItems && isReadOnly) return initial;
    const items: unknown[] = hasItems ? [...(initial as Container)] : [];
    const container = collection === 'set' ? new Set(items) : items;
    if (viaSetter) this.deferred.finishers.push(() => setPath(owner, path, container, holders));
    else setPath(owner, path, container, holders);
    return container;
  }

  #create(node: Node, row: Row): Entry | undefined {
    const entry = new Entry(node.joins.length);
    if (node.scalar) {
      entry.object = node.scalar(row);
      return entry.object === null ? undefined : entry;
    }
    const made = this.#instantiate(node, entry, row);
    if (!made) return undefined;
    const owner = entry.object as object;
    const tentative: Tentative | undefined =
      made === 'with-value' ? undefined : { filled: false, remove: (): void => undefined };
    entry.tentative = tentative;
    let mayFill = false;

    this.#ancestors[node.depth] = owner;
    for (let index = 0; index < node.joins.length; index++) {
      const join = node.joins[index];
      const enclosing = join.ancestor === undefined ? null : this.#ancestors[join.ancestor];
      if (join.collection) {
        const container =
          join.sharesWith === undefined ? this.#newContainer(owner, join) : entry.containers[join.sharesWith];
        entry.containers[index] = container;
        if (enclosing !== null) addTo(container as Container, enclosing);
      } else if (enclosing !== null) setPath(owner, join.path, enclosing, join.holders);
      mayFill = this.#join(join, index, entry, row) !== null || mayFill;
    }
    for (const relation of node.selects) {
      const key = keyOf(relation, row);
      if (key || relation.mapping.lazy) this.deferred.selects.push({ owner, relation, key, tentative });
      if (tentative && key && relation.mapping.lazy) tentative.filled = true;
      mayFill ||= key !== undefined;
    }
    for (const relation of node.links) {
      this.deferred.links.push({ owner, relation, key: keyOf(relation, row), tentative });
      if (tentative) tentative.filled = true;
    }

    if (!tentative || tentative.filled) entry.tentative = undefined;
    else if (mayFill) this.deferred.tentatives.push(tentative);
    else return undefined;
    return entry;
  }
}
