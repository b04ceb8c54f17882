import type { MapperClass } from '../mapping/mapper.js';
import { locate, mapperError, TybatisError, within } from '../support/errors.js';
import type { XmlElement } from '../xml/tree.js';
import { keyFor, type MethodDeclaration } from './annotated.js';
import type { CacheAttributes, CacheReference } from './annotations.js';
import { element, known } from './elements.js';
import { annotationsOf, findAnnotation, lineageOf, type Annotation } from '../support/annotations.js';

import { readMethod, type Method, type MethodContext } from './read-method.js';
import { signatureOf, withPositions } from './returns.js';
import { aggregateOf, isStrategy, strategyId } from './strategies.js';

function namespaceOf(type: MapperClass): string | undefined {
  const mapper = findAnnotation<string | undefined>(annotationsOf(type), 'Mapper');
  return mapper && (mapper.value ?? type.name);
}

function referredNamespace({ value: given, at }: Annotation<CacheReference>): string {
  const attributes: { value?: MapperClass | string; name?: string } =
    typeof given === 'object' ? given : { value: given };
  const { value, name } = within(at, () => known('@CacheNamespaceRef', attributes, 'value name'));
  const other = value ?? name;
  if (!other || (value && name)) throw mapperError(at, '@CacheNamespaceRef needs either a mapper class or a name');
  return typeof other === 'function' ? (namespaceOf(other) ?? other.name) : other;
}

function cacheElements(all: readonly Annotation[]): XmlElement[] {
  const own = findAnnotation<CacheAttributes>(all, 'CacheNamespace');
  const other = findAnnotation<CacheReference>(all, 'CacheNamespaceRef');
  if (!own) return other ? [element('cache-ref', other.at, { namespace: referredNamespace(other) })] : [];
  const names = 'implementation eviction flushInterval size readWrite blocking properties';
  const {
    implementation,
    readWrite = true,
    properties = {},
    ...rest
  } = within(own.at, () => known('@CacheNamespace', own.value, names));
  const pairs =
    Symbol.iterator in properties ? properties : Object.entries(properties).map(([name, value]) => ({ name, value }));
  const children = pairs.map((pair) => element('property', own.at, pair));
  return [element('cache', own.at, { ...rest, type: implementation, readOnly: !readWrite }, children)];
}

function methodsOf(type: MapperClass): Method[] {
  const lineage = lineageOf(type).map(annotationsOf);
  const fields = new Map(Object.entries(withPositions(() => Reflect.construct(type, []) as object)));
  const stray = lineage.flat().find(({ member }) => member !== undefined && !signatureOf(fields.get(member)));
  if (stray) {
    const hint = `write ${stray.member} = returns.one() or the like`;
    throw new TybatisError('invalid-mapper', `@${stray.name} is on "${stray.member}", which is no mapper method`, {
      at: stray.at,
      hint,
    });
  }
  return [...fields].flatMap(([name, field]) => {
    const signature = signatureOf(field);
    const levels = lineage.map((all) => all.filter(({ member }) => member === name));
    const level = levels.findIndex(({ length }) => length > 0);
    return signature ? { mapper: type, name, signature, annotations: levels[level] ?? [], inherited: level > 0 } : [];
  });
}

/** Reads a mapper or strategy class. The faults of single methods go to `report`. */
export function readClass(type: MapperClass, context: MethodContext, report: (error: TybatisError) => void): void {
  const { annotated, settings } = context;
  if (isStrategy(type)) {
    const { at } = aggregateOf(type, settings);
    if (annotated.strategies.has(strategyId(type)))
      throw new TybatisError('duplicate-id', `two strategies are called ${strategyId(type)}`, { at });
    return void annotated.strategies.set(strategyId(type), keyFor(annotated.types, type));
  }
  const own = annotationsOf(type);
  const at = findAnnotation(own, 'Mapper')?.at;
  if (!at)
    throw new TybatisError('invalid-mapper', `the class ${type.name} is no mapper`, {
      hint: 'add @Mapper(); a result class goes under types',
    });
  const [methods, children]: [MethodDeclaration[], XmlElement[]] = [[], cacheElements(own)];
  for (const method of within(at, () => methodsOf(type))) {
    try {
      const [declaration, elements] = readMethod(method, context);
      methods.push(declaration);
      children.push(...elements);
    } catch (error) {
      report(locate(error, { at: method.annotations.at(0)?.at ?? method.signature.at }));
    }
  }
  const namespaces = lineageOf(type).flatMap((ancestor) => namespaceOf(ancestor) ?? []);
  annotated.mappers.push({
    type,
    namespaces,
    methods,
    root: element('mapper', at, { namespace: namespaces[0] }, children),
  });
}
