import type { Call, Executor } from '../executor/executor.js';
import { ParameterSnapshot } from '../executor/snapshot/parameter-snapshot.js';
import type { StatementModel } from '../mapping/mapped-statement.js';
import type { Operation } from './operations.js';
import type { Scope } from './scope.js';

/** Whether a call's parameter may still get a key from an earlier call, as a child does that is sent with its parent. */
export function mayAwaitKeys(scope: Scope, parameter: unknown, flushes: boolean): boolean {
  return scope.executor?.owesKeys(flushes) === true && typeof parameter === 'object' && parameter !== null;
}

/** What is made from a parameter now, and made again from the same values if keys have been added to them. */
export class AwaitingKeys<Made> {
  readonly #snapshot: ParameterSnapshot;
  readonly #early: { readonly made: Made } | { readonly error: unknown };

  constructor(
    statement: StatementModel,
    parameter: unknown,
    private readonly make: (parameter: unknown) => Made,
  ) {
    this.#snapshot = new ParameterSnapshot(statement, parameter);
    try {
      this.#early = { made: make(parameter) };
    } catch (error) {
      // It may have failed for want of the key.
      this.#early = { error };
    }
  }

  /** Call when the earlier calls have run. */
  settle(): Made {
    if (this.#snapshot.takeKeys()) return this.make(this.#snapshot.restore());
    if ('error' in this.#early) throw this.#early.error;
    return this.#early.made;
  }
}

/** Holds its turn, lets the earlier calls write their keys, and then runs the operation. */
export class OperationAfterKeys<T> implements Operation<T> {
  constructor(
    private readonly awaiting: AwaitingKeys<Operation<T>>,
    private readonly flushes: boolean,
  ) {}

  async run(executor: Executor, call: Call): Promise<T> {
    const inner = await executor.holdTurn(call.deadline ?? executor.terms.deadline);
    try {
      if (this.flushes) await inner.flushStatements(call);
      return await this.awaiting.settle().run(inner, call);
    } finally {
      inner.leave();
    }
  }
}
