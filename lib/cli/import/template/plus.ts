// Makes entities and mappers behave as they did with MyBatis-Plus. This file is yours to change.

type Hook = (entity: object) => unknown;

/** A fill that takes a property's value, and makes one only if that is null. */
export function unlessSet(property: string, make: Hook): Hook {
  return (entity) => (Reflect.get(entity, property) as unknown) ?? make(entity);
}

/** MyBatis-Plus fills nothing in an update that has only a query. */
export function withEntity(hook: Hook): Hook {
  return (entity) => (Object.keys(entity).length > 0 ? hook(entity) : undefined);
}

/** Stands for a value that only Java could work out, so that no write goes through without it. */
export function notPorted(what: string, place: string): () => never {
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
