// The calls of a session take turns. A savepoint or a plugin keeps its turn while the application's code runs, and
// lends it to the calls made inside. That code may in turn await a call that waits outside, which nothing shows except
// that the inside has gone idle.

import { TybatisError } from '../support/errors.js';
import type { Awaitable } from '../support/objects.js';
import type { Deadline } from '../transaction/deadline.js';

/**
 * What a turn is wanted for. A `statement` enters an idle savepoint as its guest. A `savepoint` cannot, and fails in
 * the end. A commit, rollback or close is an `ending`, and waits for as long as it takes.
 */
export type Claim = 'statement' | 'savepoint' | 'ending';

interface Waiter {
  readonly claim: Claim;
  /** Where it waits. */
  turns: Turns;
  readonly grant: (turns: Turns) => void;
  readonly refuse: (error: TybatisError) => void;
}

interface Inside {
  readonly turns: Turns;
  readonly holder: 'savepoint' | 'plugin';
  /** A call has come since the loan began, as one does from an event listener that the inside has set off. */
  hasLatecomer: boolean;
  /** Once one guest has had to enter, the next need not wait. */
  admitsGuests: boolean;
  idleMs: number;
  progress: number | undefined;
}

const LATECOMER_PATIENCE_MS = 1000;
const LOOK_MS = 50;

function selfWait({ holder }: Inside, idleMs: number): TybatisError {
  const reason = `the call waits for a ${holder} that has sent nothing for ${idleMs} ms, and may be waiting for the call`;
  const hint = `make the call from inside the ${holder}, or await it first; pool.acquireTimeoutMs sets this time`;
  return new TybatisError('self-wait', reason, { hint });
}

/** Gives turns in the order asked. */
export class Turns {
  #busy = false;
  #taken = 0;
  #waiting: Set<Waiter> | undefined;
  #inside: Inside | undefined;
  #timer: NodeJS.Timeout | undefined;

  /** `patienceMs` is how long the holder may be idle before a waiter enters as its guest, or fails if it cannot. */
  constructor(private readonly patienceMs: number) {}

  get busy(): boolean {
    return this.#busy;
  }

  /** Changes with every turn taken, here or inside. Undefined while a call is at work. */
  get #progress(): number | undefined {
    if (!this.#busy) return this.#taken;
    const inner = this.#inside && this.#inside.turns.#progress;
    return inner === undefined ? undefined : this.#taken + inner;
  }

  /** Gives the object to `release`: this one, or for a guest the savepoint's. */
  take(claim: Claim, deadline?: Deadline): Awaitable<Turns> {
    if (!this.#busy) {
      this.#busy = true;
      this.#taken++;
      return this;
    }
    return new Promise((resolve, reject) => {
      const giveUp = (): void => {
        waiter.turns.#waiting?.delete(waiter);
        reject((deadline as Deadline).error());
      };
      const waiter: Waiter = {
        claim,
        turns: this,
        grant: (turns) => {
          deadline?.signal.removeEventListener('abort', giveUp);
          resolve(turns);
        },
        refuse: (error) => {
          deadline?.signal.removeEventListener('abort', giveUp);
          reject(error);
        },
      };
      deadline?.signal.addEventListener('abort', giveUp);
      this.#enqueue(waiter);
    });
  }

  #enqueue(waiter: Waiter): void {
    if (!this.#busy) {
      this.#busy = true;
      this.#grant(waiter);
    } else if (this.#inside?.admitsGuests && waiter.claim === 'statement') {
      this.#inside.turns.#enqueue(waiter);
    } else {
      if (this.#inside && waiter.claim === 'statement') this.#inside.hasLatecomer = true;
      waiter.turns = this;
      this.#waiting ??= new Set();
      this.#waiting.add(waiter);
      this.#watch();
    }
  }

  #grant(waiter: Waiter): void {
    this.#taken++;
    waiter.grant(this);
  }

  release(): void {
    if (!this.#waiting?.size) {
      this.#busy = false;
      return;
    }
    const [next] = this.#waiting;
    this.#waiting.delete(next);
    this.#grant(next);
  }

  /** The holder of the turn lends it to the calls made inside it, which take the turns that this gives. */
  lend(holder: Inside['holder']): Turns {
    const turns = new Turns(this.patienceMs);
    this.#inside = { turns, holder, hasLatecomer: false, admitsGuests: false, idleMs: 0, progress: 0 };
    this.#watch();
    return turns;
  }

  /** Ends the loan. No more guests enter. */
  reclaim(): void {
    this.#inside = undefined;
    clearTimeout(this.#timer);
    this.#timer = undefined;
  }

  #watch(): void {
    const inside = this.#inside;
    if (!inside || !this.#waiting?.size) return;
    this.#timer ??= setTimeout(() => this.#look(inside), LOOK_MS);
  }

  #look(inside: Inside): void {
    const progress = inside.turns.#progress;
    inside.idleMs = progress !== undefined && progress === inside.progress ? inside.idleMs + LOOK_MS : 0;
    inside.progress = progress;
    const patienceMs = Math.min(inside.hasLatecomer ? LATECOMER_PATIENCE_MS : Infinity, this.patienceMs);
    if (inside.holder === 'savepoint' && inside.idleMs >= patienceMs) inside.admitsGuests = true;
    let mayFail = false;
    for (const waiter of this.#waiting ?? []) {
      if (inside.admitsGuests && waiter.claim === 'statement') {
        this.#waiting?.delete(waiter);
        inside.turns.#enqueue(waiter);
        inside.idleMs = 0;
      } else if (waiter.claim !== 'ending') mayFail = true;
    }
    if (inside.idleMs >= this.patienceMs) this.#refuseAll(inside);
    this.#timer = undefined;
    if (mayFail) this.#watch();
  }

  #refuseAll(inside: Inside): void {
    for (const waiter of this.#waiting ?? []) {
      if (waiter.claim === 'ending') continue;
      this.#waiting?.delete(waiter);
      waiter.refuse(selfWait(inside, this.patienceMs));
    }
    inside.idleMs = 0;
  }
}
