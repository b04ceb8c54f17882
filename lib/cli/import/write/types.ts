// Java's types and constant values, as TypeScript.

import { quoted } from '../../code-text.js';
import type { Context } from '../context.js';
import { Member, type Value } from '../java/values.js';
import { UNKNOWN_TYPE, type ResolvedUse } from '../java/project.js';
import type { Expression, JavaType } from '../java/syntax.js';
import type { Reached } from '../model/beans.js';
import type { Entities } from '../model/entities.js';
import type { References } from '../model/references.js';
import { containerOf, isPrimitive, scalarOf, unwrapped, type Scalar } from '../model/scalars.js';
import type { CodeFile } from './code-file.js';
import type { Names } from './names.js';

/** What writing any file needs. */
export interface Writing extends Context {
  readonly names: Names;
  readonly reached: Reached;
  readonly references: References;
  readonly entities: Entities;
}

const SCALAR_TYPES: Readonly<Record<Scalar['kind'], string>> = {
  ...{ text: 'string', local: 'string', decimal: 'string', long: 'number | string', boolean: 'boolean' },
  ...{ int: 'number', float: 'number', double: 'number', bytes: 'Uint8Array' },
  ...{ date: 'Date', instant: 'Date', localDateTime: 'Date' },
};
const EMPTY_FACTORY = /^(new(Array|Linked)List|new(Hash|LinkedHash|Tree)(Map|Set)|empty(List|Set|Map)|of)$/;

export const orNull = (type: string): string => (type === 'unknown' ? type : `${type} | null`);

export class TypeWriter {
  constructor(
    private readonly file: CodeFile,
    private readonly writing: Writing,
  ) {}

  /** `variables` are the type variables that are in scope. */
  type(written: ResolvedUse, variables: readonly string[] = []): string {
    const { file } = this;
    const { names, reached } = this.writing;
    const use = unwrapped(written);
    const { declaration, args } = use;
    const argument = (index: number): string => this.type(args[index] ?? UNKNOWN_TYPE, variables);
    const scalar = scalarOf(use);
    const container = containerOf(use);
    if (scalar)
      return /^[A-Z]/.test(SCALAR_TYPES[scalar.kind])
        ? file.global(SCALAR_TYPES[scalar.kind])
        : SCALAR_TYPES[scalar.kind];
    if (use.isVariable) return variables.includes(use.name) ? use.name : 'unknown';
    if (container === 'list') return argument(0).includes(' | ') ? `(${argument(0)})[]` : `${argument(0)}[]`;
    if (container === 'set') return `${file.global('Set')}<${argument(0)}>`;
    if (container === 'map') return `${file.global('Record')}<string, ${argument(1)}>`;
    if (declaration && reached.maps.has(declaration)) return `${file.global('Record')}<string, unknown>`;
    if (!declaration || !names.has(declaration) || declaration.kind === 'interface') return 'unknown';
    return file.own(declaration, false) + this.typeArguments(use, variables);
  }

  typeArguments({ declaration, args }: ResolvedUse, variables: readonly string[]): string {
    const given = args.slice(0, declaration?.typeParameters.length);
    return given.length > 0 ? `<${given.map((arg) => this.type(arg, variables)).join(', ')}>` : '';
  }

  /** The name that a mapper would give the type. Undefined for one that says nothing about its values. */
  javaType(use: ResolvedUse): string | undefined {
    const { names, reached } = this.writing;
    const { declaration } = use;
    if (!declaration) return scalarOf(use)?.javaType ?? containerOf(use);
    if (reached.maps.has(declaration)) return 'map';
    if (reached.examples.has(declaration)) return undefined;
    return names.has(declaration) && declaration.kind !== 'interface' ? declaration.fullName : undefined;
  }

  /** What a field holds when nothing has set it. */
  zero(use: ResolvedUse): string {
    if (!isPrimitive(use)) return 'null';
    return use.name === 'boolean' ? 'false' : use.name === 'char' ? "'\\0'" : '0';
  }

  constant(value: Value, use: ResolvedUse = UNKNOWN_TYPE): string | undefined {
    const kind = scalarOf(use)?.kind;
    if (value instanceof Member) {
      const { type, constant } = value;
      const isTyped = this.writing.names.has(type) && (use.declaration === type || use.name === 'Object');
      return isTyped
        ? `${this.file.own(type, true)}.${constant.name}`
        : use.name === 'Object'
          ? quoted(constant.name)
          : undefined;
    }
    if (value === undefined || value === null) return value === null ? 'null' : undefined;
    if (kind === undefined && use.name !== 'Object') return undefined;
    if (kind === 'text' && use.name.toLowerCase().startsWith('char') && typeof value === 'number')
      return quoted(String.fromCharCode(value));
    if (kind === 'text' || kind === 'decimal' || typeof value === 'bigint') return quoted(String(value));
    if (kind === undefined) return typeof value === 'string' ? quoted(value) : String(value);
    if (kind === 'boolean') return String(String(value).toLowerCase() === 'true');
    return SCALAR_TYPES[kind].startsWith('number') && !Number.isNaN(Number(value)) ? String(Number(value)) : undefined;
  }

  #container(expression: Expression, use: ResolvedUse, scope: JavaType): string | undefined {
    const container = containerOf(use);
    const isCall = expression.kind === 'call';
    const isSized =
      expression.kind === 'new' &&
      expression.args.every((arg) => typeof this.writing.constants.valueOf(arg, scope) === 'number');
    const isListed =
      expression.kind === 'array' || (isCall && (EMPTY_FACTORY.test(expression.name) || expression.name === 'asList'));
    if (!container || !(isSized || isListed)) return undefined;
    const items =
      isSized || !('args' in expression)
        ? []
        : expression.args.map((arg) => this.value(arg, use.args[0] ?? UNKNOWN_TYPE, scope));
    if (items.includes(undefined) || (container === 'map' && items.length > 0)) return undefined;
    if (container === 'set')
      return `new ${this.file.global('Set')}(${items.length > 0 ? `[${items.join(', ')}]` : ''})`;
    return container === 'map' ? '{}' : `[${items.join(', ')}]`;
  }

  /** An expression for a field of a type. Undefined if only Java can work it out. */
  value(expression: Expression, use: ResolvedUse, scope: JavaType): string | undefined {
    const { constants, project, reached } = this.writing;
    const known = this.constant(constants.valueOf(expression, scope), use) ?? this.#container(expression, use, scope);
    if (known !== undefined || (expression.kind !== 'new' && expression.kind !== 'call') || expression.args.length > 0)
      return known;
    const date = this.file.global('Date');
    const kind = scalarOf(use)?.kind;
    if (kind && SCALAR_TYPES[kind] === 'Date' && /^(Date|now)$/.test(expression.name)) return `new ${date}()`;
    if (kind === 'long' && expression.name === 'currentTimeMillis') return `${date}.now()`;
    const type = expression.kind === 'new' ? project.lookUp(expression.name, scope) : undefined;
    const isBean = type && type === use.declaration && reached.beans.get(type)?.emptyConstructor;
    return isBean ? `new ${this.file.own(type, true)}()` : undefined;
  }
}
