import { randomInt, randomUUID } from 'node:crypto';
import type { IdGenerator } from '../mapping/aggregate.js';
import type { Settings } from '../mapping/settings.js';

/** That of Twitter's ids and of MyBatis-Plus's, so that ours sort among theirs. */
const EPOCH = 1288834974657;
const SEQUENCES = 4096;
const WORKERS = 1024;

/** 41 bits of time, 10 of the worker and 12 of a count. */
class Snowflakes {
  readonly #randomWorker = randomInt(WORKERS);
  #time = 0;
  #sequence = 0;

  next(workerId: number): string {
    // If the clock goes back or a millisecond is used up, the ids run ahead of it.
    const time = Math.max(Date.now() - EPOCH, this.#time + Number(++this.#sequence === SEQUENCES));
    // Starting at random keeps apart most ids of two processes that have drawn one worker.
    if (time > this.#time) this.#sequence = randomInt(SEQUENCES / 2);
    this.#time = time;
    const worker = workerId < 0 ? this.#randomWorker : workerId;
    return String((BigInt(time) << 22n) | BigInt(worker * SEQUENCES + this.#sequence));
  }
}

let snowflakes: Snowflakes | undefined;

export function newId(generator: Exclude<IdGenerator, true>, { workerId }: Settings): unknown {
  if (typeof generator === 'function') return generator();
  if (generator === 'snowflake') return (snowflakes ??= new Snowflakes()).next(workerId);
  return generator === 'uuid' ? randomUUID() : randomUUID().replaceAll('-', '');
}
