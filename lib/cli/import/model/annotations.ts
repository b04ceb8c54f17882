// MyBatis's annotations on a mapper, as the arguments of the decorators of the same names.

import type { Context } from '../context.js';
import { Member } from '../java/values.js';
import { annotationOf, type Declaration, type Expression, type JavaAnnotation } from '../java/syntax.js';
import type { Notes } from '../notes.js';
import { STATEMENTS } from './methods.js';
import { containerOf, scalarOf } from './scalars.js';

export type Data = string | number | boolean | Call | readonly Data[] | { readonly [name: string]: Data };

/** A decorator or one of the functions that go inside one. */
export class Call {
  constructor(
    readonly name: string,
    readonly args: readonly Data[],
    readonly annotation: JavaAnnotation,
  ) {}
}

/** An annotation holds something that only Java can work out. */
export class UnknownValue extends Error {}

const ARRAYS = /^(cases|results|constructArgs|properties)$/;
const WHOLE = /^(Options|SelectKey|TypeDiscriminator|CacheNamespace|Result|Arg|Case|One|Many)$/;
const WITH_VALUE =
  /^(Select|Insert|Update|Delete|Results|ConstructorArgs|ResultMap|ResultType|MapKey|CacheNamespaceRef)$/;
const HARMLESS =
  /^(Mapper|Repository|Component|Service|Override|Deprecated|SuppressWarnings|Generated|Nullable|NonNull|NotNull|Nonnull)$/;
const UNSET = /^(void|UNDEFINED|DEFAULT|(org\.apache\.ibatis\.type\.)?UnknownTypeHandler)$/;

const isArray = (data: Data | undefined): data is readonly Data[] => Array.isArray(data);
const asArray = (data: Data | undefined): readonly Data[] => (isArray(data) ? data : data === undefined ? [] : [data]);

/** The decorators join lines with line breaks, which is the same as spaces unless a comment or a string is open. */
function sqlOf(lines: readonly Data[]): Data {
  const texts = lines as readonly string[];
  const isSafe =
    texts.length > 1 && texts.every((line) => !/--|#(?!\{)/.test(line) && line.split("'").length % 2 === 1);
  return isSafe ? texts : texts.join(' ');
}

/** Lists an annotation that is not carried over, if it may have had an effect. */
export function noteAnnotation({ name, at }: JavaAnnotation, notes: Notes): void {
  if (!HARMLESS.test(name)) notes.add('method', at, `@${name} is left out`);
}

export class AnnotationReader {
  constructor(private readonly context: Context) {}

  #className(name: string, { scope }: JavaAnnotation): string {
    const use = this.context.project.resolve({ name, args: [] }, scope);
    return use.declaration?.fullName ?? scalarOf(use)?.javaType ?? containerOf(use) ?? use.name;
  }

  #data(expression: Expression, annotation: JavaAnnotation, name: string): Data {
    if (expression.kind === 'array') return expression.args.map((item) => this.#data(item, annotation, name));
    if (expression.kind === 'class') return this.#className(expression.name, annotation);
    if (expression.kind === 'annotation') {
      const inner = expression.annotation;
      return inner.name === 'Property'
        ? this.#attributes(inner)
        : new Call(inner.name, [this.#attributes(inner)], inner);
    }
    const value = this.context.constants.attribute({ ...annotation, values: new Map([[name, expression]]) }, name);
    if (value === undefined || value === null || value instanceof Member)
      throw new UnknownValue(`only Java can work out the ${name} of its @${annotation.name}`);
    return typeof value === 'bigint' ? Number(value) : value;
  }

  #attributes(annotation: JavaAnnotation): Record<string, Data> {
    const entries = [...annotation.values].map(([name, expression]): [string, Data] => {
      const data = this.#data(expression, annotation, name);
      if (name === 'eviction') return [name, (/Lru|Fifo|Soft|Weak/.exec(data as string)?.[0] ?? 'LRU').toUpperCase()];
      return [name, ARRAYS.test(name) ? asArray(data) : name === 'statement' ? sqlOf(asArray(data)) : data];
    });
    const isUnset = ([name, data]: [string, Data]): boolean =>
      name !== 'value' && typeof data === 'string' && UNSET.test(data);
    return Object.fromEntries(entries.filter((entry) => !isUnset(entry)));
  }

  #call(annotation: JavaAnnotation): Call | [] {
    const { name } = annotation;
    const call = (...args: Data[]): Call => new Call(name, args, annotation);
    if (WHOLE.test(name)) return call(this.#attributes(annotation));
    if (name === 'Flush') return call();
    if (name === 'Lang') throw new UnknownValue('its language is Java code');
    if (!WITH_VALUE.test(name)) {
      noteAnnotation(annotation, this.context.notes);
      return [];
    }
    const { value, ...rest } = this.#attributes(annotation);
    if (STATEMENTS.includes(name)) return call(sqlOf(asArray(value)), ...(Object.keys(rest).length > 0 ? [rest] : []));
    if (name === 'Results')
      return call(rest.id === undefined ? asArray(value) : { id: rest.id, value: asArray(value) });
    if (name === 'ConstructorArgs') return call(asArray(value));
    return call(...asArray(value ?? rest.name));
  }

  /** A `@Result` or an `@Arg` that stands by itself goes into its list. */
  read(declaration: Declaration): Call[] {
    const calls = declaration.annotations.flatMap((annotation) => this.#call(annotation));
    const gathered = [
      ['Result', 'Results'],
      ['Arg', 'ConstructorArgs'],
    ].flatMap(([item, list]) => {
      const items = calls.filter(({ name }) => name === item);
      return items.length > 0 && !annotationOf(declaration, list) ? new Call(list, [items], items[0].annotation) : [];
    });
    return [...calls.filter(({ name }) => name !== 'Result' && name !== 'Arg'), ...gathered];
  }
}

/** A call and all those inside it. */
export function callsIn(data: Data): Call[] {
  if (data instanceof Call) return [data, ...data.args.flatMap(callsIn)];
  return typeof data === 'object' ? Object.values(data).flatMap(callsIn) : [];
}

export function attributesOf({ args: [first] }: Call): Readonly<Record<string, Data | undefined>> {
  return typeof first === 'object' && !isArray(first) && !(first instanceof Call) ? first : {};
}

export const sqlText = ({ args: [sql] }: Call): string => (asArray(sql) as readonly string[]).join('\n');
