import { asTybatisError, DatabaseError } from '../../support/errors.js';
import type { Row, RowConsumer } from '../rows.js';
import { Spill } from '../spill.js';
import type { Handle } from './handle.js';

const ROWS_IN_BATCH = 1000;

/** Pushes up to `most` rows, and says how many there were. No timer fires meanwhile, so it looks at the clock. */
export function pump(rows: Iterator<unknown[]>, consume: RowConsumer, most: number, deadline = Infinity): number {
  let count = 0;
  while (count < most) {
    const next = rows.next();
    if (next.done) break;
    count++;
    try {
      if (count % 256 === 0 && performance.now() > deadline) {
        throw new DatabaseError('timeout', 'the statement ran out of time');
      }
      consume(next.value as Row);
    } catch (error) {
      rows.return?.();
      throw asTybatisError(error);
    }
  }
  return count;
}

/** The rows of an open cursor. */
export class CursorRows {
  #rows: Iterator<unknown[]>;
  #spill: Spill | undefined;
  /** SQLite is still stepping through the statement. */
  #isLive = true;

  constructor(
    private readonly handle: Handle,
    rows: Iterator<unknown[]>,
  ) {
    this.#rows = rows;
    handle.countCursor(1);
  }

  fetch(consume: RowConsumer, most: number, deadline: number | undefined): boolean {
    return pump(this.#rows, consume, most, deadline) === most;
  }

  /**
   * Reads the rest of the rows now. Call before a write: a live statement could give a changed row twice, and its
   * snapshot would refuse the write if anyone else has committed since.
   */
  setAside(): void {
    if (!this.#isLive) return;
    const spill = new Spill();
    let batch: unknown[][] = [];
    let failure: Error | undefined;
    try {
      for (let next = this.#rows.next(); !next.done; next = this.#rows.next()) {
        batch.push(next.value);
        if (batch.length < ROWS_IN_BATCH) continue;
        spill.push(batch);
        batch = [];
      }
    } catch (error) {
      failure = error as Error;
    }
    this.close();
    this.#spill = spill;
    this.#rows = replay(spill, batch, failure);
  }

  close(): void {
    this.#rows.return?.();
    this.#spill?.clear();
    if (this.#isLive) this.handle.countCursor(-1);
    this.#isLive = false;
  }
}

function* replay(spill: Spill, last: readonly unknown[][], failure: Error | undefined): Generator<unknown[]> {
  for (let batch = spill.shift(); batch; batch = spill.shift()) yield* batch;
  yield* last;
  if (failure) throw failure;
}
