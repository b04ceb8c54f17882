import { IGNORE_ROW, type Layout, type Row, type RowConsumer, type RowSink } from '../driver/rows.js';
import type { StatementDefinition } from '../mapping/mapped-statement.js';
import {
  allMappings,
  withCases,
  type ResultMap,
  type ResultMapping,
  type SelectMapping,
} from '../mapping/result-map.js';
import { TybatisError } from '../support/errors.js';
import { WeakMemo } from '../support/memo.js';
import { remember } from '../support/objects.js';
import { Aggregator } from './aggregator.js';
import { Columns } from './columns.js';
import { Deferred, relationValue } from './deferred.js';
import { keyOf, NestedResultHandler } from './nested-result-handler.js';
import { setPath } from './objects.js';
import { planFor, type Choice, type Keyed, type MappingContext } from './plan.js';
import { recordedLayout, type RecordedSet } from './recording.js';
import { ALL_ROWS, type RowBounds } from './row-bounds.js';
import { RowMapper } from './row-mapper.js';
import { keyReaderFor, keyText } from './values.js';

/** What a statement says about its results. */
export type ResultShape = Pick<StatementDefinition, 'resultMaps' | 'resultSets' | 'resultOrdered' | 'at'>;

/** What its result maps hold, at any depth. */
export interface Traits {
  readonly selects: boolean;
  readonly eagerSelects: boolean;
  /** A constructor waits for a nested select, so rows cannot be mapped as they arrive. */
  readonly argumentSelects: boolean;
  readonly joinedCollections: boolean;
}

const traits = new WeakMemo<ResultShape['resultMaps'], Traits>();

export function traitsOf({ resultMaps }: ResultShape, context: MappingContext): Traits {
  return (
    traits.get(resultMaps) ??
    remember(traits, resultMaps, () => {
      const maps = new Set(resultMaps);
      const mappings: ResultMapping[] = [];
      for (const map of maps) {
        for (const variant of withCases(map, context.resultMaps)) maps.add(variant);
        for (const mapping of allMappings(map)) {
          mappings.push(mapping);
          if ('resultMap' in mapping) maps.add(context.resultMaps.get(mapping.resultMap) as ResultMap);
        }
      }
      return {
        selects: mappings.some(({ kind }) => kind === 'select'),
        eagerSelects: mappings.some((mapping) => mapping.kind === 'select' && !mapping.lazy),
        argumentSelects: [...maps].some(
          (map) => map.type.kind === 'class' && map.constructorArgs.some(({ kind }) => kind === 'select'),
        ),
        joinedCollections:
          resultMaps.some((map) => map.aggregate) ||
          mappings.some((mapping) => mapping.kind === 'joined' && mapping.collection),
      };
    })
  );
}

/** Maps the result sets of one statement. */
export class ResultSetHandler implements RowSink {
  #deferred: Deferred | undefined;
  /** One list for each of the statement's result maps. */
  readonly #lists: unknown[][] = [];
  #sets = 0;
  /** What maps the latest result set. */
  #mapper: RowMapper | NestedResultHandler | Aggregator | undefined;

  constructor(
    private readonly shape: ResultShape,
    private readonly context: MappingContext,
    private readonly bounds: RowBounds = ALL_ROWS,
  ) {}

  get deferred(): Deferred {
    this.#deferred ??= new Deferred();
    return this.#deferred;
  }

  /** With several result maps, a list of lists. */
  get items(): unknown[] {
    return this.#lists.length > 1 ? this.#lists : (this.#lists[0] ?? []);
  }

  get hasArgumentSelects(): boolean {
    return traitsOf(this.shape, this.context).argumentSelects;
  }

  /** How many results the last result set has had so far, inside the bounds or not. */
  get count(): number {
    return this.#mapper?.count ?? 0;
  }

  restart(): void {
    this.#deferred = this.#mapper = undefined;
    this.#lists.length = this.#sets = 0;
  }

  #keepsEmptyRows(map: ResultMap): boolean {
    return this.context.settings.returnInstanceForEmptyRow || map.mirrorsRow === true;
  }

  #nestedResultHandler(map: ResultMap, layout: Layout, items: unknown[], bounds: RowBounds): NestedResultHandler {
    const options = {
      bounds,
      ordered: this.shape.resultOrdered,
      keepEmpty: this.#keepsEmptyRows(map),
    };
    return new NestedResultHandler(planFor(map, layout, this.context), this.deferred, items, options);
  }

  open(layout: Layout): RowConsumer {
    const { resultMaps, resultSets, at } = this.shape;
    const position = this.#sets++;
    if (resultMaps.length === 0) {
      const hint = 'add resultType="map", or a resultMap';
      throw new TybatisError('invalid-mapper', 'the statement gives rows but has no resultType or resultMap', {
        at,
        hint,
      });
    }
    if (position >= resultMaps.length) return this.#link(resultSets[position], layout);
    const map = resultMaps[position];
    const items: unknown[] = [];
    this.#lists[position] = items;
    if (map.aggregate) {
      const aggregator = new Aggregator(map.aggregate, layout, this.context, this.bounds);
      this.#mapper = aggregator;
      this.deferred.finishers.push(() => aggregator.finish(items));
      return (row) => aggregator.push(row);
    }
    const { create } = planFor(map, layout, this.context);
    if (create && this.bounds === ALL_ROWS) {
      const mapper = new RowMapper(create, items, this.#keepsEmptyRows(map));
      this.#mapper = mapper;
      return mapper.push;
    }
    const nested = this.#nestedResultHandler(map, layout, items, this.bounds);
    this.#mapper = nested;
    return (row) => nested.push(row);
  }

  /** Deals a later result set out to the objects that wait for it. */
  #link(name: string | undefined, layout: Layout): RowConsumer {
    const waiting = this.deferred.links.filter(({ relation }) => relation.mapping.resultSet === name);
    const consumers = [...new Set(waiting.map(({ relation }) => relation.mapping))].map((mapping): RowConsumer => {
      const columns = new Columns(layout);
      const readers = mapping.foreignColumns.map((column) =>
        keyReaderFor(columns.require(column, 'foreignColumn', mapping.at), this.context.settings),
      );
      const map = this.context.resultMaps.get(mapping.resultMap) as ResultMap;
      const groups = new Map<string, { readonly items: unknown[]; readonly nested: NestedResultHandler }>();
      this.deferred.finishers.unshift(() => {
        for (const { owner, relation, key } of waiting.filter((pending) => pending.relation.mapping === mapping)) {
          const items = key || readers.length === 0 ? groups.get(keyText(key ?? []))?.items : undefined;
          if (items)
            setPath(
              owner,
              relation.path,
              relationValue(relation, relation.collection ? items : items.slice(-1)),
              relation.holders,
            );
        }
      });
      return (row) => {
        const group = remember(groups, keyText(readers.map((read) => read(row))), () => {
          const items: unknown[] = [];
          return { items, nested: this.#nestedResultHandler(map, layout, items, ALL_ROWS) };
        });
        group.nested.push(row);
      };
    });
    return consumers.length === 0 ? IGNORE_ROW : (row): void => consumers.forEach((consume) => consume(row));
  }

  /** The nested selects that constructors will ask for when these sets are mapped. */
  argumentKeys(sets: readonly RecordedSet[]): { readonly relation: Keyed<SelectMapping>; readonly key: unknown[] }[] {
    const found: { relation: Keyed<SelectMapping>; key: unknown[] }[] = [];
    const visit = (choose: Choice | undefined, row: Row): void => {
      const node = choose?.(row);
      const joins = [...(node?.joins ?? [])];
      for (const argument of node?.args ?? []) {
        const key = 'select' in argument ? keyOf(argument.select, row) : undefined;
        if (key && 'select' in argument) found.push({ relation: argument.select, key });
        if ('join' in argument) joins.push(argument.join);
      }
      for (const join of joins) if (join.present?.(row) !== false) visit(join.choose, row);
    };
    for (const [position, set] of sets.slice(0, this.shape.resultMaps.length).entries()) {
      const { choose } = planFor(this.shape.resultMaps[position], recordedLayout(set), this.context);
      for (const row of set.rows) visit(choose, row as Row);
    }
    return found;
  }

  /** Call when all rows are in, or with `partly` when those of all but the last result are. */
  finish(partly = false): void {
    if (!this.#deferred) return;
    const { finishers, finishersBeforeLast } = this.#deferred;
    if (finishers.length === 0) return;
    this.deferred.finishersBeforeLast = 0;
    for (const finisher of finishers.splice(0, partly ? finishersBeforeLast : finishers.length)) finisher();
  }
}
