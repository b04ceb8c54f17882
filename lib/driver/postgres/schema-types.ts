import type { ColumnKind } from '../rows.js';
import { Groups, selectRows, type ValueForm } from '../schema.js';
import type { Connection } from '../seam.js';
import { postgresColumn } from './columns.js';

/** A domain or an array. */
interface TypeRow {
  readonly oid: number;
  readonly is_array: boolean;
  /** The domain's base, or the array's element. */
  readonly inner_type: number;
  readonly modifier: number;
  readonly dimensions: number;
  readonly not_null: boolean;
  readonly expression: string | null;
}

interface LabelRow {
  readonly owner: number;
  readonly label: string;
}

/** What a column has from its type. */
interface TypeDescription {
  readonly value: ValueForm;
  readonly isNotNull: boolean;
  readonly defaultValue: string | undefined;
}

const TYPES = `
  select t.oid, e.oid is not null as is_array, coalesce(e.oid, t.typbasetype) as inner_type, t.typtypmod as modifier,
    t.typndims as dimensions, t.typnotnull as not_null, pg_catalog.pg_get_expr(t.typdefaultbin, 0) as expression
  from pg_catalog.pg_type t left join pg_catalog.pg_type e on e.oid = t.typelem and e.typarray = t.oid
  where t.typtype = 'd' or e.oid is not null`;

const LABELS = 'select enumtypid as owner, enumlabel as label from pg_catalog.pg_enum order by enumsortorder';

function kindOf(oid: number, modifier: number): ColumnKind {
  const field = { name: '', dataTypeID: oid, dataTypeModifier: modifier, tableID: 0, columnID: 0 };
  return postgresColumn(0, '', field, { oid }, { bytes: false, zone: 'utc' }).kind;
}

/** A database's domains, arrays and enums. */
export class SchemaTypes {
  private constructor(
    private readonly types: ReadonlyMap<number, TypeRow>,
    private readonly labels: Groups<number, LabelRow>,
  ) {}

  static async read(connection: Connection): Promise<SchemaTypes> {
    const types = await selectRows<TypeRow>(connection, TYPES);
    const labels = await selectRows<LabelRow>(connection, LABELS);
    return new SchemaTypes(new Map(types.map((type) => [type.oid, type])), new Groups(labels, ({ owner }) => owner));
  }

  /** Goes through domains and at most one array, as reading a result does. */
  describe(oid: number, modifier: number, dimensions: number): TypeDescription {
    const domains = this.#domainsFrom(oid);
    const innermost = domains.at(-1);
    const base = innermost?.inner_type ?? oid;
    const element = this.types.get(base)?.inner_type;
    const scalar = element === undefined ? base : (this.#domainsFrom(element).at(-1)?.inner_type ?? element);
    const labels = this.labels.of(scalar).map(({ label }) => label);
    return {
      value: {
        kind: kindOf(scalar, innermost?.modifier ?? modifier),
        dimensions: element === undefined ? undefined : Math.max(1, innermost?.dimensions ?? dimensions),
        labels: labels.length > 0 ? labels : undefined,
      },
      isNotNull: domains.some((domain) => domain.not_null),
      defaultValue: domains[0]?.expression ?? undefined,
    };
  }

  /** The type if it is a domain, then the domain that it is based on, and so on. */
  #domainsFrom(oid: number): TypeRow[] {
    const type = this.types.get(oid);
    return type && !type.is_array ? [type, ...this.#domainsFrom(type.inner_type)] : [];
  }
}
