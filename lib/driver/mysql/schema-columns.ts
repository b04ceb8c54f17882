import type { ColumnKind } from '../rows.js';
import { Groups, type SchemaColumn, type ValueForm } from '../schema.js';
import type { ColumnOptions } from './fields.js';

/** A row of `information_schema.columns`. */
export interface ColumnRow {
  readonly owner: string;
  readonly name: string;
  readonly data_type: string;
  readonly sql_type: string;
  readonly nullable: 'YES' | 'NO';
  readonly default_value: string | null;
  readonly extra: string;
  readonly expression: string | null;
  readonly collation_name: string | null;
  readonly comment: string;
}

/** The check of one of MariaDB's columns. */
export interface CheckRow {
  readonly owner: string;
  readonly name: string;
  readonly clause: string;
}

const KINDS: readonly (readonly [RegExp, ColumnKind])[] = [
  [/^((tiny|small|medium)?int|year)$/, 'integer'],
  [/^bigint$/, 'bigint'],
  [/^(float|double)$/, 'float'],
  [/^decimal$/, 'decimal'],
  [/^date$/, 'date'],
  [/^time$/, 'time'],
  [/^(datetime|timestamp)$/, 'timestamp'],
  [/^json$/, 'json'],
  [/(blob|binary)$|^(bit|vector)$/, 'binary'],
  [/^geom|point$|linestring$|polygon$/, 'unknown'],
];

const FLOAT_FAULT = 'MySQL compares a FLOAT as a DOUBLE, so 0.1 does not find 0.1; make it a DOUBLE or a DECIMAL';

const ESCAPES: Readonly<Record<string, string | undefined>> = { n: '\n', r: '\r', 0: '\0', Z: '\x1a' };

/** The members of `enum('a','b')`, unless the catalogue has lost one. */
function labelsOf({ sql_type: type, collation_name: collation }: ColumnRow): string[] | undefined {
  const unescape = (whole: string): string => ESCAPES[whole[1]] ?? whole[1];
  const labels = [...type.matchAll(/'((?:[^'\\]|''|\\[^])*)'/g)].map(([, text]) => text.replace(/''|\\[^]/g, unescape));
  // The catalogue holds three bytes for a character, and has a question mark for a longer one, such as an emoji.
  const mayBeLost = /^(utf8mb4|utf16|utf32|gb18030)/.test(collation ?? '') && type.includes('?');
  return mayBeLost ? undefined : labels;
}

/** Makes columns of the catalogue's rows, with the kinds that their results will have. */
export class SchemaColumns {
  readonly #checks: Groups<string, CheckRow>;

  constructor(
    private readonly options: ColumnOptions,
    private readonly isMariaDb: boolean,
    checks: readonly CheckRow[],
  ) {
    this.#checks = new Groups(checks, ({ owner }) => owner);
  }

  /** Whether a result may have JSON in a column for which the catalogue shows another type. */
  mayHideJson(table: string, isView: boolean): boolean {
    return this.isMariaDb && (isView || this.#checks.of(table).some(({ clause }) => clause.includes('json_valid(')));
  }

  /** `isJson` is what a result says of the column. */
  toColumn(row: ColumnRow, isView: boolean, isJson: boolean): SchemaColumn {
    const value: ValueForm = isJson ? { kind: 'json' } : this.#valueOf(row, isView);
    const isWritable = !/\b(VIRTUAL|STORED) GENERATED/.test(row.extra);
    return {
      name: row.name,
      sqlType:
        value.kind === 'json' && row.data_type === 'longtext' ? 'json' : row.sql_type.replace(/^enum\([^]*/, 'enum'),
      value,
      isNullable: row.nullable === 'YES',
      defaultValue: isView || !isWritable ? undefined : this.#defaultOf(row),
      isCounter: row.extra.includes('auto_increment'),
      isWritable,
      isSetOnUpdate: !isView && /\bon update\b/i.test(row.extra),
      searchFault: row.data_type === 'float' ? FLOAT_FAULT : undefined,
      comment: row.comment || undefined,
    };
  }

  /** MariaDB gives SQL, and MySQL a constant's bare text. */
  #defaultOf({ default_value: text, extra, collation_name: collation }: ColumnRow): string | undefined {
    if (text === null || (this.isMariaDb && text === 'NULL')) return undefined;
    const isBareText = !this.isMariaDb && collation !== null && !extra.includes('DEFAULT_GENERATED');
    return isBareText ? `'${text.replaceAll("'", "''")}'` : text;
  }

  #valueOf(row: ColumnRow, isView: boolean): ValueForm {
    const { data_type: type, sql_type: declared } = row;
    const { tinyIntsAreNumbers, yearsAreDates, blobsAreText } = this.options;
    // In the character set `binary`, MySQL shows no collation at all.
    if (/^(enum|set)$/.test(type) && (row.collation_name ?? 'binary') === 'binary') return { kind: 'binary' };
    if (type === 'enum') return { kind: 'text', labels: labelsOf(row) };
    if (declared === 'bit(1)') return { kind: 'boolean' };
    if (declared.startsWith('tinyint(1)') && tinyIntsAreNumbers) return { kind: 'integer', needsConversion: true };
    if (declared.startsWith('tinyint(1)')) return { kind: 'boolean', needsConversion: isView };
    // MySQL's catalogue hides the width of an unsigned TINYINT(1), and a result does not.
    if (declared === 'tinyint unsigned' && !this.isMariaDb) return { kind: 'integer', needsConversion: true };
    if (type === 'year' && yearsAreDates) return { kind: 'date' };
    if (type.endsWith('blob') && blobsAreText) return { kind: 'text' };
    if (this.isMariaDb && type === 'longtext') return { kind: this.#kindOfLongText(row, isView) };
    return { kind: KINDS.find(([pattern]) => pattern.test(type))?.[1] ?? 'text' };
  }

  /** For where no result says so: MariaDB's JSON is a LONGTEXT with a check, which a view does not show. */
  #kindOfLongText({ owner, name, collation_name: collation }: ColumnRow, isView: boolean): ColumnKind {
    if (isView) return collation === 'utf8mb4_bin' ? 'unknown' : 'text';
    const forms = [`\`${name.replaceAll('`', '``')}\``, `"${name.replaceAll('"', '""')}"`, name];
    const isJson = ({ clause }: CheckRow): boolean => forms.some((form) => clause === `json_valid(${form})`);
    return this.#checks.of(owner).some(isJson) ? 'json' : 'text';
  }
}
