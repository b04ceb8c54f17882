import { BACKSLASH, type SqlTemplate } from '../../sql/template.js';
import { remember } from '../../support/objects.js';
import type { Layout } from '../rows.js';
import type { DriverSettings, Query } from '../seam.js';
import { COMMON_TYPES, postgresColumn, type Field, type TypeInfo } from './columns.js';
import { toStatement, type PostgresStatement } from './statement.js';

/** What the connections to one database have learnt together. */
export class Catalog {
  readonly #types = new Map<number, TypeInfo>(COMMON_TYPES.map((oid) => [oid, { oid }]));
  /** A template is read in up to four ways: with or without keys, and in either backslash mode. */
  readonly #statements = Array.from({ length: 4 }, () => new WeakMap<SqlTemplate, PostgresStatement>());

  constructor(readonly settings: DriverSettings) {}

  statement({ template, keys }: Query, escapes: boolean): PostgresStatement {
    const variant = (keys ? 1 : 0) + (escapes && template.text.includes(BACKSLASH) ? 2 : 0);
    return remember(this.#statements[variant], template, () => toStatement(template, keys, escapes));
  }

  /** Enums, domains and arrays have to be looked up, once. */
  unknownTypes(fields: readonly Field[]): number[] {
    return fields.map((field) => field.dataTypeID).filter((oid) => !this.#types.has(oid));
  }

  static typeQuery(oids: readonly number[]): string {
    return `select t.oid, coalesce(nullif(e.typbasetype, 0), e.oid, t.oid), e.typdelim::text
      from pg_catalog.pg_type t left join pg_catalog.pg_type e on e.typarray = t.oid
      where t.oid in (${oids.map((oid) => oid >>> 0).join()})`;
  }

  learnTypes(oids: readonly number[], rows: readonly (readonly unknown[])[]): void {
    for (const oid of oids) {
      const [, base = oid, delimiter] = rows.find((row) => row[0] === oid >>> 0) ?? [];
      this.#types.set(oid, { oid: base as number, arrayDelimiter: (delimiter as string | null) ?? undefined });
    }
  }

  layout(statement: PostgresStatement, fields: readonly Field[], bytes: boolean, like: Layout | undefined): Layout {
    const labels = fields.map(
      ({ name }, index) => like?.columns[index]?.label ?? statement.spellings.get(name) ?? name,
    );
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
