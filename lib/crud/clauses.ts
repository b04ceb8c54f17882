// What a query holds. Properties are named, since their columns depend on the factory.

import type { EntityModel } from '../mapping/aggregate.js';
import type { Fields } from '../support/objects.js';

/** Text from `raw()`, with a value between each two of its pieces. */
export interface Fragment {
  readonly pieces: readonly string[];
  readonly values: readonly unknown[];
}

/** A property's name, or trusted SQL in its place. */
export type Operand = string | Fragment;

export type Condition =
  | { readonly kind: 'compare'; readonly name: string; readonly operator: string; readonly value: unknown }
  | { readonly kind: 'null'; readonly name: string; readonly not: boolean }
  | { readonly kind: 'like'; readonly name: string; readonly not: boolean; readonly pattern: string }
  | {
      readonly kind: 'between' | 'in';
      readonly name: string;
      readonly not: boolean;
      readonly values: readonly unknown[];
    }
  | { readonly kind: 'inSql'; readonly name: string; readonly not: boolean; readonly sql: Fragment }
  | { readonly kind: 'sql' | 'exists'; readonly not: boolean; readonly sql: Fragment }
  | { readonly kind: 'group'; readonly not: boolean; readonly terms: readonly Term[] };

/** A condition, with what joins it to the one before. */
export interface Term {
  readonly joint: 'and' | 'or';
  readonly condition: Condition;
}

/** One property of `set`: a value, or with none the stored one, and then what is added to it. */
export interface Assignment {
  readonly name: string;
  readonly value: unknown;
  readonly steps: readonly { readonly sign: '+' | '-'; readonly amount: unknown }[];
}

export interface Ordering {
  readonly operand: Operand;
  readonly descending: boolean;
}

export interface Clauses {
  readonly entity: EntityModel;
  /** Of its table in a mapper's own SQL. */
  readonly alias: string | undefined;
  readonly terms: readonly Term[];
  /** From `setEntity`. */
  readonly sample: Readonly<Fields> | undefined;
  readonly selected: readonly Operand[];
  readonly distinct: boolean;
  readonly assignments: readonly Assignment[];
  readonly rawAssignments: readonly Fragment[];
  readonly groups: readonly Operand[];
  readonly having: readonly Fragment[];
  readonly order: readonly Ordering[];
  readonly limit: { readonly count: number; readonly offset: number } | undefined;
  readonly last: Fragment | undefined;
  readonly allRows: boolean;
  readonly includesDeleted: boolean;
}

export function noClauses(entity: EntityModel, alias?: string): Clauses {
  return {
    ...{ entity, alias, terms: [], sample: undefined, selected: [], distinct: false, assignments: [] },
    ...{ rawAssignments: [], groups: [], having: [], order: [], limit: undefined, last: undefined },
    ...{ allRows: false, includesDeleted: false },
  };
}

export const isGrouped = ({ groups, having }: Clauses): boolean => groups.length + having.length > 0;

/** Whether its results may be only some of the rows that match. */
export const isCut = ({ limit, last }: Clauses): boolean => (limit ?? last) !== undefined;

/** `name = value`, or for null `name is null`. */
export function equality(name: string, value: unknown): Term {
  const condition: Condition =
    value === null ? { kind: 'null', name, not: false } : { kind: 'compare', name, operator: '=', value };
  return { joint: 'and', condition };
}
