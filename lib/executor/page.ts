import type { Column, Layout } from '../driver/rows.js';
import { isJoined, type ResultMap } from '../mapping/result-map.js';
import { idColumnsOf } from '../results/aggregator.js';
import { rootIdentity } from '../results/plan.js';
import { cannotPage, Pager } from '../sql/paging.js';
import { ParentPager } from '../sql/parent-pager.js';
import { SeekableSelect } from '../sql/seekable-select.js';
import { TableJoin } from '../sql/table-join.js';
import type { BoundStatement } from '../sql/template.js';
import type { LazyHome } from './lazy.js';
import type { CallOptions } from './options.js';
import { PageQueries } from './page-queries.js';
import { PageSeeker } from './page-seeker.js';
import type { Resources } from './resources.js';
import type { Select } from './select.js';
import type { StatementHandler } from './statement-handler.js';

/** Which page is wanted. */
export interface PageOptions extends Omit<CallOptions, 'offset' | 'limit'> {
  /** From 1, which is the default. */
  readonly page?: number | undefined;
  readonly size: number;
  /** In place of `page`: the `next` of the page before, or null for the first. Such a page is quick at any depth. */
  readonly after?: string | null | undefined;
  /** False skips the total, which is the default with `after`. A string is the id of a select that gives it. */
  readonly count?: boolean | string | undefined;
}

/** One page of a result. */
export interface Page<T> {
  readonly items: T[];
  /** The number of results on all pages, or -1 if they were not counted. With a joined result map these are parents. */
  readonly total: number;
  /** From 1. It is always 1 with `after`. */
  readonly page: number;
  readonly size: number;
  /** The number of pages, or -1 if the results were not counted. */
  readonly pages: number;
  /** Whether a page follows. It is there only with `after` or `count: false`. */
  readonly hasNext?: boolean;
  /** With `after`: what to pass for the following page, or null if there is none. */
  readonly next?: string | null;
}

export const UNCOUNTED = -1;

/** A page's options, checked. */
export interface PageRange<Count = string> {
  readonly page: number;
  readonly size: number;
  readonly after: string | null | undefined;
  readonly count: boolean | Count;
}

/** The results on a page, and what is known of the others. */
export type PageContent = Omit<Page<unknown>, 'page' | 'size' | 'pages'>;

/** A way to get a page's rows from the database, and the number of all results. */
interface Cut {
  rows(size: number, offset: number): BoundStatement;
  count(): BoundStatement;
}

/** The columns that tell the results apart. None if no row is merged with another. */
function idColumnsIn(map: ResultMap, layout: Layout, resources: Resources): Column[] {
  return map.aggregate ? idColumnsOf(map.aggregate.root, layout, map.aggregate) : rootIdentity(map, layout, resources);
}

/** Whether a result is made of its own rows alone. An aggregate's entities are shared among its roots. */
function standsAlone({ discriminator, aggregate }: ResultMap): boolean {
  if (!aggregate) return discriminator === undefined;
  return aggregate.links.every(({ owner, entity }) => owner === aggregate.root && entity.type !== owner.entity.type);
}

/** Pages one select. */
export class PageLoader {
  readonly #resources: Resources;
  readonly #queries: PageQueries;
  readonly #pager: Pager;
  readonly #rowCut: Cut;
  readonly #offset: number;

  constructor(
    handler: StatementHandler,
    private readonly select: Select,
    lazyHome: LazyHome,
    private readonly range: PageRange<Select>,
  ) {
    const { statement, bound } = select;
    if (statement.statementType === 'CALLABLE' || statement.resultMaps.length > 1) {
      throw cannotPage('it calls a routine', 'page inside the routine');
    }
    this.#resources = handler.resources;
    this.#queries = new PageQueries(handler, select, lazyHome);
    this.#pager = new Pager(bound, handler.resources.model.dialect);
    this.#rowCut = {
      rows: (size, offset): BoundStatement => this.#pager.rows(size, offset),
      count: (): BoundStatement => this.#pager.countRows(this.#queries.layout.columns.length),
    };
    this.#offset = (range.page - 1) * range.size;
  }

  async load(): Promise<PageContent> {
    const { after, size } = this.range;
    const cut = await this.#findCut();
    if (after !== undefined) return this.#seek(cut, after);
    const ties = cut instanceof ParentPager ? cut.countTies(size, this.#offset) : undefined;
    if (!cut || (ties && (await this.#queries.count(ties)) > 0)) return this.#readAll();
    return this.#readPage(cut);
  }

  /** Nothing unless the statement's form, its map and its table's keys show that the database can cut the page. */
  async #findCut(): Promise<Cut | undefined> {
    const resources = this.#resources;
    const { statement, bound } = this.select;
    const map = statement.resultMaps.at(0);
    if (!map || !isJoined(map, resources.resultMaps)) return this.#rowCut;
    if (!standsAlone(map)) return undefined;
    const ids = idColumnsIn(map, await this.#queries.probe(this.#pager.noRows()), resources).map(({ label }) => label);
    if (ids.length === 0) return this.#rowCut;
    const { dialect } = resources.model;
    // The queries for a page may repeat each value.
    const join = bound.values.length * 3 < dialect.parameterLimit ? TableJoin.of(bound.template, dialect) : undefined;
    return join && ParentPager.of(join, await this.#queries.keysOf(join.path), ids, bound.values);
  }

  /** `known` is what the results themselves have shown. */
  async #total(known: number | Cut): Promise<number> {
    const { count } = this.range;
    if (typeof count === 'object') return this.#queries.count(count.bound, count);
    if (!count) return UNCOUNTED;
    return typeof known === 'number' ? known : this.#queries.count(known.count());
  }

  /** Maps only the results on the page, and counts the others by their ids. */
  async #readAll(): Promise<PageContent> {
    const { size, count: isCounted } = this.range;
    const { items, count } = await this.#queries.load(this.select.bound, { offset: this.#offset, limit: size });
    return { items, total: await this.#total(count), ...(!isCounted && { hasNext: count > this.#offset + size }) };
  }

  async #readPage(cut: Cut): Promise<PageContent> {
    const { size, count: isCounted } = this.range;
    const offset = this.#offset;
    if (!isCounted) {
      const { items, count } = await this.#queries.load(cut.rows(size + 1, offset), { offset: 0, limit: size });
      return { items, total: UNCOUNTED, hasNext: count > size };
    }
    const { items } = await this.#queries.load(cut.rows(size, offset));
    // A page that is not full is the last one.
    const isLast = items.length < size && (items.length > 0 || offset === 0);
    return { items, total: await this.#total(isLast ? offset + items.length : cut) };
  }

  async #seek(cut: Cut | undefined, after: string | null): Promise<PageContent> {
    if (!cut) {
      const hint = "make the map's id the key of the first table, and start the order with that table's columns";
      throw cannotPage('after needs a join whose parents can be found first', hint);
    }
    const { dialect } = this.#resources.model;
    const select = cut instanceof ParentPager ? cut : new SeekableSelect(this.select.bound, dialect);
    const { items, next } = await new PageSeeker(this.#queries, select, dialect.lexicon).load(after, this.range.size);
    return { items, total: await this.#total(cut), hasNext: next !== null, next };
  }
}
