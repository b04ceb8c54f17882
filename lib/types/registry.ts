import { TybatisError } from '../support/errors.js';
import { kindOf } from '../support/objects.js';
import { didYouMean } from '../support/suggest.js';
import type { ResultClass } from './classes.js';
import { enumValueType, unknownEnumValueType, type EnumType } from './enums.js';
import { builtInHandler, builtInType, shippedHandlerName } from './java-types.js';
import { stringifyJson } from './json.js';
import { fromHandler, type ScalarKind, type TypeHandler, type ValueType } from './type-handler.js';

/** What a type name in a mapper stands for. `plain` is a name that nobody registered. */
export type ResolvedType = { readonly name: string } & (
  | { readonly kind: 'value'; readonly value: ValueType }
  | { readonly kind: 'class'; readonly class: ResultClass }
  | { readonly kind: 'map' | 'plain' | 'list' | 'set' }
);

export interface TypeSources {
  readonly types?: Readonly<Record<string, ResultClass | EnumType>> | readonly ResultClass[] | undefined;
  readonly typeHandlers?: Readonly<Record<string, TypeHandler>> | undefined;
  /** `<typeAlias>`: alias to type name. */
  readonly aliases: ReadonlyMap<string, string>;
  /** `<typeHandler javaType=…>`: type name to handler name. */
  readonly handlerBindings: ReadonlyMap<string, string>;
  readonly defaultEnumTypeHandler: string;
  /** Those that decorators hold themselves, under names that nothing else can have. */
  readonly directTypes: ReadonlyMap<string, ResultClass | EnumType>;
  readonly directHandlers: ReadonlyMap<string, TypeHandler>;
}

const lastPart = (name: string): string => (name.split(/[.$]/).at(-1) as string).toLowerCase();

/** Finds entries by full name, or by the last part when one side has no package. */
class NameTable<T> {
  readonly #exact: ReadonlyMap<string, T>;
  readonly #short = new Map<string, (readonly [string, T])[]>();

  constructor(readonly entries: readonly (readonly [string, T])[]) {
    this.#exact = new Map(entries.map(([name, value]) => [name.toLowerCase(), value]));
    for (const entry of entries) {
      this.#short.set(lastPart(entry[0]), [...(this.#short.get(lastPart(entry[0])) ?? []), entry]);
    }
  }

  exact(name: string): T | undefined {
    return this.#exact.get(name.toLowerCase());
  }

  find(name: string): T | undefined {
    const similar = (this.#short.get(lastPart(name)) ?? []).filter(
      ([key]) => !key.includes('.') || !name.includes('.'),
    );
    const exact = this.exact(name);
    if (new Set(similar.map(([, value]) => value)).size <= 1) return exact ?? similar[0]?.[1];
    if (exact && similar.filter(([key]) => key.toLowerCase() === name.toLowerCase()).length <= 1) return exact;
    const hint = `register and write full names; it matches ${similar.map(([key]) => key).join(' and ')}`;
    throw new TybatisError('invalid-configuration', `the type name "${name}" is ambiguous`, { hint });
  }
}

function builtInValue(scalar: ScalarKind): ValueType {
  return scalar === 'json' ? { scalar, toDatabase: stringifyJson } : { scalar };
}

function check(valid: boolean, what: string, value: unknown): void {
  if (!valid) throw new TybatisError('invalid-configuration', `${what}, not ${kindOf(value)}`);
}

/** Resolves the names of types and type handlers. */
export class TypeRegistry {
  readonly #types: NameTable<ResultClass | EnumType>;
  readonly #handlers: NameTable<ValueType>;
  readonly #aliases: NameTable<string>;
  readonly #bindings: NameTable<string>;
  readonly #defaultEnumHandler: string;
  readonly #byClass = new WeakMap<object, ValueType | null>();

  constructor(private readonly sources: TypeSources) {
    const { types = {}, typeHandlers = {} } = sources;
    const entries = Array.isArray(types)
      ? types.map((type: ResultClass | undefined) => [type?.name ?? '', type as ResultClass] as const)
      : Object.entries(types as Record<string, ResultClass | EnumType>);
    for (const [name, type] of entries) {
      const valid = typeof type === 'function' || (typeof type === 'object' && type !== null && !Array.isArray(types));
      check(valid, `the type "${name}" must be a class, or an enum under its name`, type);
    }
    const handlers = Object.entries(typeHandlers).map(([name, handler]) => {
      const valid = typeof handler?.toDatabase === 'function' || typeof handler?.fromDatabase === 'function';
      check(valid, `the type handler "${name}" must have the methods toDatabase and fromDatabase`, handler);
      return [name, fromHandler(name, handler)] as const;
    });
    this.#types = new NameTable(entries);
    this.#handlers = new NameTable(handlers);
    this.#aliases = new NameTable([...sources.aliases]);
    this.#bindings = new NameTable([...sources.handlerBindings].map(([type, by]) => [this.#unalias(type), by]));
    this.#defaultEnumHandler = sources.defaultEnumTypeHandler;
  }

  #unalias(name: string): string {
    return this.#aliases.exact(name.trim()) ?? name.trim();
  }

  #registered(name: string): ResultClass | EnumType | undefined {
    return this.sources.directTypes.get(name) ?? this.#types.find(this.#unalias(name)) ?? this.#types.exact(name);
  }

  #handlerOfType(name: string): ValueType | undefined {
    const bound = this.#bindings.find(name);
    return bound === undefined ? this.#handlers.find(name) : this.handler(bound, name);
  }

  resolve(written: string): ResolvedType {
    const name = this.#unalias(written).replace(/#\d+$/, '');
    const handler = this.#handlerOfType(name);
    if (handler) return { name, kind: 'value', value: handler };
    const builtIn = builtInType(name);
    // A class of the application's may be called Set or Number, which are no aliases in MyBatis. It is never java.*.
    const registered = name.startsWith('java.') ? this.#types.exact(name) : this.#registered(written);
    if (typeof registered === 'function') return { name, kind: 'class', class: registered };
    if (registered) return { name, kind: 'value', value: this.handler(this.#defaultEnumHandler, written) };
    if (builtIn === 'map' || builtIn === 'list' || builtIn === 'set') return { name, kind: builtIn };
    return builtIn ? { name, kind: 'value', value: builtInValue(builtIn) } : { name, kind: 'plain' };
  }

  #findHandler(written: string, javaType?: string): ValueType | undefined {
    const name = this.#unalias(written);
    const direct = this.sources.directHandlers.get(written);
    if (direct) return fromHandler(written.replace(/#\d+$/, ''), direct);
    const own = this.#handlers.find(name) ?? this.#handlers.exact(written);
    if (own) return own;
    const shipped = shippedHandlerName(name) ?? '';
    if (shipped === 'enum' || shipped === 'enumordinal') {
      const by = shipped === 'enum' ? 'name' : 'ordinal';
      const type = javaType === undefined ? undefined : this.#registered(javaType);
      return typeof type === 'object' ? enumValueType(javaType as string, type, by) : unknownEnumValueType(by);
    }
    const scalar = builtInHandler(shipped);
    return scalar && builtInValue(scalar);
  }

  hasHandler(name: string): boolean {
    return this.#findHandler(name) !== undefined;
  }

  /** An unknown handler fails when it is used, so that the rest of a migrated mapper runs. */
  handler(name: string, javaType?: string): ValueType {
    const refuse = (): never => {
      const known = this.#handlers.entries.map(([key]) => key);
      const hint = didYouMean(name, known) ?? `pass typeHandlers: { '${name}': { toDatabase, fromDatabase } }`;
      throw new TybatisError('unknown-type-handler', `the type handler ${name} is not registered`, { hint });
    };
    return this.#findHandler(name, javaType) ?? { scalar: 'any', toDatabase: refuse, fromDatabase: refuse };
  }

  /** What the `typeHandler` and `javaType` of a mapping or a placeholder ask for. */
  valueType(typeHandler: string | undefined, javaType: string | undefined): ValueType | undefined {
    if (typeHandler !== undefined) return this.handler(typeHandler, javaType);
    const type = javaType === undefined ? undefined : this.resolve(javaType);
    return type?.kind === 'value' ? type.value : undefined;
  }

  /** The handler that is registered for an instance's class or one of its ancestors. */
  handlerOfInstance(instance: object): ValueType | undefined {
    if (this.#handlers.entries.length + this.#bindings.entries.length === 0) return undefined;
    const prototype = Object.getPrototypeOf(instance) as object | null;
    if (prototype === null || Object.getPrototypeOf(prototype) === null || Array.isArray(instance)) return undefined;
    if (!this.#byClass.has(prototype)) {
      const type = prototype.constructor;
      const name = this.#types.entries.find(([, known]) => known === type)?.[0] ?? type.name;
      this.#byClass.set(prototype, this.#handlerOfType(name) ?? this.handlerOfInstance(prototype) ?? null);
    }
    return this.#byClass.get(prototype) ?? undefined;
  }
}
