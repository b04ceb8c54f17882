// What the import knows of the table of an entity, from MyBatis-Plus's annotations or from Generator's files.

import type { Position } from '../../../support/errors.js';
import type { Expression, JavaType } from '../java/syntax.js';

/** The name of a table or a column, without its quotes. */
export interface SqlName {
  readonly text: string;
  /** It had no quotes and has capitals, which PostgreSQL folds. */
  readonly folds: boolean;
}

/** What a `MetaObjectHandler` gives a field. */
export interface FieldFill {
  /** Undefined if only Java can tell when, or with what, it fills. */
  readonly value: { readonly expression: Expression; readonly scope: JavaType } | undefined;
  /** The property whose value is taken unless it is null. Mostly that is the field itself. */
  readonly prefers: string | undefined;
  /** The field does not ask for the fill, so its column is in the SQL only if the caller's value passes this test. */
  readonly onlyIf?: 'NOT_NULL' | 'NOT_EMPTY';
  readonly at: Position;
}

export interface TableColumn {
  readonly name: SqlName;
  /** Those of `@Column`. */
  readonly attributes?: Readonly<Record<string, string | boolean | undefined>>;
  readonly id?: { readonly generated: true | 'snowflake' | 'uuid32' | undefined };
  readonly isVersion?: boolean;
  /** As SQL. */
  readonly logicalDelete?: { readonly live: string; readonly deleted: string } | undefined;
  readonly insertFill?: FieldFill | undefined;
  readonly updateFill?: FieldFill | undefined;
}

export interface Table {
  readonly name: SqlName;
  readonly schema: SqlName | undefined;
  readonly isSnakeCase: boolean;
  /** By their fields' names. */
  readonly columns: ReadonlyMap<string, TableColumn>;
}

const PART = /`((?:[^`]|``)+)`|"((?:[^"]|"")+)"|\[([^\]]+)\]|([\p{L}\p{N}_$]+)/gu;

/** The parts of a name such as `shop."Order"`. Empty if the text is anything else. */
export function sqlNames(sql: string): SqlName[] {
  const parts = [...sql.matchAll(PART)];
  if (parts.map(([whole]) => whole).join('.') !== sql.trim()) return [];
  return parts.map(([, ticked, quoted, bracketed, bare]: readonly (string | undefined)[]) => ({
    text: bare ?? bracketed ?? ticked?.replaceAll('``', '`') ?? (quoted as string).replaceAll('""', '"'),
    folds: bare !== undefined && bare !== bare.toLowerCase(),
  }));
}

/** MyBatis-Plus parts every capital from the letter before it, so `userID` is `user_i_d`. */
export const underlined = (name: string): string => name.replace(/(?<!^)\p{Lu}/gu, '_$&').toLowerCase();
