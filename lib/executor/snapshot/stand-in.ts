// A copy of an instance has no private fields, so the methods that use them must run on the instance itself.

import { remember } from '../../support/objects.js';
import { originalOf } from './write-back.js';

type Method = (this: object, ...args: unknown[]) => unknown;

const prototypes = new WeakMap<object, object>();

function withFallback(method: Method): Method {
  return function (...args): unknown {
    try {
      return method.apply(this, args);
    } catch (error) {
      if ((error as Error | undefined)?.name !== 'TypeError') throw error;
      return method.apply(originalOf(this), args);
    }
  };
}

function addMembers(standIn: object, holder: object): void {
  for (const [name, member] of Object.entries(Object.getOwnPropertyDescriptors(holder))) {
    if (name === 'constructor' || Object.hasOwn(standIn, name)) continue;
    const wrapped: Record<string, unknown> = { ...member };
    for (const part of ['value', 'get', 'set']) {
      if (typeof wrapped[part] === 'function') wrapped[part] = withFallback(wrapped[part] as Method);
    }
    Object.defineProperty(standIn, name, wrapped);
  }
}

/** The prototype for a copy of an instance. Its methods work on the copy, and where they cannot, on the original. */
export function standInPrototype(prototype: object): object {
  return remember(prototypes, prototype, () => {
    const standIn = Object.create(prototype) as object;
    for (let holder = prototype; Object.getPrototypeOf(holder); holder = Object.getPrototypeOf(holder) as object) {
      addMembers(standIn, holder);
    }
    return standIn;
  });
}
