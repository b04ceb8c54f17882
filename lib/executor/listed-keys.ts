// Many nested selects of an unchanged mapper, `where column = #{key}`, run as one. Each key's rows must then come in
// the order of its own query, which is certain only where no two of them tie. Otherwise they are asked for again.

import { IGNORE_ROW, type Column, type Layout, type Row, type RowConsumer, type RowSink } from '../driver/rows.js';
import { keyText, readerFor } from '../results/values.js';
import { effectsOf } from '../sql/effects.js';
import { listedSelectOf, type ListedSelect } from '../sql/listed-select.js';
import type { BoundStatement, SqlTemplate } from '../sql/template.js';
import { narrow, remember } from '../support/objects.js';
import type { Execution } from './exchange.js';
import { comparesExactly, formOf, skeletonOf, type KeyForm } from './key-forms.js';
import { expand, type Merged } from './merged-keys.js';
import type { Resources } from './resources.js';
import type { SelectResult } from './select.js';

const CHUNK = 1000;
/** A list is filled up to one of these lengths, so that few texts are prepared. */
const LENGTHS = [32, 64, 128, 256, 512, CHUNK];
/** Two values of these kinds tie in an order only if their `key`s are equal. SQLite's must be numbers too. */
const RANKING_KINDS: ReadonlySet<string> = new Set(['integer', 'bigint', 'timestamp', 'date']);

/** By the index of the key. Null where the form or the rows have shown that it is no use. */
const listings = new WeakMap<SqlTemplate, Map<number, ListedSelect | null>>();
const ownLayouts = new WeakMap<Layout, Layout>();

/** Where one key's rows go. */
interface Share {
  readonly consume: RowConsumer;
  /** Of its latest row. */
  rank: unknown;
}

const valueAt = ({ select }: SelectResult, index: number): unknown => select.bound.values[index];

export class ListedQuery implements Merged, RowSink {
  readonly statement: Execution['statement'];
  readonly query: Execution['query'];
  isMisdealt = false;

  constructor(
    readonly results: readonly SelectResult[],
    private readonly listed: ListedSelect,
    private readonly key: { readonly index: number; readonly form: KeyForm },
    private readonly resources: Resources,
  ) {
    const { statement, bound } = results[0].select;
    this.statement = statement;
    this.query = { ...this.#bind(bound), sink: this };
  }

  #bind({ values }: BoundStatement): BoundStatement {
    const { index } = this.key;
    const keys = this.results.map((result) => valueAt(result, index));
    const length = LENGTHS.find((one) => one >= keys.length) as number;
    while (keys.length < length) keys.push(keys[keys.length - 1]);
    const counts = values.map((_, at) => (at === index ? length : 1));
    return {
      template: expand(this.listed.template, counts, this.resources),
      values: values.toSpliced(index, 1, ...keys),
    };
  }

  /** Later calls do not try again. */
  giveUp(): void {
    this.isMisdealt = true;
    listings.get(this.results[0].select.bound.template)?.set(this.key.index, null);
  }

  /** Reads what tells a key's rows apart in the order. With no such column, all of them tie. */
  #rankReader(column: Column | undefined): (row: Row) => unknown {
    const { postgres, mysql } = this.resources.model.dialect.lexicon;
    if (!column || column.array) return () => 0;
    if (postgres || mysql) return RANKING_KINDS.has(column.kind) ? column.key : (): number => 0;
    return (row) => {
      const value = column.key(row);
      if (typeof value !== 'bigint' && typeof value !== 'number') this.giveUp();
      return Number(value);
    };
  }

  open(layout: Layout): RowConsumer {
    const { results, resources } = this;
    const { index, form } = this.key;
    const width = layout.columns.length - (this.listed.hasOrder ? 2 : 1);
    const [keyColumn, ranking] = layout.columns.slice(width);
    if (
      !comparesExactly(
        keyColumn,
        form,
        results.map((result) => valueAt(result, index)),
      )
    ) {
      this.giveUp();
      return IGNORE_ROW;
    }
    const own = remember(ownLayouts, layout, () => ({ columns: layout.columns.slice(0, width) }));
    const shares = new Map<unknown, Share>();
    let byText: Map<string, Share> | undefined;
    for (const result of results)
      shares.set(valueAt(result, index), { consume: result.openSink(resources).open(own), rank: undefined });
    const readKey = readerFor(keyColumn, {}, resources.settings);
    const readRank = this.#rankReader(ranking);
    // The column may give a key in another form, such as a number for its digits.
    const shareByText = (key: unknown): Share | undefined =>
      (byText ??= new Map([...shares].map(([value, share]) => [keyText([value]), share]))).get(keyText([key]));
    return (row) => {
      const key = readKey(row);
      const share = shares.get(key) ?? shareByText(key);
      const rank = readRank(row);
      if (!share || share.rank === rank) return this.giveUp();
      share.rank = rank;
      share.consume(row);
    };
  }
}

/** Equal for keys that the database may take for equal. */
function likenessOf(key: unknown, form: KeyForm): unknown {
  if (form === 'integer') return typeof key === 'bigint' ? narrow(key) : key;
  return form === 'word' ? skeletonOf(key as string) : keyText([key]);
}

/** The one parameter in which the selects differ, if there is just one. */
function keyIndexOf(results: readonly SelectResult[]): number | undefined {
  const { values } = results[0].select.bound;
  const varying = [...values.keys()].filter((index) =>
    results.some((result) => valueAt(result, index) !== values[index]),
  );
  return varying.length === 1 ? varying[0] : undefined;
}

/** Those of one template. Nothing unless the database can take no two of their keys for equal. */
function listAll(results: readonly SelectResult[], resources: Resources): ListedQuery[] | undefined {
  const { statement, bound, nested } = results[0].select;
  const { dialect } = resources.model;
  const index = keyIndexOf(results);
  if (index === undefined || statement.affectData || bound.values.length + CHUNK > dialect.parameterLimit)
    return undefined;
  const known = remember(listings, bound.template, () => new Map<number, ListedSelect | null>());
  const listed = remember(known, index, () => listedSelectOf(bound.template, index, dialect.lexicon) ?? null);
  const form = formOf(valueAt(results[0], index));
  if (!listed || !form || (!listed.hasOrder && nested?.mapping.collection)) return undefined;
  const keys = new Set<unknown>();
  for (const result of results) {
    const key = valueAt(result, index);
    if (formOf(key) !== form || result.select.statement !== statement) return undefined;
    keys.add(likenessOf(key, form));
  }
  if (keys.size < results.length) return undefined;
  const queries: ListedQuery[] = [];
  for (let from = 0; from < results.length; from += CHUNK)
    queries.push(new ListedQuery(results.slice(from, from + CHUNK), listed, { index, form }, resources));
  return queries;
}

/** Merges the selects that can be, and gives back the others. */
export function listKeys(
  results: readonly SelectResult[],
  resources: Resources,
): { merged: ListedQuery[]; single: readonly SelectResult[] } {
  const { leastMergedKeys } = resources.settings;
  if (leastMergedKeys < 1 || results.length < leastMergedKeys) return { merged: [], single: results };
  const byTemplate = new Map<SqlTemplate, SelectResult[]>();
  for (const result of results) remember(byTemplate, result.select.bound.template, () => []).push(result);
  // A select that changes something could change what a later one reads.
  const effects = [...byTemplate.keys()].map((template) => effectsOf(template, resources.model.dialect.lexicon));
  if (effects.some(({ opaque, writes, stateful }) => opaque || writes || stateful))
    return { merged: [], single: results };
  const merged = [...byTemplate.values()].flatMap(
    (alike) => (alike.length >= leastMergedKeys && listAll(alike, resources)) || [],
  );
  const taken = new Set(merged.map(({ results: [{ select }] }) => select.bound.template));
  return { merged, single: results.filter(({ select }) => !taken.has(select.bound.template)) };
}
