import { ParameterSnapshot } from '../executor/snapshot/parameter-snapshot.js';
import type { StatementModel } from '../mapping/mapped-statement.js';
import { endOfTick } from '../support/awaitable.js';

/**
 * Tells what plugins change in a parameter from what its caller does, by when it happens. A later call on the same
 * object must see a version that a plugin has raised, though it took its values before.
 */
export class PluginChanges {
  #since: ParameterSnapshot | undefined;

  constructor(
    private readonly statement: StatementModel,
    private readonly parameter: unknown,
  ) {}

  /** Call when the plugins are about to run: at their start, and when `next` has ended. */
  start(): void {
    if (typeof this.parameter !== 'object' || this.parameter === null) return;
    const snapshot = new ParameterSnapshot(this.statement, this.parameter);
    this.#since = snapshot;
    // After this tick, the caller may have run too.
    void endOfTick().then(() => {
      if (this.#since === snapshot) this.#since = undefined;
    });
  }

  /** Call when they have returned or begun to wait. */
  stop(): void {
    this.#since?.creditPlugin();
    this.#since = undefined;
  }
}
