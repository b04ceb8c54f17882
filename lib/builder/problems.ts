import type { TybatisError } from '../support/errors.js';
import { locate, type Position } from '../support/errors.js';

/** Thrown for something that needs a part whose own failure is already noted. */
export class KnockOn extends Error {}

const MOST_LIMITS_EXCEEDED = 10;

/** Collects what is wrong, so that `tybatis check` can list it all. */
export class Problems {
  readonly errors: TybatisError[] = [];
  readonly #seen = new Set<string>();

  #limitsExceeded = 0;

  /** Each statement that runs into a limit takes long to refuse, and a file may have thousands of them. */
  get isTimeToStop(): boolean {
    return this.#limitsExceeded >= MOST_LIMITS_EXCEEDED;
  }

  add(error: TybatisError): void {
    if (error.code === 'limit-exceeded') this.#limitsExceeded++;
    // A fragment's fault shows in every statement that includes it.
    const key = `${error.file}:${error.line} ${error.reason}`;
    if (this.#seen.has(key)) return;
    this.#seen.add(key);
    this.errors.push(error);
  }

  /** Gives nothing if the work fails. */
  attempt<T>(at: Position | undefined, work: () => T, statementId?: string): T | undefined {
    try {
      return work();
    } catch (error) {
      if (!(error instanceof KnockOn)) this.add(locate(error, { at, statementId }));
      return undefined;
    }
  }

  throwFirst(): void {
    const [first, ...others] = this.errors;
    if (others.length === 0 && first) throw first;
    if (first)
      throw locate(first, { reason: `${first.reason} (and ${others.length} more, which "tybatis check" lists)` });
  }
}
