// A table's result maps and column lists, for the user's own statements.

import { quoteName, type Lexicon } from '../../sql/dialect.js';
import { indented, spaced } from '../code-text.js';
import { headerFor } from './header.js';
import { joinedMapId, prefixOf } from './labels.js';
import { OWN } from './layout.js';
import type { Field, Relation, TableModel } from './model.js';
import { byText } from './words.js';

/** XML has no way to write these. */
export const NOT_IN_XML = /[\x00-\x08\x0b\x0c\x0e-\x1f\uFFFE\uFFFF]/;

const ENTITIES: Readonly<Record<string, string | undefined>> = { '&': '&amp;', '<': '&lt;', '>': '&gt;' };

const escaped = (text: string): string =>
  text.replace(/[&<>\t\n\r]/g, (char) => ENTITIES[char] ?? `&#${char.charCodeAt(0)};`);

const attribute = (text: string): string => `"${escaped(text).replaceAll('"', '&quot;')}"`;

const element = (tag: string, attributes: string, children: readonly string[]): string[] => [
  `<${tag} ${attributes}>`,
  ...indented(children),
  `</${tag}>`,
];

/** The columns that tell rows apart. */
function identityOf({ table, fields }: TableModel): readonly string[] | undefined {
  if (table.primaryKey.length > 0) return table.primaryKey;
  const notNull = fields.filter(({ column }) => !column.isNullable).map(({ column }) => column.name);
  const keys = table.uniqueKeys.filter((key) => key.every((name) => notNull.includes(name)));
  // The catalogue gives them in no fixed order.
  return keys.sort((a, b) => a.length - b.length || byText(a.join(), b.join())).at(0);
}

function mapping(relation: Relation): string {
  const { property, link, target } = relation;
  const tag = link.isList ? 'collection' : 'association';
  return `<${tag} property="${property}" resultMap="${target.mapper}.base" columnPrefix="${prefixOf(relation)}"/>`;
}

function withPrefix(id: string, source: string, prefix: string): string[] {
  const include = `<include refid="${source}"><property name="prefix" value="${prefix}"/></include>`;
  return element('sql', `id="${id}"`, [include]);
}

export class XmlWriter {
  readonly #fields: readonly Field[];

  constructor(
    private readonly model: TableModel,
    /** By property. */
    private readonly labels: ReadonlyMap<string, string>,
    private readonly lexicon: Lexicon,
  ) {
    this.#fields = model.fields.filter(({ column }) => !NOT_IN_XML.test(column.name));
  }

  write(): string[] {
    const { names, relations } = this.model;
    const body = spaced([
      this.#baseMap(),
      ...relations.map((relation) => this.#joinedMap(joinedMapId(relation), [relation])),
      relations.length > 1 ? this.#joinedMap('joined', relations) : [],
      [
        '<!-- Each list takes the property "alias": what your statement calls the table that the columns are from. -->',
        ...withPrefix('columns', `${names.mapper}.columnsWithPrefix`, ''),
      ],
      ...relations.map((relation) =>
        withPrefix(`${relation.property}Columns`, `${relation.target.mapper}.columnsWithPrefix`, prefixOf(relation)),
      ),
      this.#columnList(),
    ]);
    return [`<!-- ${headerFor(`../${OWN}/`)} -->`, ...element('mapper', `namespace="${names.mapper}"`, body)];
  }

  #labelOf({ property }: Field): string {
    return this.labels.get(property) as string;
  }

  #baseMap(): string[] {
    const { names, relations } = this.model;
    const identity = identityOf(this.model);
    const comparesAll = identity === undefined && relations.length > 0;
    const mappings = this.#fields.map((field) => {
      const tag = comparesAll || identity?.includes(field.column.name) ? 'id' : 'result';
      const precise = field.column.value.kind === 'timestamp' ? ' precise="true"' : '';
      return `<${tag} property="${field.property}" column=${attribute(this.#labelOf(field))}${precise}/>`;
    });
    return [
      ...(comparesAll ? ['<!-- The table has no key, so in a join equal rows become one object. -->'] : []),
      ...element('resultMap', `id="base" type="${names.entity}"`, mappings),
    ];
  }

  #joinedMap(id: string, relations: readonly Relation[]): string[] {
    return element('resultMap', `id="${id}" type="${this.model.names.entity}" extends="base"`, relations.map(mapping));
  }

  #columnList(): string[] {
    const items = this.#fields.map((field) => {
      // The backslash keeps a `#{` or `${` in the name as text. A label has neither.
      const column = quoteName(field.column.name, this.lexicon).replace(/[#$]\{/g, '\\$&');
      const label = quoteName(`\${prefix}${this.#labelOf(field)}`, this.lexicon);
      return escaped(`\${alias}.${column} as ${label}`);
    });
    return element('sql', 'id="columnsWithPrefix"', [items.join(',\n')]);
  }
}
