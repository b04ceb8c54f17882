import { Pastable } from '../scripting/pasting.js';
import { isPlain, kindOf } from '../support/objects.js';
import { equality, noClauses, type Clauses, type Condition, type Term } from './clauses.js';
import { fragmentOf, literalPattern, propertyOf, refusal, valueOf, valuesOf } from './query-arguments.js';

export type Args = readonly unknown[];

/** What the last call has said about the next. */
export interface Pending {
  readonly joint: Term['joint'];
  readonly skipsAbsent: boolean;
}

export const NOTHING_PENDING: Pending = { joint: 'and', skipsAbsent: false };

/** The arguments after a leading boolean, or nothing if that is false. */
export function unlessSkipped(args: Args): Args | undefined {
  if (typeof args[0] !== 'boolean') return args;
  return args[0] ? args.slice(1) : undefined;
}

/** The methods of a query that add conditions. Each gives a new query. */
export abstract class QueryConditions<Self> extends Pastable {
  readonly #clauses: Clauses;
  readonly #pending: Pending;

  constructor(clauses: Clauses, pending: Pending) {
    super();
    this.#clauses = clauses;
    this.#pending = pending;
  }

  static clausesOf(query: QueryConditions<unknown>): Clauses {
    return query.#clauses;
  }

  protected abstract create(clauses: Clauses, pending: Pending): Self;

  /** An `or()` waits for the next condition. */
  protected changed(change: Partial<Clauses>): Self {
    return this.create({ ...this.#clauses, ...change }, { ...this.#pending, skipsAbsent: false });
  }

  protected isSkipped(value: unknown): boolean {
    return this.#pending.skipsAbsent && (value === undefined || value === null);
  }

  #add(condition: Condition, joint = this.#pending.joint): Self {
    return this.create({ ...this.#clauses, terms: [...this.#clauses.terms, { joint, condition }] }, NOTHING_PENDING);
  }

  /** The name is checked even where an absent value skips the condition. */
  #onProperty(all: Args, make: (name: string, ...values: unknown[]) => Condition | undefined): Self {
    const args = unlessSkipped(all);
    const condition = args && make(propertyOf(this.#clauses.entity, args[0]).name, ...args.slice(1));
    return condition ? this.#add(condition) : this.changed({});
  }

  #comparison(name: string, operator: string, value: unknown): Condition | undefined {
    return this.isSkipped(value) ? undefined : { kind: 'compare', name, operator, value: valueOf(value, name) };
  }

  #compare(operator: string, args: Args): Self {
    return this.#onProperty(args, (name, value) => this.#comparison(name, operator, value));
  }

  #like(before: string, after: string, not: boolean, args: Args): Self {
    return this.#onProperty(args, (name, text) =>
      this.isSkipped(text)
        ? undefined
        : { kind: 'like', name, not, pattern: before + literalPattern(text, name) + after },
    );
  }

  #between(not: boolean, args: Args): Self {
    return this.#onProperty(args, (name, low, high) => {
      if (this.isSkipped(low)) return this.#comparison(name, not ? '>' : '<=', high);
      if (this.isSkipped(high)) return this.#comparison(name, not ? '<' : '>=', low);
      return { kind: 'between', name, not, values: valuesOf([low, high], name) };
    });
  }

  #in(not: boolean, args: Args): Self {
    return this.#onProperty(args, (name, values) =>
      this.isSkipped(values) ? undefined : { kind: 'in', name, not, values: valuesOf(values, name) },
    );
  }

  #sql(method: string, kind: 'sql' | 'exists', not: boolean, all: Args): Self {
    const args = unlessSkipped(all);
    return args ? this.#add({ kind, not, sql: fragmentOf(method, args) }) : this.changed({});
  }

  #group(joint: Term['joint'], not: boolean, all: Args): Self {
    const args = unlessSkipped(all);
    if (!args) return this.changed({});
    const [build] = args;
    if (typeof build !== 'function') throw refusal(`a group takes a function, not ${kindOf(build)}`);
    const empty = noClauses(this.#clauses.entity);
    const group: unknown = (build as (query: Self) => unknown)(this.create(empty, NOTHING_PENDING));
    if (!(group instanceof QueryConditions))
      throw refusal(
        "a group's function gave no query",
        'a query never changes, so return the one that the last call gave',
      );
    const { terms } = group.#clauses;
    const names = Object.keys(empty) as (keyof Clauses)[];
    if (names.some((name) => name !== 'terms' && group.#clauses[name] !== empty[name]))
      throw refusal(
        'a group holds only conditions',
        'start from the query that its function is given, and add the rest outside',
      );
    return terms.length > 0 ? this.#add({ kind: 'group', not, terms }, joint) : this.changed({});
  }

  get ifPresent(): Self {
    return this.create(this.#clauses, { ...this.#pending, skipsAbsent: true });
  }

  eq(...args: Args): Self {
    return this.#compare('=', args);
  }

  ne(...args: Args): Self {
    return this.#compare('<>', args);
  }

  gt(...args: Args): Self {
    return this.#compare('>', args);
  }

  ge(...args: Args): Self {
    return this.#compare('>=', args);
  }

  lt(...args: Args): Self {
    return this.#compare('<', args);
  }

  le(...args: Args): Self {
    return this.#compare('<=', args);
  }

  allEq(...all: Args): Self {
    const [values, nullIsCondition = true] = unlessSkipped(all) ?? [{}];
    if (!isPlain(values)) throw refusal(`allEq takes a plain object, not ${kindOf(values)}`);
    const terms = Object.entries(values).flatMap(([key, value]) => {
      const { name } = propertyOf(this.#clauses.entity, key);
      return this.isSkipped(value) || (value === null && !nullIsCondition) ? [] : equality(name, valueOf(value, name));
    });
    return terms.length > 0 ? this.#add({ kind: 'group', not: false, terms }) : this.changed({});
  }

  isNull(...args: Args): Self {
    return this.#onProperty(args, (name) => ({ kind: 'null', name, not: false }));
  }

  isNotNull(...args: Args): Self {
    return this.#onProperty(args, (name) => ({ kind: 'null', name, not: true }));
  }

  between(...args: Args): Self {
    return this.#between(false, args);
  }

  notBetween(...args: Args): Self {
    return this.#between(true, args);
  }

  in(...args: Args): Self {
    return this.#in(false, args);
  }

  notIn(...args: Args): Self {
    return this.#in(true, args);
  }

  like(...args: Args): Self {
    return this.#like('%', '%', false, args);
  }

  notLike(...args: Args): Self {
    return this.#like('%', '%', true, args);
  }

  likeLeft(...args: Args): Self {
    return this.#like('%', '', false, args);
  }

  notLikeLeft(...args: Args): Self {
    return this.#like('%', '', true, args);
  }

  likeRight(...args: Args): Self {
    return this.#like('', '%', false, args);
  }

  notLikeRight(...args: Args): Self {
    return this.#like('', '%', true, args);
  }

  apply(...args: Args): Self {
    return this.#sql('apply', 'sql', false, args);
  }

  exists(...args: Args): Self {
    return this.#sql('exists', 'exists', false, args);
  }

  notExists(...args: Args): Self {
    return this.#sql('notExists', 'exists', true, args);
  }

  inSql(...args: Args): Self {
    return this.#onProperty(args, (name, ...sql) => ({
      kind: 'inSql',
      name,
      not: false,
      sql: fragmentOf('inSql', sql),
    }));
  }

  notInSql(...args: Args): Self {
    return this.#onProperty(args, (name, ...sql) => ({
      kind: 'inSql',
      name,
      not: true,
      sql: fragmentOf('notInSql', sql),
    }));
  }

  and(...args: Args): Self {
    return this.#group('and', false, args);
  }

  or(...args: Args): Self {
    if (unlessSkipped(args)?.length !== 0) return this.#group('or', false, args);
    return this.create(this.#clauses, { joint: 'or', skipsAbsent: false });
  }

  not(...args: Args): Self {
    return this.#group(this.#pending.joint, true, args);
  }

  nested(...args: Args): Self {
    return this.#group(this.#pending.joint, false, args);
  }
}
