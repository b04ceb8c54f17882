import type { Awaitable } from './objects.js';

/** `try … finally` that makes no promise unless the work or the clean-up does. Most calls of a batch need none. */
export function andFinally<T>(work: () => Awaitable<T>, cleanUp: () => Awaitable<void>): Awaitable<T> {
  const succeed = (value: T): Awaitable<T> => {
    const cleaning = cleanUp();
    return cleaning ? cleaning.then(() => value) : value;
  };
  const fail = (error: unknown): Promise<never> => {
    const rethrow = (): never => {
      throw error;
    };
    return (cleanUp() ?? rethrow()).then(rethrow);
  };
  let result: Awaitable<T>;
  try {
    result = work();
  } catch (error) {
    return fail(error);
  }
  return result instanceof Promise ? result.then(succeed, fail) : succeed(result);
}
