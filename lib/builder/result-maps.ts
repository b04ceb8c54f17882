import { assertSettable, entityOf } from '../decorators/entities.js';
import { aggregateOf, isStrategy } from '../decorators/strategies.js';
import type { ColumnMapping, Discriminator, ResultMap, ResultMapping } from '../mapping/result-map.js';
import { Properties } from '../results/properties.js';
import { mapperError, type Position } from '../support/errors.js';
import { propertyPath } from '../support/properties.js';
import type { ResolvedType } from '../types/registry.js';
import { flagOf } from '../xml/grammar.js';
import { elementsOf, type XmlElement } from '../xml/tree.js';
import type { Declaration, Namespaces } from './declarations.js';
import type { Linker } from './linker.js';
import { KnockOn } from './problems.js';
import { checkArguments, columnMapping, resultMapping } from './result-mappings.js';

type Inherited = Pick<ResultMap, 'constructorArgs' | 'mappings'>;

const PLAIN: ResolvedType = { kind: 'plain', name: 'Object' };

/** Builds each result map when it is first needed. */
export class ResultMapBuilder {
  readonly maps = new Map<string, ResultMap>();
  readonly #open = new Set<string>();

  constructor(private readonly linker: Linker) {}

  #add(map: ResultMap): ResultMap {
    const { type } = map;
    // An entity's columns are known by its naming convention, whatever the settings say of auto-mapping.
    const entity =
      type.kind === 'class' && map.constructorArgs.length === 0
        ? entityOf(type.class, this.linker.setup.settings)
        : undefined;
    // One that skips nulls is as in MyBatis-Plus, where its columns and its id mean nothing to a mapper's own SQL.
    const isOpen =
      !entity?.skipNulls &&
      map.mappings.every(({ kind }) => kind !== 'joined') &&
      map.autoMapping !== false &&
      !map.id.includes('[');
    // A mapping of a whole embedded value stands for all its properties.
    const unmapped = (isOpen ? (entity?.properties ?? []) : []).filter(
      ({ name }) => !map.mappings.some(({ property }) => property === name || name.startsWith(`${property}.`)),
    );
    for (const property of unmapped) assertSettable(property, map.at);
    const own = unmapped.map(({ name, column, id, matchesCase }): ColumnMapping => ({
      kind: 'column',
      property: name,
      column,
      id,
      valueType: undefined,
      jdbcType: undefined,
      implied: true,
      matchesCase,
      at: map.at,
    }));
    const whole = Object.freeze({ ...map, mappings: [...map.mappings, ...own] });
    this.maps.set(map.id, whole);
    return whole;
  }

  declared({ id, element, namespaces }: Declaration): ResultMap {
    const { resultMaps, environment, problems } = this.linker;
    const known = this.maps.get(id);
    if (known) return known;
    if (this.#open.has(id)) throw mapperError(element.at, `the result map "${id}" extends itself`);
    if (resultMaps.broken.has(id)) throw new KnockOn();
    this.#open.add(id);
    const map = problems.attempt(element.at, () => {
      const { type = PLAIN.name, extends: parentId } = element.attributes;
      const parent =
        parentId === undefined ? undefined : this.declared(resultMaps.require(parentId, namespaces, element.at));
      return this.#build(
        id,
        element,
        element.attributes.type === undefined ? PLAIN : environment.types.resolve(type),
        namespaces,
        parent,
      );
    });
    this.#open.delete(id);
    if (map) return map;
    resultMaps.broken.add(id);
    throw new KnockOn();
  }

  /** What a statement's `resultMap` names: a result map, or an aggregate strategy. */
  named(reference: string, namespaces: Namespaces, at: Position): ResultMap {
    const { resultMaps, annotated, environment, setup } = this.linker;
    const declaration = resultMaps.find(reference, namespaces);
    if (declaration) return this.declared(declaration);
    const registered = environment.types.resolve(annotated.strategies.get(reference) ?? reference);
    if (registered.kind !== 'class' || !isStrategy(registered.class))
      return this.declared(resultMaps.require(reference, namespaces, at));
    const aggregate = aggregateOf(registered.class, setup.settings);
    const type = { kind: 'class', name: aggregate.root.entity.type.name, class: aggregate.root.entity.type } as const;
    return Object.freeze({ id: registered.name, type, constructorArgs: [], mappings: [], aggregate, at: aggregate.at });
  }

  /** The map that a statement's `resultType` stands for. */
  ofType(statementId: string, typeName: string, at: Position): ResultMap {
    const resolved = this.linker.environment.types.resolve(typeName);
    // `resultType="list"` is a common slip for a list of maps.
    const type = resolved.kind === 'list' || resolved.kind === 'set' ? { ...PLAIN, name: resolved.name } : resolved;
    return this.#add({ id: `${statementId}-Inline`, type, constructorArgs: [], mappings: [], at });
  }

  #build(id: string, element: XmlElement, type: ResolvedType, namespaces: Namespaces, parent?: Inherited): ResultMap {
    const { linker } = this;
    let [failed, inlined] = [false, 0];
    const inline = (child: XmlElement, typeName: string | undefined): string => {
      const childId = `${id}[${++inlined}:${child.attributes.property}]`;
      const childType =
        typeName === undefined ? this.#typeOfField(type, child) : linker.environment.types.resolve(typeName);
      return this.#build(childId, child, childType, namespaces).id;
    };
    const read = (children: readonly XmlElement[]): ResultMapping[] =>
      children.flatMap((child) => {
        const mapping = linker.problems.attempt(child.at, () => resultMapping(child, { linker, namespaces, inline }));
        failed ||= !mapping;
        return mapping ?? [];
      });
    const ownArgs = read(elementsOf(element, 'constructor').flatMap((child) => elementsOf(child)));
    const own = read(elementsOf(element).filter(({ name }) => name !== 'constructor' && name !== 'discriminator'));
    if (failed) throw new KnockOn();
    const kept = parent?.mappings.filter(
      ({ property }) => property === undefined || !own.some((mapping) => mapping.property === property),
    );
    const whole = {
      constructorArgs: ownArgs.length > 0 ? ownArgs : (parent?.constructorArgs ?? []),
      mappings: [...own, ...(kept ?? [])],
    };
    checkArguments(type, whole.constructorArgs);
    const [choice, second] = elementsOf(element, 'discriminator') as (XmlElement | undefined)[];
    if (second)
      throw mapperError(second.at, 'a result map can have only one <discriminator>', 'nest the second in a <case>');
    const discriminator = choice && this.#discriminator(id, choice, type, namespaces, whole);
    return this.#add({
      id,
      type,
      ...whole,
      discriminator,
      autoMapping: flagOf(element, 'autoMapping'),
      at: element.at,
    });
  }

  /** A relation that names no type has that of its field, or of its field's items. */
  #typeOfField(owner: ResolvedType, { name, attributes: { property = '' } }: XmlElement): ResolvedType {
    if (owner.kind !== 'class') return PLAIN;
    const properties = new Properties(owner.class, this.linker.environment);
    const type = properties.typeOf(propertyPath(property.trim()), name === 'collection' ? 'ofType' : 'javaType');
    return type && type.kind !== 'list' && type.kind !== 'set' ? type : PLAIN;
  }

  #discriminator(
    id: string,
    element: XmlElement,
    type: ResolvedType,
    namespaces: Namespaces,
    outer: Inherited,
  ): Discriminator {
    const { resultMaps, environment } = this.linker;
    const cases = elementsOf(element).map((child): [string, string] => {
      const { value = '', resultMap, resultType } = child.attributes;
      if (resultMap !== undefined) return [value, resultMaps.require(resultMap, namespaces, child.at).id];
      const own = resultType === undefined ? type : environment.types.resolve(resultType);
      return [value, this.#build(`${id}[case ${value}]`, child, own, namespaces, outer).id];
    });
    return { column: columnMapping(element, this.linker), cases: new Map(cases) };
  }
}
