import { TybatisError } from '../support/errors.js';
import { findMember, kindOf, remember } from '../support/objects.js';
import { setterMethodOf } from '../support/properties.js';
import { didYouMean } from '../support/suggest.js';
import { capitalize } from '../support/text.js';
import { shapeOf, type ResultClass } from './classes.js';
import {
  ENUM_HANDLERS,
  enumValueType,
  handlerValueType,
  unknownEnumValueType,
  withMembers,
  type EnumType,
} from './enums.js';
import { DeclaredFields, type FieldTypeAttributes, type TypeNames } from './fields.js';
import { builtInHandler, builtInType, globalTypeName, javaClassOf, shippedHandlerName } from './java-types.js';
import { stringifyJson } from './json.js';
import { NameTable } from './name-table.js';
import type { ScalarKind, TypeHandler, ValueType } from './type-handler.js';

/** What a type name in a mapper stands for. `plain` is a name that nobody registered. */
export type ResolvedType = { readonly name: string } & (
  | { readonly kind: 'value'; readonly value: ValueType; readonly written: string }
  | { readonly kind: 'class'; readonly class: ResultClass }
  | { readonly kind: 'map' | 'plain' | 'list' | 'set' }
);

/** A `<typeHandler>` with a `javaType`. */
export interface HandlerBinding {
  readonly javaType: string;
  readonly jdbcType: string | undefined;
  readonly handler: string;
}

export interface TypeSources {
  readonly types?: Readonly<Record<string, ResultClass | EnumType>> | readonly ResultClass[] | undefined;
  readonly typeHandlers?: Readonly<Record<string, TypeHandler>> | undefined;
  /** `<typeAlias>`: alias to type name. */
  readonly aliases: ReadonlyMap<string, string>;
  readonly handlerBindings: readonly HandlerBinding[];
  readonly defaultEnumTypeHandler: string;
  /** Those that decorators hold themselves, under names that nothing else can have. */
  readonly directTypes: ReadonlyMap<string, ResultClass | EnumType>;
  readonly directHandlers: ReadonlyMap<string, TypeHandler>;
}

const SIMPLE_TYPES = 'string int long double decimal boolean date json map list set'.split(' ');

function builtInValue(scalar: ScalarKind): ValueType {
  return scalar === 'json' ? { scalar, toDatabase: stringifyJson } : { scalar };
}

function check(valid: boolean, what: string, value: unknown): void {
  if (!valid) throw new TybatisError('invalid-configuration', `${what}, not ${kindOf(value)}`);
}

/** Resolves the names of types and type handlers. */
export class TypeRegistry {
  readonly fields = new DeclaredFields((attributes, field) => this.#namesOf(attributes, field));
  /** The classes under `types`. */
  readonly classes: ReadonlySet<ResultClass>;
  readonly #types: NameTable<ResultClass | EnumType>;
  readonly #handlers: NameTable<ValueType>;
  readonly #aliases: NameTable<string>;
  readonly #bindings: NameTable<HandlerBinding[]>;
  readonly #directTypes: Map<string, ResultClass | EnumType> = new Map();
  readonly #directHandlers = new Map<string, TypeHandler>();
  readonly #defaultEnumHandler: string;
  readonly #enums = new Map<string, EnumType | null>();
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
      return [name, handlerValueType(name, handler)] as const;
    });
    this.classes = new Set(entries.flatMap(([, type]) => (typeof type === 'function' ? type : [])));
    this.#types = new NameTable(entries);
    this.#handlers = new NameTable(handlers);
    this.#aliases = new NameTable([...sources.aliases]);
    const bindings = new Map<string, HandlerBinding[]>();
    for (const binding of sources.handlerBindings) {
      remember(bindings, javaClassOf(this.#unalias(binding.javaType)), () => []).push(binding);
    }
    this.#bindings = new NameTable([...bindings]);
    this.#defaultEnumHandler = sources.defaultEnumTypeHandler;
  }

  #unalias(name: string): string {
    return this.#aliases.exact(name.trim()) ?? name.trim();
  }

  #registered(name: string): ResultClass | EnumType | undefined {
    const direct = this.sources.directTypes.get(name) ?? this.#directTypes.get(name);
    return direct ?? this.#types.find(this.#unalias(name)) ?? this.#types.exact(name);
  }

  #nameOf(type: unknown): string | undefined {
    return this.#types.entries.find(([, known]) => known === type)?.[0];
  }

  #keyIn<T>(table: Map<string, T>, name: string, value: T): string {
    const key = `${name}#0${table.size}`;
    table.set(key, value);
    return key;
  }

  /** A name with a package may be unknown, as in a mapper. A simple one is more likely a slip. */
  #typeName(type: FieldTypeAttributes['javaType'], field: string, mayBeUnknown: boolean): string | undefined {
    if (typeof type === 'function' || typeof type === 'object') {
      // A Map stays a class, so that the field gets one.
      const global = type === Map ? undefined : globalTypeName(type);
      return (
        global ??
        this.#nameOf(type) ??
        this.#keyIn(this.#directTypes, typeof type === 'function' ? type.name : `of ${field}`, type)
      );
    }
    if (type === undefined || type.includes('.') || mayBeUnknown || this.resolve(type).kind !== 'plain') return type;
    const hint = didYouMean(type, [...this.#types.entries.map(([name]) => name), ...SIMPLE_TYPES]);
    throw new TybatisError('unknown-reference', `the type "${type}" of ${field} is not known`, {
      hint: hint ?? `register it: types: { ${type} }`,
    });
  }

  /** Gives names to the objects that a `@Column` holds, so that it says what a mapper could. */
  #namesOf({ javaType, ofType, jdbcType, typeHandler }: FieldTypeAttributes, field: string): TypeNames {
    return {
      javaType: this.#typeName(javaType, field, typeHandler !== undefined),
      ofType: this.#typeName(ofType, field, false),
      jdbcType,
      typeHandler:
        typeof typeHandler === 'object' ? this.#keyIn(this.#directHandlers, `of ${field}`, typeHandler) : typeHandler,
    };
  }

  #forEnum(handler: ValueType, javaType: string | undefined): ValueType {
    return handler.codedNames && javaType ? withMembers(handler, javaType, this.enumNamed(javaType)) : handler;
  }

  /** As in MyBatis, one that is bound for a `jdbcType` serves for others only if the type has no other handler. */
  #handlerOfType(name: string, jdbcType?: string): ValueType | undefined {
    const all = this.#bindings.find(javaClassOf(name)) ?? [];
    const bound =
      all.findLast((binding) => binding.jdbcType === jdbcType) ??
      all.findLast((binding) => binding.jdbcType === undefined) ??
      (builtInType(name) ? undefined : all.at(-1));
    if (bound) return this.handler(bound.handler, name);
    const own = this.#handlers.find(name);
    return own && this.#forEnum(own, name);
  }

  /** Says so if an instance of a registered class lacks a property, which in Java would be a failure. */
  missingProperty(instance: object, name: string): string | undefined {
    const type = (Object.getPrototypeOf(instance) as { constructor?: ResultClass } | null)?.constructor;
    if (!type || !this.classes.has(type) || findMember(instance, name)) return undefined;
    const { names, showsFields } = shapeOf(type);
    if (names.has(name) || setterMethodOf(instance, name)) return undefined;
    const capitalized = capitalize(name);
    if (findMember(instance, `get${capitalized}`) ?? findMember(instance, `is${capitalized}`)) return undefined;
    const hint = didYouMean(name, new Set([...names, ...Object.keys(instance)]));
    if (!showsFields && !hint) return undefined;
    return `${type.name} has no property "${name}"${hint ? `; ${hint}` : ''}`;
  }

  resolve(written: string, jdbcType?: string): ResolvedType {
    const name = this.#unalias(written).replace(/#\d+$/, '');
    const handler = this.#handlerOfType(name, jdbcType);
    if (handler) return { name, written, kind: 'value', value: handler };
    const builtIn = builtInType(name);
    // A class of the application's may be called Set or Number, which are no aliases in MyBatis. It is never java.*.
    const registered = name.startsWith('java.') ? this.#types.exact(name) : this.#registered(written);
    if (typeof registered === 'function') return { name, kind: 'class', class: registered };
    if (registered) return { name, written, kind: 'value', value: this.handler(this.#defaultEnumHandler, written) };
    if (builtIn === 'map' || builtIn === 'list' || builtIn === 'set') return { name, kind: builtIn };
    return builtIn ? { name, written, kind: 'value', value: builtInValue(builtIn) } : { name, kind: 'plain' };
  }

  #findHandler(written: string, javaType?: string): ValueType | undefined {
    const name = this.#unalias(written);
    const direct = this.sources.directHandlers.get(written) ?? this.#directHandlers.get(written);
    if (direct) return this.#forEnum(handlerValueType(written.replace(/#\d+$/, ''), direct), javaType);
    const own = this.#handlers.find(name) ?? this.#handlers.exact(written);
    if (own) return this.#forEnum(own, javaType);
    const shipped = shippedHandlerName(name) ?? '';
    const by = ENUM_HANDLERS.get(shipped);
    if (by) {
      const type = this.enumNamed(javaType);
      return type ? enumValueType(javaType as string, type, by) : unknownEnumValueType(by);
    }
    const scalar = builtInHandler(shipped);
    if (scalar === 'json' && shipped !== 'json') return { ...builtInValue(scalar), blankIsNull: true };
    return scalar && builtInValue(scalar);
  }

  enumNamed(name: string | undefined): EnumType | undefined {
    const type = name === undefined ? undefined : this.#registered(name);
    return typeof type === 'object' ? type : undefined;
  }

  /** The enum of a field, or of its items. */
  enumOf(field: TypeNames, ofItems: boolean): EnumType | undefined {
    const name = ofItems ? field.ofType : field.javaType;
    return name === undefined
      ? undefined
      : (remember(this.#enums, name, () => this.enumNamed(name) ?? null) ?? undefined);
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
  valueType(typeHandler: string | undefined, javaType: string | undefined, jdbcType?: string): ValueType | undefined {
    if (typeHandler !== undefined) return this.handler(typeHandler, javaType);
    const type = javaType === undefined ? undefined : this.resolve(javaType, jdbcType);
    return type?.kind === 'value' ? type.value : undefined;
  }

  /** What a mapping or a placeholder says, completed by its field. */
  withField(own: TypeNames, field: TypeNames | undefined): TypeNames {
    if (!field) return own;
    const jdbcType = own.jdbcType ?? field.jdbcType;
    const choosesHandler = this.valueType(own.typeHandler, own.javaType) !== undefined;
    if (!choosesHandler) return { javaType: field.javaType ?? own.javaType, jdbcType, typeHandler: field.typeHandler };
    return { javaType: own.javaType ?? field.javaType, jdbcType, typeHandler: own.typeHandler };
  }

  /** The handler that is registered for an instance's class or one of its ancestors. */
  handlerOfInstance(instance: object): ValueType | undefined {
    if (this.#handlers.entries.length + this.#bindings.entries.length === 0) return undefined;
    const prototype = Object.getPrototypeOf(instance) as object | null;
    if (prototype === null || Object.getPrototypeOf(prototype) === null || Array.isArray(instance)) return undefined;
    if (!this.#byClass.has(prototype)) {
      const type = prototype.constructor;
      const name = this.#nameOf(type) ?? type.name;
      this.#byClass.set(prototype, this.#handlerOfType(name) ?? this.handlerOfInstance(prototype) ?? null);
    }
    return this.#byClass.get(prototype) ?? undefined;
  }
}
