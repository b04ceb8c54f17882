import type { Model } from '../../mapping/configuration.js';
import type { StatementModel } from '../../mapping/mapped-statement.js';
import {
  allMappings,
  isJoined,
  withCases,
  type ColumnMapping,
  type ResultMap,
  type ResultMapping,
} from '../../mapping/result-map.js';
import { autoMappings, propertyFor, unmappedColumns } from '../../results/auto-mapping.js';
import { Columns } from '../../results/columns.js';
import { propertyPath } from '../../support/properties.js';
import { remember } from '../../support/objects.js';
import type { ResultClass } from '../../types/classes.js';
import { jdbcKind } from '../../types/java-types.js';
import type { ResultColumn } from '../analysis/select-list.js';
import { layoutOf } from '../check/columns.js';
import { arrayOf, keyText, literal, scalarType, union } from './text.js';

/** What is known of a statement's select list. */
export interface Selected {
  readonly columns: readonly (ResultColumn & { readonly sometimes?: boolean })[];
  /** It has more columns than these. */
  readonly open: boolean;
}

interface Place {
  readonly selected: Selected;
  readonly columns: Columns;
  readonly ancestors: readonly { readonly id: string; readonly name: string }[];
  readonly nested: boolean;
  /** The id column of the object being written, which one that exists is sure to have. */
  readonly id?: string | undefined;
}

interface Field {
  readonly path: readonly string[];
  readonly type: string;
  readonly optional?: boolean | undefined;
}

const RESERVED =
  'Statements Mappers CallOptions RawSql Scalar Maybe Method Value Many Keyed Date Set Array Promise Record Readonly NonNullable Object Map';

function identifierFor(typeName: string): string {
  const word = (typeName.split(/[.$]/).at(-1) as string).replace(/\W/g, '');
  return /^[a-z]/i.test(word) ? word[0].toUpperCase() + word.slice(1) : `Row${word}`;
}

function membersOf(fields: readonly Field[]): string[] {
  return [...new Set(fields.map(({ path }) => path[0]))].map((name) => {
    const own = fields.filter(({ path }) => path[0] === name);
    const whole = own.findLast(({ path }) => path.length === 1);
    if (whole) return `${keyText(name)}${whole.optional ? '?' : ''}: ${whole.type}`;
    return `${keyText(name)}: { ${membersOf(own.map((field) => ({ ...field, path: field.path.slice(1) }))).join('; ')} } | null`;
  });
}

/** Writes the types of results, with one interface for all that are alike. */
export class ResultTypes {
  readonly declarations: string[] = [];
  readonly #taken = new Set(RESERVED.split(' '));
  readonly #byBody = new Map<string, string>();
  readonly #referredBack = new Set<string>();
  readonly #ofStatement = new Map<string, string>();

  constructor(
    private readonly model: Model,
    private readonly selectedBy: (statement: StatementModel) => Selected,
    /** The name under which a class is imported, if its module can be found. */
    private readonly importOf: (type: ResultClass, name: () => string) => string | undefined,
  ) {}

  /** A name that nothing else in the file has. */
  newName(wish: string): string {
    const base = identifierFor(wish);
    let name = base;
    for (let count = 2; this.#taken.has(name); count++) name = `${base}_${count}`;
    this.#taken.add(name);
    return name;
  }

  ofStatement(id: string): string {
    const [statement, known] = [this.model.getMappedStatement(id), this.#ofStatement.get(id)];
    if (known !== undefined || statement.resultMaps.length !== 1) return known ?? 'unknown';
    // What a nested select that leads back here is given.
    this.#ofStatement.set(id, `Statements[${literal(id)}]['result']`);
    const [[map], selected] = [statement.resultMaps, this.selectedBy(statement)];
    const type = this.#ofMap(map, this.#place(selected, isJoined(map, this.model.resultMaps)), id);
    this.#ofStatement.set(id, type);
    return type;
  }

  #place(selected: Selected, nested: boolean): Place {
    return {
      selected,
      columns: new Columns(layoutOf(selected.columns.map(({ label }) => label))),
      ancestors: [],
      nested,
    };
  }

  #column(name: string, { selected, columns }: Place): Selected['columns'][number] | undefined {
    const column = columns.find(name);
    return column && selected.columns[columns.layout.columns.indexOf(column)];
  }

  #valueType(column: ResultColumn | undefined, mapping: Partial<ColumnMapping>, present: boolean): string {
    const { valueType, jdbcType } = mapping;
    if (valueType?.fromDatabase) return 'unknown';
    const declared = valueType?.scalar === 'any' ? undefined : valueType?.scalar;
    const named = jdbcKind(jdbcType) ?? (/CHAR|CLOB/.test(jdbcType ?? '') ? 'string' : 'unknown');
    const settles =
      !column ||
      column.kind === 'unknown' ||
      (column.kind === 'boolean' && named === 'int') ||
      (column.kind === 'integer' && named === 'boolean');
    const scalar = scalarType(declared ?? (settles ? named : column.kind), this.model.settings);
    return union([column?.array ? arrayOf(union([scalar, 'null'])) : scalar, ...(present ? [] : ['null'])]);
  }

  #ofMap(base: ResultMap, place: Place, wish: string): string {
    return union(withCases(base, this.model.resultMaps).map((map) => this.#ofCase(map, base, place, wish)));
  }

  #ofCase(map: ResultMap, base: ResultMap, place: Place, wish: string): string {
    const { type } = map;
    if (type.kind === 'value') {
      const column = place.selected.columns.at(0);
      return this.#valueType(
        place.ancestors.length > 0 ? undefined : column,
        { valueType: type.value },
        place.ancestors.length > 0 || (column?.notNull === true && !column.optionalRow),
      );
    }
    const imported = type.kind === 'class' ? this.importOf(type.class, () => this.newName(type.class.name)) : undefined;
    if (imported) return imported;
    const wished = type.kind === 'map' || /^(Row|Object)$/.test(type.name) ? `${wish}Row` : type.name;
    const name = this.newName(wished);
    const ids = allMappings(map)
      .filter((mapping) => mapping.kind === 'column')
      .filter(({ id }) => id);
    const id = ids.length === 1 ? ids[0].column : undefined;
    const body = this.#body(map, { ...place, id, ancestors: [...place.ancestors, { id: base.id, name }] });
    const twin = this.#referredBack.has(name)
      ? name
      : remember(this.#byBody, `${identifierFor(wished)} ${body}`, () => name);
    if (twin === name) this.declarations.push(`export interface ${name} {\n${body}}`);
    else this.#taken.delete(name);
    return twin;
  }

  #relation(mapping: Exclude<ResultMapping, ColumnMapping>, place: Place): string {
    const many = (type: string): string => (mapping.collection === 'set' ? `Set<${type}>` : arrayOf(type));
    if (mapping.kind === 'select') {
      const item = this.ofStatement(mapping.select);
      const keyed = mapping.key.some(({ column }) => this.#isPresent(column, place) || place.selected.open);
      const type = mapping.collection && keyed ? many(item) : union([mapping.collection ? many(item) : item, 'null']);
      return mapping.lazy ? `Promise<${type}>` : type;
    }
    const map = this.model.resultMaps.get(mapping.resultMap) as ResultMap;
    const wish = mapping.property ?? '';
    if (mapping.kind === 'resultSet') {
      const item = this.#ofMap(map, { ...this.#place({ columns: [], open: true }, false) }, wish);
      return union([mapping.collection ? many(item) : item, 'null']);
    }
    const columns = place.columns.under(mapping.columnPrefix);
    const ancestor = place.ancestors.findLast(({ id }) => id === map.id);
    const repeats = ancestor && (mapping.columnPrefix === '' || columns.all.length === 0);
    if (repeats) this.#referredBack.add(ancestor.name);
    const item = repeats ? ancestor.name : this.#ofMap(map, { ...place, columns, nested: true }, wish);
    return mapping.collection ? many(item) : union([item, 'null']);
  }

  #isPresent(name: string, place: Place): boolean {
    const [column, id] = [
      this.#column(name, place),
      place.id === undefined ? undefined : this.#column(place.id, place),
    ];
    if (name === place.id) return true;
    const sharesRow = column?.source !== undefined && column.source === id?.source;
    return column?.notNull === true && (!column.optionalRow || sharesRow);
  }

  #body(map: ResultMap, place: Place): string {
    const { settings } = this.model;
    const { selected, columns } = place;
    const fields = allMappings(map).flatMap((mapping): Field | [] => {
      const path =
        (mapping.property === undefined ? undefined : propertyPath(mapping.property)) ??
        (mapping.kind === 'column' && map.constructorArgs.includes(mapping)
          ? propertyFor(mapping.column, map, settings)
          : undefined);
      if (!path) return [];
      if (mapping.kind !== 'column') return { path, type: this.#relation(mapping, place) };
      const column = this.#column(mapping.column, place);
      if (!column && !selected.open) return [];
      return {
        path,
        type: this.#valueType(column, mapping, this.#isPresent(mapping.column, place)),
        optional: column?.sometimes,
      };
    });
    const automatic =
      map.autoMapping ??
      (place.nested ? settings.autoMappingBehavior === 'FULL' : settings.autoMappingBehavior !== 'NONE');
    const lenient = {
      settings: { ...settings, autoMappingUnknownColumnBehavior: 'NONE' as const },
      warn: (): void => undefined,
    };
    for (const { path, column } of automatic
      ? autoMappings(map, unmappedColumns(map, columns), columns, lenient)
      : []) {
      const known = this.#column(columns.nameOf(column), place);
      fields.push({
        path,
        type: this.#valueType(known, {}, this.#isPresent(columns.nameOf(column), place)),
        optional: known?.sometimes,
      });
    }
    const members = [
      ...membersOf(fields),
      ...((automatic && selected.open) || fields.length === 0 ? ['[column: string]: unknown'] : []),
    ];
    return members.map((member) => `  ${member};\n`).join('');
  }
}
