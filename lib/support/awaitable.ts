import type { Awaitable } from './objects.js';

type CleanUp = () => Awaitable<void>;

// Taken now, so that a test's fake timers cannot hold up a commit.
const nextTick = process.nextTick.bind(process);

function succeed<T>(value: T, cleanUp: CleanUp): Awaitable<T> {
  const cleaning = cleanUp();
  return cleaning ? cleaning.then(() => value) : value;
}

function fail(error: unknown, cleanUp: CleanUp): Promise<never> {
  const rethrow = (): never => {
    throw error;
  };
  return (cleanUp() ?? rethrow()).then(rethrow);
}

function later<T>(result: Promise<T>, cleanUp: CleanUp): Promise<T> {
  return result.then(
    (value) => succeed(value, cleanUp),
    (error: unknown) => fail(error, cleanUp),
  );
}

/** `try … finally` that makes no promise unless the work or the clean-up does. Most calls of a batch need none. */
export function andFinally<T>(work: () => Awaitable<T>, cleanUp: CleanUp): Awaitable<T> {
  let result: Awaitable<T>;
  try {
    result = work();
  } catch (error) {
    return fail(error, cleanUp);
  }
  return result instanceof Promise ? later(result, cleanUp) : succeed(result, cleanUp);
}

/** Resolves after the promise jobs of this tick, and those that they lead to. */
export async function endOfTick(): Promise<void> {
  await Promise.resolve();
  await new Promise((resolve) => nextTick(resolve));
}
