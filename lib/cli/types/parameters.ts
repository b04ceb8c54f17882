import { operandsOf, type Expression } from '../../expression/ast.js';
import type { StatementModel } from '../../mapping/mapped-statement.js';
import { expressionsOf } from '../../scripting/names.js';
import { childrenOf, type SqlNode } from '../../scripting/nodes.js';
import { placeholdersOf } from '../../scripting/text.js';
import { remember } from '../../support/objects.js';
import { parsePath } from '../../support/properties.js';
import { jdbcKind } from '../../types/java-types.js';
import type { TypeRegistry } from '../../types/registry.js';
import type { ScalarKind } from '../../types/type-handler.js';
import { keyText, union } from './text.js';

/** What a statement does with one value of its parameter. */
class Use {
  readonly members = new Map<string, Use>();
  /** Set if it is looped over. */
  item: Use | undefined;
  /** The loop reads its index, so it may be a map. */
  keyed = false;
  /** It stands in `in (#{…})`. */
  inList = false;
  /** Read whatever the tests say. */
  required = false;
  tested = false;
  /** It is indexed or has a method called, so its members are not all known. */
  opaque = false;
  kind: ScalarKind | undefined;

  member(name: string): Use {
    return remember(this.members, name, () => new Use());
  }
}

/** The generated file declares these. */
export const PARAMETER_TYPES = `type Scalar = string | number | bigint | boolean | Date | Uint8Array | RawSql;
type Value = NonNullable<unknown> | null;
type Maybe<T> = T | null | undefined;
type Many<T> = readonly T[] | ReadonlySet<T>;
type Keyed<T> = Many<T> | ReadonlyMap<unknown, T> | Readonly<Record<string, T>>;
type Method<Id extends keyof Statements, Result> = (
  ...args: undefined extends Statements[Id]['parameter']
    ? [parameter?: Statements[Id]['parameter'], options?: CallOptions]
    : [parameter: Statements[Id]['parameter'], options?: CallOptions]
) => Promise<Result>;`;

const KINDS: Partial<Record<ScalarKind, string>> = {
  ...{
    int: 'number | bigint',
    double: 'number',
    long: 'number | bigint | string',
    decimal: 'number | bigint | string',
    boolean: 'boolean | number',
  },
  ...{
    string: 'string',
    date: 'Date | string',
    time: 'Date | string',
    timestamp: 'Date | string',
    bytes: 'Uint8Array',
  },
};

function usesOf({ body = [], keys }: StatementModel, types: TypeRegistry): Use {
  const root = new Use();
  const visit = (nodes: readonly SqlNode[], outer: ReadonlyMap<string, Use>, always: boolean): void => {
    const locals = outer as Map<string, Use>;
    const named = (name: string): Use =>
      locals.get(name) ?? (name === '_parameter' ? root : name === '_databaseId' ? new Use() : root.member(name));
    const read = (node: Expression, required: boolean, tests: boolean): Use => {
      const target = node.kind === 'property' ? read(node.target, required, tests) : undefined;
      if (
        node.kind !== 'name' &&
        (node.kind !== 'property' || /^(size|length|empty|isEmpty|keys|keySet|values)$/.test(node.name))
      ) {
        const [first] = target
          ? [target]
          : (node.kind === 'each' ? [node.target] : operandsOf(node)).map((operand) =>
              read(operand, required && node.kind === 'binary', tests),
            );
        if (first && /^(property|call|index|each|subscript|static)$/.test(node.kind)) first.opaque = true;
        return new Use();
      }
      const use = target ? target.member(node.name) : named(node.name);
      [use.required, use.tested] = [use.required || required, use.tested || tests];
      return use;
    };
    for (const node of nodes) {
      const [use] = expressionsOf(node).map(({ expression }) =>
        read(
          expression,
          always && /^(foreach|value|bind)$/.test(node.kind) && !(node.kind === 'foreach' && node.nullable),
          node.kind === 'if',
        ),
      );
      if (node.kind === 'bind') locals.set(node.name, new Use());
      if (node.kind === 'populate') root.opaque = true;
      if (node.kind === 'value' && node.operator !== undefined) use.item ??= new Use();
      for (const { property, jdbcType, javaType, typeHandler, mode } of node.kind === 'text'
        ? placeholdersOf(node)
        : []) {
        const [first, ...steps] = parsePath(property);
        const chain = [named(first.key)];
        for (const { key, indexed } of steps)
          chain.push(
            indexed ? ((chain[chain.length - 1].opaque = true), new Use()) : chain[chain.length - 1].member(key),
          );
        for (const link of chain) link.required ||= always && mode !== 'OUT';
        const [last, declared] = [chain[chain.length - 1], types.valueType(typeHandler, javaType)];
        last.kind ??= declared?.toDatabase ? undefined : (declared?.scalar ?? jdbcKind(jdbcType));
        last.inList ||=
          node.kind === 'text' &&
          new RegExp(String.raw`\bin\s*\(\s*#\{\s*${property.replace(/\W/g, '\\$&')}\b`, 'i').test(node.text);
      }
      if (node.kind !== 'foreach')
        visit(childrenOf(node), locals, always && node.kind !== 'if' && node.kind !== 'choose');
      else {
        use.keyed ||= node.index !== undefined && node.hasNext === undefined;
        const own = [
          [node.item, (use.item ??= new Use())],
          [node.index, new Use()],
          [node.hasNext, new Use()],
        ] as [string, Use][];
        visit(childrenOf(node), new Map([...locals, ...own]), always);
      }
    }
  };
  visit(body, new Map(), true);
  if (keys?.select?.statement.body) visit(keys.select.statement.body, new Map(), true);
  // A key is written to the parameter, so the caller need not give it.
  const holder = ['list', 'collection', 'array'].map((name) => root.members.get(name)?.item).find(Boolean) ?? root;
  for (const path of keys?.properties ?? []) {
    const steps = path.split('.');
    steps.reduce(
      (use, name) => (use.item ?? use).member(name),
      root.members.has(steps[0]) && steps.length > 1 ? root : holder,
    ).tested = true;
  }
  return root;
}

const isRequired = ({ required, tested }: Use): boolean => required && !tested;

const orNull = (type: string): string => (type === 'Value' ? type : `${type} | null`);

function objectType({ members }: Use): string {
  const fields = [...members].map(([name, use]) => {
    const type = valueType(use);
    if (isRequired(use)) return `${keyText(name)}: ${use.item || use.members.size > 0 ? type : orNull(type)}`;
    return `${keyText(name)}?: ${type === 'Value' ? 'unknown' : `Maybe<${type}>`}`;
  });
  return `{ ${fields.join('; ')} }`;
}

function valueType(use: Use, scalar = 'Value'): string {
  if (use.item)
    return `${use.keyed ? 'Keyed' : 'Many'}<${use.item.members.size > 0 ? valueType(use.item) : orNull(valueType(use.item))}>`;
  if (use.opaque) return 'Value';
  if (use.members.size > 0) return objectType(use);
  const own = KINDS[use.kind ?? 'any'] ?? scalar;
  return use.inList && own !== 'Value' ? `${own} | Many<${own}>` : own;
}

export interface ParameterType {
  readonly type: string;
  /** The parameter list of its mapper method, unless that is just the parameter. */
  readonly args?: string;
}

/** The type of a statement's parameter, from what the statement reads. `declared` is its `parameterType`, if that is known. */
export function parameterType(
  statement: StatementModel,
  types: TypeRegistry,
  declared: { readonly kind?: ScalarKind | undefined; readonly className?: string | undefined },
): ParameterType {
  const root = usesOf(statement, types);
  if (!statement.body || statement.builtIn || root.opaque) return { type: 'unknown', args: '...args: unknown[]' };
  const entries = [...root.members];
  const [[name, only]] = entries.length > 0 ? entries : [['', root] as const];
  if (entries.length === 0 && !root.required && !root.tested && !root.item)
    return { type: 'null | undefined', args: 'options?: CallOptions' };
  if (declared.kind && !only.item) only.kind ??= declared.kind;
  // A single value answers to every name, and an array to `list`, `collection` and `array`.
  const standsAlone =
    entries.length === 1
      ? only.item
        ? /^(list|collection|array)$/.test(name)
        : only.members.size === 0
      : entries.length === 0 || declared.kind !== undefined;
  const optional = entries.length > 0 && !entries.some(([, use]) => isRequired(use));
  const type = union([
    ...(entries.length > 0 ? [objectType(root)] : []),
    ...(standsAlone ? [valueType(only, entries.length > 0 ? 'Scalar' : 'Value')] : []),
    ...(declared.className ? [declared.className] : []),
    ...(optional || root.tested ? ['null | undefined'] : []),
  ]);
  const positions = entries.map(([key]) =>
    Number(/^param(\d+)$/.exec(key)?.[1] ?? Number(/^arg(\d+)$/.exec(key)?.[1]) + 1),
  );
  if (
    positions.length === 0 ||
    !positions.every((position) => position >= 1 && position < 100) ||
    Math.max(...positions) < 2
  ) {
    return { type };
  }
  const args = Array.from({ length: Math.max(...positions) }, (_, index) => {
    const use = entries[positions.indexOf(index + 1)]?.[1] as Use | undefined;
    return `param${index + 1}: ${use ? orNull(valueType(use)) : 'unknown'}`;
  });
  return { type, args: `${args.join(', ')}, options?: CallOptions` };
}
