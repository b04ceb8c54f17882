import { AsyncLocalStorage } from 'node:async_hooks';
import type { Context } from '../executor/context.js';
import { Mutex } from '../support/mutex.js';

// A plugin runs inside its call's turn. Calls that it makes on the same session would wait for that turn to end, and
// so for ever. They take turns with the plugin's `next` instead.

interface Turn {
  readonly context: Context;
  readonly gate: Mutex;
  readonly outer: Turn | undefined;
  ended: boolean;
}

const turns = new AsyncLocalStorage<Turn | undefined>();

/** The gate that a call on this context must pass: its plugin's if it comes from one, and otherwise `usual`. */
export function gateFor(context: Context, usual: Mutex): Mutex {
  let turn = context.runtime.plugins.length > 0 ? turns.getStore() : undefined;
  while (turn && (turn.ended || turn.context !== context)) turn = turn.outer;
  return turn?.gate ?? usual;
}

export async function inPluginTurn<T>(context: Context, work: (gate: Mutex) => Promise<T>): Promise<T> {
  const turn: Turn = { context, gate: new Mutex(), outer: turns.getStore(), ended: false };
  try {
    return await turns.run(turn, work, turn.gate);
  } finally {
    // Calls that the plugin did not wait for must be over before the session's next one.
    while (turn.gate.held) await turn.gate.run(() => undefined);
    turn.ended = true;
  }
}

/** For a savepoint, whose calls have a gate of their own. */
export const outsidePluginTurn = <T>(work: () => T): T => (turns.getStore() ? turns.run(undefined, work) : work());
