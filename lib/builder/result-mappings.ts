import type { ColumnMapping, KeyColumn, ResultMapping } from '../mapping/result-map.js';
import { checkJdbcType } from '../scripting/placeholders.js';
import { mapperError } from '../support/errors.js';
import { splitList } from '../support/objects.js';
import { didYouMean } from '../support/suggest.js';
import { shapeOf } from '../types/classes.js';
import type { ResolvedType } from '../types/registry.js';
import { choiceOf, flagOf } from '../xml/grammar.js';
import type { XmlElement } from '../xml/tree.js';
import type { Namespaces } from './declarations.js';
import { noteHandler, type Linker } from './linker.js';

export interface MappingPlace {
  readonly linker: Linker;
  readonly namespaces: Namespaces;
  /** Makes a result map of an element's own children, and gives its id. */
  readonly inline: (element: XmlElement, typeName: string | undefined) => string;
}

export function columnMapping(element: XmlElement, linker: Linker): ColumnMapping {
  const { name, attributes, at } = element;
  const { column, typeHandler, javaType } = attributes;
  if (!column?.trim()) throw mapperError(at, `<${name}> needs the attribute "column"`);
  noteHandler(linker, typeHandler, at);
  return {
    kind: 'column',
    property: (attributes.property ?? attributes.name)?.trim(),
    column: column.trim(),
    id: name === 'id' || name === 'idArg',
    valueType: linker.environment.types.valueType(typeHandler, javaType, attributes.jdbcType),
    javaType,
    typeHandler,
    jdbcType: checkJdbcType(attributes.jdbcType, at),
    precise: flagOf(element, 'precise'),
    at,
  };
}

/** `id`, or `{a=column_a, b=column_b}`. */
function keyOf({ attributes: { column }, name, at }: XmlElement): KeyColumn[] {
  if (!column?.trim())
    throw mapperError(at, `<${name}> with a select needs the attribute "column"`, 'name the column that holds the key');
  if (!/[=,]/.test(column)) return [{ name: undefined, column: column.trim() }];
  // MyBatis pairs the words up, whatever stands between them.
  const words = column.split(/[{}=,\s]+/).filter(Boolean);
  if (words.length === 0 || words.length % 2 === 1) {
    throw mapperError(at, `column="${column}" is not a composite key`, 'write column="{name1=column1, name2=column2}"');
  }
  return words.flatMap((word, index) => (index % 2 === 0 ? { name: word, column: words[index + 1] } : []));
}

export function resultMapping(element: XmlElement, { linker, namespaces, inline }: MappingPlace): ResultMapping {
  const { name, attributes, at } = element;
  const { select, resultMap, resultSet, javaType, ofType, column } = attributes;
  const isArgument = name === 'arg' || name === 'idArg';
  if (name === 'id' || name === 'result' || (isArgument && !select && !resultMap))
    return columnMapping(element, linker);
  if (select && resultMap) throw mapperError(at, `<${name}> has both select and resultMap`, 'keep one');
  const declared = javaType === undefined ? undefined : linker.environment.types.resolve(javaType).kind;
  const container = declared === 'list' || declared === 'set' ? declared : undefined;
  const property = (attributes.property ?? attributes.name)?.trim();
  const base = { property, collection: container ?? (name === 'collection' ? ('list' as const) : undefined), at };
  const foreignColumns = splitList(attributes.foreignColumn);
  const assertPaired = (count: number): void => {
    if (foreignColumns.length !== count)
      throw mapperError(at, `column names ${count} column(s) but foreignColumn ${foreignColumns.length}`);
  };
  const fetchType = choiceOf(element, 'fetchType', ['lazy', 'eager']);
  if (select) {
    const key = keyOf(element);
    if (foreignColumns.length > 0) assertPaired(key.length);
    const lazy = !isArgument && (fetchType ? fetchType === 'lazy' : linker.setup.settings.lazyLoadingEnabled);
    return {
      ...base,
      kind: 'select',
      select: linker.statements.require(select, namespaces, at).id,
      key,
      foreignColumns,
      lazy,
    };
  }
  const id = resultMap
    ? linker.resultMaps.require(resultMap, namespaces, at).id
    : inline(element, ofType ?? (container ? undefined : javaType));
  if (resultSet) {
    assertPaired(splitList(column).length);
    return { ...base, kind: 'resultSet', resultSet, resultMap: id, columns: splitList(column), foreignColumns };
  }
  const notNullColumns = splitList(attributes.notNullColumn?.replace(/[{}]/g, ''));
  return {
    ...base,
    kind: 'joined',
    resultMap: id,
    column,
    columnPrefix: attributes.columnPrefix ?? '',
    notNullColumns,
  };
}

/** Named arguments must be ones that the class's constructor has. */
export function checkArguments(type: ResolvedType, args: readonly ResultMapping[]): void {
  const unnamed = args.filter(({ property }) => property === undefined);
  if (unnamed.length === args.length) return;
  if (unnamed.length > 0)
    throw mapperError(unnamed[0].at, 'this argument has no name, but others have', 'name all of them, or none');
  const shape = type.kind === 'class' ? shapeOf(type.class) : undefined;
  const stray = shape && args.find(({ property = '' }) => !shape.parameters.includes(property));
  if (!stray) return;
  const hint =
    didYouMean(stray.property ?? '', shape.parameters) ??
    `it takes (${shape.parameters.join(', ')}); for minified code, add static constructorParameters`;
  throw mapperError(stray.at, `the constructor of ${type.name} has no parameter "${stray.property}"`, hint);
}
