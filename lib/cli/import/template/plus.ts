// Makes entities and mappers behave as they did with MyBatis-Plus. This file is yours to change.

type Hook = (entity: object) => unknown;

/** A fill that takes a property's value, and makes one only if that is null. */
export function unlessSet(property: string, make: Hook): Hook {
  return (entity) => (Reflect.get(entity, property) as unknown) ?? make(entity);
}

/** A fill that only replaces a value, since a null leaves the column out. */
export function ifSet(property: string, hook: Hook): Hook {
  return (entity) => ((Reflect.get(entity, property) ?? null) === null ? undefined : hook(entity));
}

/** The same where empty text leaves it out too. */
export function ifNotEmpty(property: string, hook: Hook): Hook {
  return ifSet(property, (entity) => (Reflect.get(entity, property) === '' ? undefined : hook(entity)));
}

/** MyBatis-Plus fills nothing in an update that has only a query. */
export function withEntity(hook: Hook): Hook {
  return (entity) => (Object.keys(entity).length > 0 ? hook(entity) : undefined);
}

/** Stands for a value or a method that only Java could work out, so that no call goes through without it. */
export function notPorted(what: string, place: string): (...args: unknown[]) => never {
  return () => {
    throw new Error(`${what} is still to be ported from ${place}`);
  };
}

/** A mapper's base class, less the methods that the mapper declares with parameters of its own. */
export function without<Base extends object, Name extends string>(
  base: abstract new () => Base,
  ...names: Name[]
): abstract new () => Omit<Base, Name>;
export function without(base: unknown): unknown {
  return base;
}

/** A JSON column's value as it is stored, where no class stands for it. An instance of a model is not one. */
export type JsonData = string | number | boolean | null | JsonData[] | { [name: string]: JsonData };

/** How Jackson, with no settings, stores the values of one type. Neither method is called for null. */
export interface JsonForm {
  /** Gives JSON text, so that a number keeps all its digits. */
  write(value: unknown): string;
  read(stored: unknown): unknown;
}

/** A field, its form, and whether a null is left out. */
type JsonProperty = readonly [field: string, form: JsonForm, nonNull?: boolean];

const NUMERAL = /^-?(0|[1-9]\d*)(\.\d+)?(e[+-]?\d+)?$/i;
const STRING_OR_NUMBER = /"(?:[^"\\]|\\.)*"|-?\d[\d.e+-]*/gi;

const isAbsent = (value: unknown): value is null | undefined => value === null || value === undefined;
const writeAs = (form: JsonForm, value: unknown): string => (isAbsent(value) ? 'null' : form.write(value));
const readAs = (form: JsonForm, stored: unknown): unknown => (isAbsent(stored) ? null : form.read(stored));

function numeral(value: unknown): string {
  const text = String(value);
  if (NUMERAL.test(text)) return text;
  throw new Error('a value in this JSON must be a number');
}

function objectOf(value: unknown): Record<string, unknown> {
  if (typeof value === 'object' && !Array.isArray(value)) return value as Record<string, unknown>;
  throw new Error('a value in this JSON must be an object');
}

function itemsOf(value: unknown): unknown[] {
  if (Array.isArray(value) || value instanceof Set) return [...(value as Iterable<unknown>)];
  throw new Error('a value in this JSON must be a list');
}

function dateOf(stored: unknown): Date {
  // Jackson also reads ISO text, and takes one with no zone for UTC.
  const date = new Date(typeof stored === 'string' ? stored.replace(/T[\d:.]+$/, '$&Z') : (stored as number));
  if (!Number.isNaN(date.getTime())) return date;
  throw new Error('a value in this JSON must be a date');
}

const listOf = (item: JsonForm): JsonForm => ({
  write: (values) =>
    `[${itemsOf(values)
      .map((value) => writeAs(item, value))
      .join()}]`,
  read: (stored) => itemsOf(stored).map((value) => readAs(item, value)),
});

/** The forms that `jsonColumn` is made from. */
export const jsonForms = {
  text: { write: (value): string => JSON.stringify(value), read: String } satisfies JsonForm,
  boolean: { write: (value): string => JSON.stringify(value), read: (stored): unknown => stored } satisfies JsonForm,
  number: { write: numeral, read: (stored): number => Number(numeral(stored)) } satisfies JsonForm,
  decimal: { write: numeral, read: numeral } satisfies JsonForm,
  long: {
    write: numeral,
    read: (stored): number | string => (Number.isSafeInteger(Number(stored)) ? Number(stored) : numeral(stored)),
  } satisfies JsonForm,
  date: { write: (value): string => String(dateOf(value).getTime()), read: dateOf } satisfies JsonForm,
  list: listOf,
  set: (item: JsonForm): JsonForm => ({
    ...listOf(item),
    read: (stored) => new Set(itemsOf(listOf(item).read(stored))),
  }),
  map: (item: JsonForm): JsonForm => ({
    write(map): string {
      const entries = Object.entries(objectOf(map));
      return `{${entries.map(([key, value]) => `${JSON.stringify(key)}:${writeAs(item, value)}`).join()}}`;
    },
    read: (stored) =>
      Object.fromEntries(Object.entries(objectOf(stored)).map(([key, value]) => [key, readAs(item, value)])),
  }),
  /** `properties` are by their stored names. */
  bean: (make: () => object, properties: Readonly<Record<string, JsonProperty>>): JsonForm => ({
    write(bean): string {
      const entries = Object.entries(properties).flatMap(([name, [field, form, nonNull]]) => {
        const value = objectOf(bean)[field];
        return nonNull && isAbsent(value) ? [] : `${JSON.stringify(name)}:${writeAs(form, value)}`;
      });
      return `{${entries.join()}}`;
    },
    read(stored): object {
      const bean = make();
      const values = objectOf(stored);
      for (const [name, [field, form]] of Object.entries(properties))
        if (Object.hasOwn(values, name)) Reflect.set(bean, field, readAs(form, values[name]));
      return bean;
    },
  }),
};

/** A number whose digits a double would change is read as text. */
function parse(text: string): unknown {
  const keepDigits = (token: string): string =>
    token.startsWith('"') || String(Number(token)) === token ? token : `"${token}"`;
  return text.trim() === '' ? null : JSON.parse(text.replace(STRING_OR_NUMBER, keepDigits));
}

/** Stands for `JacksonTypeHandler`, whose own mapper knows nothing of the settings that `toJSON` follows. */
export function jsonColumn(form: JsonForm): {
  toDatabase(value: unknown): string;
  fromDatabase(stored: unknown): unknown;
} {
  return {
    toDatabase: (value) => form.write(value),
    // A column of a JSON type comes parsed.
    fromDatabase: (stored) => readAs(form, typeof stored === 'string' ? parse(stored) : stored),
  };
}
