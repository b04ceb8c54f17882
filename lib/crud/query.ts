import { assertWhole } from '../executor/options.js';
import type { RawSql } from '../expression/values.js';
import { DEFAULT_SETTINGS } from '../mapping/settings.js';
import { isObject, isPlain, kindOf, type Fields } from '../support/objects.js';
import { shapeOf, type ResultClass } from '../types/classes.js';
import { noClauses, type Assignment, type Clauses } from './clauses.js';
import { readProperty } from './entity-values.js';
import type { Query } from './query-api.js';
import { copyOf, fragmentOf, isDescending, operandsOf, propertyOf, refusal, valueOf } from './query-arguments.js';
import { NOTHING_PENDING, QueryConditions, unlessSkipped, type Args, type Pending } from './query-conditions.js';
import { requireEntity, unknownProperty } from './table.js';
import { Wrapper, type CriteriaGroup } from './wrapper.js';

/** A query. Its `get…` and `is…` methods are what mapper XML reads of a wrapper and of an Example. */
export class EntityQuery extends QueryConditions<EntityQuery> {
  get #clauses(): Clauses {
    return QueryConditions.clausesOf(this);
  }

  protected create(clauses: Clauses, pending: Pending): EntityQuery {
    return new EntityQuery(clauses, pending);
  }

  #change(all: Args, change: (args: Args, clauses: Clauses) => Partial<Clauses>): EntityQuery {
    const args = unlessSkipped(all);
    return this.changed(args ? change(args, this.#clauses) : {});
  }

  #assign(all: Args, sign?: '+' | '-'): EntityQuery {
    return this.#change(all, ([key, given], { entity, assignments }) => {
      const { name, id, updatable, insertable } = propertyOf(entity, key);
      if (!(id ? insertable : updatable)) throw refusal(`${entity.type.name}.${name} is not updatable`);
      if (this.isSkipped(given)) return {};
      if (sign && given === null) throw refusal(`null cannot be added to ${name}`);
      const value = valueOf(given, name);
      const before = assignments.find((one) => one.name === name);
      const assignment: Assignment = sign
        ? { name, value: before?.value, steps: [...(before?.steps ?? []), { sign, amount: value }] }
        : { name, value, steps: [] };
      return { assignments: [...assignments.filter((one) => one !== before), assignment] };
    });
  }

  #order(operands: Args, descending: boolean): Partial<Clauses> {
    const { entity, order } = this.#clauses;
    return {
      order: [...order, ...operandsOf(entity, 'orderBy', operands).map((operand) => ({ operand, descending }))],
    };
  }

  select(...all: Args): EntityQuery {
    return this.#change(all, (args, { entity }) => ({ selected: [...new Set(operandsOf(entity, 'select', args))] }));
  }

  distinct(...all: Args): EntityQuery {
    return this.#change(all, () => ({ distinct: true }));
  }

  set(...args: Args): EntityQuery {
    return this.#assign(args);
  }

  setIncrBy(...args: Args): EntityQuery {
    return this.#assign(args, '+');
  }

  setDecrBy(...args: Args): EntityQuery {
    return this.#assign(args, '-');
  }

  setSql(...all: Args): EntityQuery {
    return this.#change(all, (args, own) => ({ rawAssignments: [...own.rawAssignments, fragmentOf('setSql', args)] }));
  }

  groupBy(...all: Args): EntityQuery {
    return this.#change(all, (args, own) => ({ groups: [...own.groups, ...operandsOf(own.entity, 'groupBy', args)] }));
  }

  having(...all: Args): EntityQuery {
    return this.#change(all, (args, own) => ({ having: [...own.having, fragmentOf('having', args)] }));
  }

  orderByAsc(...all: Args): EntityQuery {
    return this.#change(all, (args) => this.#order(args, false));
  }

  orderByDesc(...all: Args): EntityQuery {
    return this.#change(all, (args) => this.#order(args, true));
  }

  orderBy(...all: Args): EntityQuery {
    return this.#change(all, ([first, ...rest]) => {
      if (typeof first === 'boolean') return this.#order(rest, !first);
      return this.isSkipped(first) ? {} : this.#order([first], isDescending(rest[0]));
    });
  }

  limit(count: number, offset = 0): EntityQuery {
    assertWhole('limit', Number.isSafeInteger(count) ? count : null, 0);
    assertWhole('offset', Number.isSafeInteger(offset) ? offset : null, 0);
    return this.changed({ limit: { count, offset } });
  }

  last(...all: Args): EntityQuery {
    return this.#change(all, (args) => ({ last: fragmentOf('last', args) }));
  }

  setEntity(sample: unknown): EntityQuery {
    if (sample === null) return this.changed({ sample: undefined });
    if (!isObject(sample)) throw refusal(`setEntity takes an object, not ${kindOf(sample)}`);
    const { entity } = this.#clauses;
    const { names } = shapeOf(entity.type);
    const stray = isPlain(sample) ? Object.keys(sample).find((key) => !names.has(key)) : undefined;
    if (stray !== undefined) throw unknownProperty(entity, stray);
    const values = entity.properties.map((one) => [one.name, copyOf(readProperty(sample, one))] as const);
    return this.changed({ sample: Object.fromEntries(values.filter(([, value]) => (value ?? null) !== null)) });
  }

  allRows(): EntityQuery {
    return this.changed({ allRows: true });
  }

  includeDeleted(): EntityQuery {
    return this.changed({ includesDeleted: true });
  }

  /** For a query that is the whole parameter. */
  getEw(): this {
    return this;
  }

  getSqlSegment(): RawSql {
    return Wrapper.of(this.#clauses).segment('');
  }

  getCustomSqlSegment(): RawSql {
    return Wrapper.of(this.#clauses).segment('WHERE ');
  }

  getSqlSelect(): RawSql | null {
    return Wrapper.of(this.#clauses).selectList();
  }

  getSqlSet(): RawSql | null {
    return Wrapper.of(this.#clauses).setList();
  }

  getParamNameValuePairs(): Fields {
    return Wrapper.of(this.#clauses).valuesByName();
  }

  getEntity(): Readonly<Fields> | null {
    return Wrapper.of(this.#clauses).sample();
  }

  isEmptyOfNormal(): boolean {
    return Wrapper.of(this.#clauses).isEmpty();
  }

  isEmptyOfEntity(): boolean {
    return Object.keys(this.#clauses.sample ?? {}).length === 0;
  }

  isEmptyOfWhere(): boolean {
    return this.isEmptyOfEntity() && this.isEmptyOfNormal();
  }

  isNonEmptyOfNormal(): boolean {
    return !this.isEmptyOfNormal();
  }

  isNonEmptyOfEntity(): boolean {
    return !this.isEmptyOfEntity();
  }

  isNonEmptyOfWhere(): boolean {
    return !this.isEmptyOfWhere();
  }

  isDistinct(): boolean {
    return this.#clauses.distinct;
  }

  getOrderByClause(): RawSql | null {
    return Wrapper.of(this.#clauses).orderList();
  }

  getOredCriteria(): CriteriaGroup[] {
    return Wrapper.of(this.#clauses).criteria();
  }
}

/** Starts a query of an entity. `alias` is that of its table in a mapper's own SQL. */
export function query<T extends object>(entity: ResultClass<T>, alias?: string): Query<T> {
  if (alias !== undefined && (typeof alias !== 'string' || !/^[\p{L}_][\p{L}\p{N}_]*$/u.test(alias)))
    throw refusal('the alias of a table must be a plain name');
  const clauses = noClauses(requireEntity(entity, DEFAULT_SETTINGS, 'query'), alias);
  return new EntityQuery(clauses, NOTHING_PENDING);
}
