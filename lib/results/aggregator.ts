import type { Column, Layout, Row } from '../driver/rows.js';
import { aliasesOf, labelOf, type Aggregate, type Aliased, type EntityModel, type Link } from '../mapping/aggregate.js';
import { locate, messageOf, TybatisError } from '../support/errors.js';
import { isMap, isPlain, isSet, kindOf, remember } from '../support/objects.js';
import { didYouMean } from '../support/suggest.js';
import { Columns } from './columns.js';
import type { RowBounds } from './row-bounds.js';
import { identityOf } from './identity.js';
import { makerOf, type Maker } from './entity-maker.js';
import type { MappingContext } from './plan.js';
import { Properties } from './properties.js';
import type { Reader } from './values.js';

type Context = Pick<MappingContext, 'settings' | 'types' | 'objectFactory'>;

/** One entity. It is made only when all rows are read, since another alias may select more of its columns. */
interface Draft {
  /** By the index of each property. Undefined for one that no alias has selected. */
  readonly values: unknown[];
  readonly readBy: Table[];
  object?: object;
}

/** One alias, as a layout has it. */
interface Table {
  readonly entity: EntityModel;
  readonly columns: readonly Column[];
  readonly readers: readonly (Reader | undefined)[];
  readonly identity: Reader;
}

/** The id columns of an alias. One that is missing would make all its rows one entity. */
export function idColumnsOf(table: Aliased, layout: Layout, { at }: Aggregate): Column[] {
  const columns = new Columns(layout);
  const ids = table.entity.properties.filter(({ id }) => id);
  return ids.map((property) => columns.require(labelOf(table, property), `the id of ${table.entity.type.name}`, at));
}

function checkLabels(aggregate: Aggregate, layout: Layout): void {
  const known = aliasesOf(aggregate).flatMap((table) =>
    table.entity.properties.map((property) => labelOf(table, property).toLowerCase()),
  );
  const labels = layout.columns.map(({ label }) => label.toLowerCase());
  const { at } = aggregate;
  for (const [index, label] of labels.entries()) {
    if (labels.indexOf(label) < index)
      throw new TybatisError('unknown-column', `the column "${label}" is selected twice`, { at });
    if (known.includes(label) || aggregate.ignoreUnknownColumns) continue;
    const hint = didYouMean(label, known) ?? 'label it alias_column, or set ignoreUnknownColumns on the strategy';
    throw new TybatisError('unknown-column', `the column "${label}" matches no property of the aggregate`, {
      at,
      hint,
    });
  }
  const missing = aggregate.ensureResultMapping ? known.find((label) => !labels.includes(label)) : undefined;
  if (missing)
    throw new TybatisError('missing-column', `the result has no column "${missing}", and ensureResultMapping is set`, {
      at,
    });
}

function tablesOf(aggregate: Aggregate, layout: Layout, context: Context): Table[] {
  checkLabels(aggregate, layout);
  const all = new Columns(layout);
  return aliasesOf(aggregate).map((table) => {
    const found = table.entity.properties.map((property) => all.find(labelOf(table, property)));
    const columns = found.filter((column) => column !== undefined);
    const ids = columns.length > 0 || table === aggregate.root ? idColumnsOf(table, layout, aggregate) : [];
    const { type, properties } = table.entity;
    const typed = new Properties(type, context);
    const readers = found.map((column, index) => column && typed.reader(properties[index].path, column));
    return { entity: table.entity, columns, readers, identity: identityOf(ids, true) };
  });
}

function runLinker({ link, path, owner: { entity }, at }: Link, owner: object, child: object): object {
  let result: unknown;
  try {
    result = link(owner, child);
  } catch (cause) {
    throw new TybatisError('callback-failed', `the linker of "${path}" threw: ${messageOf(cause)}`, { at, cause });
  }
  // A short arrow function gives back whatever its `push`, `add` or `=` did.
  if (
    typeof result !== 'object' ||
    result === null ||
    result === child ||
    Array.isArray(result) ||
    isSet(result) ||
    isMap(result)
  )
    return owner;
  if (result instanceof entity.type || isPlain(result)) return result;
  const reason = `the linker of "${path}" gave ${kindOf(result)}`;
  throw new TybatisError('callback-failed', reason, {
    at,
    hint: `return nothing, or a ${entity.type.name}; a linker cannot be async`,
  });
}

const plans = new WeakMap<Aggregate, WeakMap<Layout, readonly Table[]>>();
const makers = new WeakMap<Aggregate, Map<EntityModel, Map<string, Maker>>>();

/** Builds aggregates as Doma does: entities are shared by type and id, and linkers join them. */
export class Aggregator {
  readonly #tables: readonly Table[];
  readonly #owners: readonly number[];
  readonly #drafts = new Map<EntityModel, Map<unknown, Draft>>();
  /** Whether each root is within the bounds. */
  readonly #roots = new Map<Draft, boolean>();
  /** For each link, its distinct pairs in the order first met. */
  readonly #pairs: { readonly seen: Map<Draft, Set<Draft>>; readonly list: [Draft, Draft][] }[];

  constructor(
    private readonly aggregate: Aggregate,
    layout: Layout,
    private readonly context: Context,
    private readonly bounds: RowBounds,
  ) {
    this.#tables = remember(
      remember(plans, aggregate, () => new WeakMap()),
      layout,
      () => tablesOf(aggregate, layout, context),
    );
    this.#owners = aggregate.links.map(({ owner }) => aliasesOf(aggregate).indexOf(owner));
    this.#pairs = aggregate.links.map(() => ({ seen: new Map(), list: [] }));
  }

  get count(): number {
    return this.#roots.size;
  }

  #draft(table: Table, row: Row): Draft | undefined {
    if (table.columns.every(({ key }) => key(row) === null)) return undefined;
    const key = table.identity(row);
    const known = remember(this.#drafts, table.entity, () => new Map());
    const draft = remember(known, key ?? Symbol(), () => ({ values: [], readBy: [] }));
    if (draft.readBy.includes(table)) return draft;
    draft.readBy.push(table);
    for (const [index, read] of table.readers.entries())
      if (draft.values[index] === undefined) draft.values[index] = read?.(row);
    return draft;
  }

  push(row: Row): void {
    const drafts = this.#tables.map((table) => this.#draft(table, row));
    const position = this.#roots.size - this.bounds.offset;
    if (drafts[0] && !this.#roots.has(drafts[0]))
      this.#roots.set(drafts[0], position >= 0 && position < this.bounds.limit);
    for (const [index, { seen, list }] of this.#pairs.entries()) {
      const owner = drafts[this.#owners[index]];
      const child = drafts[index + 1];
      const children = owner && child && remember(seen, owner, () => new Set());
      if (!children || children.has(child)) continue;
      children.add(child);
      list.push([owner, child]);
    }
  }

  #objectOf(draft: Draft): object {
    if (draft.object) return draft.object;
    const { entity } = draft.readBy[0];
    const selected = draft.values.map((value) => value !== undefined);
    const known = remember(
      remember(makers, this.aggregate, () => new Map()),
      entity,
      () => new Map(),
    );
    try {
      return (draft.object = remember(known, selected.join(), () => makerOf(entity, selected, this.context))(
        draft.values,
      ));
    } catch (error) {
      throw locate(error, { at: this.aggregate.at });
    }
  }

  /** One linker runs over all rows before the next, so that an immutable child is complete when its owner takes it. */
  finish(items: unknown[]): void {
    for (const [index, link] of this.aggregate.links.entries()) {
      for (const [owner, child] of this.#pairs[index].list)
        owner.object = runLinker(link, this.#objectOf(owner), this.#objectOf(child));
    }
    for (const [root, wanted] of this.#roots) if (wanted) items.push(this.#objectOf(root));
  }
}
