// The labels under which the result maps look for columns.

import { capitalize } from '../../support/text.js';
import type { DataModel, Field, Relation, TableModel } from './model.js';
import { NamePool, type NameRules } from './name-pool.js';
import { cut } from './words.js';

/** Room for the number that tells two shortened labels apart. */
const NUMBER_BYTES = 4;

/** A mapper trims a `column`, fills in its `${}`, and reads its tabs and line ends as spaces. */
const UNFIT = /^$|^\s|\s$|[$#]\{|[\p{Cc}\uFFFE\uFFFF]/u;

/** With one underscore, the `id` of `customer` would be taken for the column `customer_id`. */
export const prefixOf = ({ property }: Relation): string => `${property}__`;

export const joinedMapId = ({ property }: Relation): string => `with${capitalize(property)}`;

const bytesOf = (text: string): number => Buffer.byteLength(text);

/** A column's label is its name, unless a result map could not find it by that. Then it is the property's. */
export class Labels {
  /** By entity, the bytes of the longest prefix that it is joined under. */
  readonly #prefixBytes = new Map<string, number>();
  readonly #labelBytes: number;

  constructor({ tables, schema }: DataModel) {
    this.#labelBytes = schema.labelBytes;
    for (const relation of tables.flatMap(({ relations }) => relations)) {
      const { entity } = relation.target;
      this.#prefixBytes.set(entity, Math.max(this.#prefixBytes.get(entity) ?? 0, bytesOf(prefixOf(relation))));
    }
  }

  /** By property. */
  of({ names, fields, relations }: TableModel): ReadonlyMap<string, string> {
    const room = Math.max(2 * NUMBER_BYTES, this.#labelBytes - (this.#prefixBytes.get(names.entity) ?? 0));
    const prefixes = relations.map((relation) => prefixOf(relation).toLowerCase());
    const rules: NameRules = {
      allows: (label) =>
        !UNFIT.test(label) && bytesOf(label) <= room && !prefixes.some((one) => label.toLowerCase().startsWith(one)),
      familyOf: (label) => [label],
    };
    const shortened = ({ property }: Field): string => cut(property, room - NUMBER_BYTES);
    const applicants = fields.map((field, rank) => ({
      key: field.property,
      wishes: [field.column.name, shortened(field)],
      rank,
    }));
    return new NamePool(rules).assign(applicants, new Map());
  }
}
