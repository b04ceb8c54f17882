// A query writes its SQL only when a mapper reads it, since its names and values depend on that mapper's factory.

import type { CommandType, SqlSource } from '../mapping/mapped-statement.js';
import { codeTokens } from '../sql/lexer.js';
import type { BoundStatement, ParameterMapping } from '../sql/template.js';
import { TybatisError } from '../support/errors.js';
import { isMap, isObject } from '../support/objects.js';
import type { TypeNames } from '../types/fields.js';
import type { Rendering } from './rendering.js';
import type { Environment } from './scope.js';
import { FieldConverter } from './values.js';

/** A query, as far as a statement must know one. */
export abstract class Pastable {}

/** What the queries in one call's parameter have written so far. */
export class Pasting {
  readonly values: { readonly value: unknown; readonly field: TypeNames | undefined }[] = [];
  /** For each query, so that reading it again adds no values. */
  readonly readers = new Map<object, unknown>();
  /** The conditions of a query that has none were asked for. */
  lacksCondition = false;
  /** The conditions that queries have, and that have not been asked for. */
  readonly unread = new Set<object>();

  constructor(readonly environment: Environment) {}

  /** The `#{}` for a value. It does not go through the parameter, so the query may have any name there. */
  placeholder(value: unknown, field: TypeNames | undefined): string {
    return `#{@query.${this.values.push({ value, field }) - 1}}`;
  }
}

/** Rendering never waits, so the statement that is being rendered can be known from anywhere. */
let renderer: Environment | undefined;
let pasting: Pasting | undefined;

export function currentPasting(): Pasting {
  if (renderer) return (pasting ??= new Pasting(renderer));
  throw new TybatisError('invalid-argument', 'only a statement can read the SQL of a query', {
    hint: 'pass the query as its parameter, and write ${ew.customSqlSegment}',
  });
}

export function noCondition(): TybatisError {
  return new TybatisError('unsafe-write', 'the query has no condition, so every row would be changed', {
    hint: 'add a condition, or allRows() if that is meant',
  });
}

/** A statement's source, whose parameter may hold queries. */
export class PastingSource implements SqlSource {
  readonly arity?: number;
  /** The names that it reads. Null unless it has a place for a query's conditions. */
  #names: ReadonlyMap<unknown, unknown> | null | undefined;

  constructor(
    private readonly source: SqlSource,
    private readonly findNames: () => ReadonlyMap<string, unknown> | null,
    private readonly environment: Environment,
    private readonly commandType: CommandType,
  ) {
    if (source.arity !== undefined) this.arity = source.arity;
  }

  render(parameter: unknown): BoundStatement {
    const outerRenderer = renderer;
    const outerPasting = pasting;
    renderer = this.environment;
    pasting = undefined;
    try {
      const bound = this.source.render(parameter);
      const pasted = pasting as Pasting | undefined;
      if (pasted && (pasted.lacksCondition || pasted.unread.size > 0)) this.#assertLimited(bound, pasted);
      if (!pasted && this.#names !== null) this.#assertNoStrayQuery(parameter);
      return bound;
    } finally {
      renderer = outerRenderer;
      pasting = outerPasting;
    }
  }

  /** A query under the wrong name is null to the statement, which would then go for all rows. */
  #assertNoStrayQuery(parameter: unknown): void {
    const names = (this.#names ??= this.findNames());
    if (!names || !isObject(parameter)) return;
    const entries = isMap(parameter) ? [...parameter] : Object.entries(parameter);
    const keys =
      parameter instanceof Pastable
        ? ['ew']
        : entries.flatMap(([key, value]) => (value instanceof Pastable ? key : []));
    if (keys.length === 0 || keys.some((key) => names.has(key))) return;
    const hint = `pass it under the name that the statement has for it, one of: ${[...names.keys()].join(', ')}`;
    throw new TybatisError('invalid-parameter', 'the statement does not read the query that it was given', { hint });
  }

  /** A write must have all of its query's conditions. If that has none, the mapper may have one of its own. */
  #assertLimited({ template }: BoundStatement, { unread }: Pasting): void {
    const keys = codeTokens(template.text, this.environment.dialect.lexicon).flatMap(({ key, depth }) =>
      depth === 0 ? key : [],
    );
    // With `returning`, it may be in a <select>.
    const verb = keys.find((key) => /^(select|insert|update|delete)$/.test(key));
    if (![this.commandType, verb].some((word) => word === 'update' || word === 'delete')) return;
    if (unread.size > 0) {
      const hint = 'write ${ew.customSqlSegment}, and read the values of setEntity from ew.entity';
      throw new TybatisError('unsafe-write', 'the statement leaves out conditions that its query has', { hint });
    }
    if (!keys.includes('where')) throw noCondition();
  }
}

/** The value of a `#{}` that a query wrote. */
export class PastedValue {
  private constructor(
    private readonly index: number,
    private readonly converter: FieldConverter,
  ) {}

  static of(mapping: ParameterMapping, environment: Environment): PastedValue | undefined {
    const index = /^@query\.(\d+)$/.exec(mapping.property)?.[1];
    return index === undefined ? undefined : new PastedValue(Number(index), new FieldConverter(mapping, environment));
  }

  one(rendering: Rendering): unknown {
    const pasted = pasting?.values.at(this.index);
    if (pasted) return this.converter.convert(pasted.value, pasted.field, rendering);
    throw new TybatisError('invalid-parameter', 'the SQL of a query serves only the call that it was written for');
  }

  addList(rendering: Rendering): void {
    rendering.values.push(this.one(rendering));
  }
}
