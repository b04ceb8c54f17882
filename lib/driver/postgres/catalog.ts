import { LRUCache } from 'lru-cache';
import { BACKSLASH, type SqlTemplate } from '../../sql/template.js';
import { remember } from '../../support/objects.js';
import type { Layout } from '../rows.js';
import type { DriverSettings, Query } from '../seam.js';
import { COMMON_TYPES, OID, postgresColumn, type Field, type TypeInfo } from './columns.js';
import { toStatement, type PostgresStatement } from './statement.js';
import type { TableCheck } from './typing.js';

const JSONB_ARRAY = 3807;

/** What the connections to one database have learnt together. */
export class Catalog {
  /** By the table's name as SQL spells it. False for a table that cannot be checked. */
  readonly tableChecks = new LRUCache<string, TableCheck | false>({ max: 2000 });
  readonly #types = new Map<number, TypeInfo>(COMMON_TYPES.map((oid) => [oid, { oid }]));
  /** A template is read in up to four ways: with or without keys, and in either backslash mode. */
  readonly #statements = Array.from({ length: 4 }, () => new WeakMap<SqlTemplate, PostgresStatement>());

  constructor(readonly settings: DriverSettings) {}

  statement({ template, keys }: Query, escapes: boolean): PostgresStatement {
    const variant = (keys ? 1 : 0) + (escapes && template.text.includes(BACKSLASH) ? 2 : 0);
    return remember(this.#statements[variant], template, () => toStatement(template, keys, escapes));
  }

  /** Enums, domains and arrays have to be looked up, once. */
  unknownTypes(oids: readonly number[]): number[] {
    return oids.filter((oid) => !this.#types.has(oid));
  }

  /** Follows each type through domains and at most one array. The last row for a type has its base. */
  static typeQuery(oids: readonly number[]): string {
    return `with recursive walk (start, oid, delimiter, depth) as (
        select oid, oid, null::text, 0 from pg_catalog.pg_type where oid in (${oids.map((oid) => oid >>> 0).join()})
        union all
        select start, coalesce(e.oid, t.typbasetype), coalesce(delimiter, e.typdelim::text), depth + 1
        from walk join pg_catalog.pg_type t on t.oid = walk.oid
        left join pg_catalog.pg_type e on e.oid = t.typelem and e.typarray = t.oid and delimiter is null
        where t.typtype = 'd' or e.oid is not null)
      select start, oid, delimiter from walk order by depth`;
  }

  learnTypes(oids: readonly number[], rows: readonly (readonly unknown[])[]): void {
    for (const oid of oids) {
      const [, base = oid, delimiter] = rows.findLast((row) => row[0] === oid >>> 0) ?? [];
      this.#types.set(oid, { oid: base as number, arrayDelimiter: (delimiter as string | null) ?? undefined });
    }
  }

  /** The type that decides how a value is written for a parameter of this type. */
  baseType(oid: number): number {
    const { oid: base = oid, arrayDelimiter } = this.#types.get(oid) ?? {};
    if (arrayDelimiter === undefined) return base;
    return base === OID.json || base === OID.jsonb ? JSONB_ARRAY : oid;
  }

  layout(statement: PostgresStatement, fields: readonly Field[], bytes: boolean): Layout {
    const labels = fields.map(({ name }) => statement.spellings.get(name) ?? name);
    const parts = fields.map((field, index) => `${labels[index]}\0${field.dataTypeID}\0${field.dataTypeModifier}`);
    if (statement.layouts.size > 8) statement.layouts.clear();
    return remember(statement.layouts, `${bytes}${parts.join('\0')}`, () => {
      const form = { bytes, zone: this.settings.timeZone };
      const typeOf = ({ dataTypeID }: Field): TypeInfo => this.#types.get(dataTypeID) ?? { oid: dataTypeID };
      return {
        columns: fields.map((field, index) => postgresColumn(index, labels[index], field, typeOf(field), form)),
      };
    });
  }
}
