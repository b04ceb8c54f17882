import { LRUCache } from 'lru-cache';
import { randomBytes } from 'node:crypto';
import type { Prepared } from './answers.js';
import type { Messages } from './messages.js';

/** What a Parse says: a typing or a table's check. */
export interface Declaration {
  readonly text: string;
  readonly declared: readonly number[];
}

const MOST_STATEMENTS = 256;
const LONGEST = 200_000;
// Two copies of this library may share the application's pool.
const PREFIX = `ty${randomBytes(3).toString('hex')}_`;
let lastName = 0;

/** The statements that one connection keeps prepared. */
export class PreparedStatements {
  readonly #retired: string[] = [];
  readonly #named = new LRUCache<Declaration, Prepared>({
    max: MOST_STATEMENTS,
    // The server's memory for a plan grows with its text.
    maxSize: 1_000_000,
    sizeCalculation: (_, { text }): number => text.length + 1,
    dispose: ({ name }): void => void this.#retired.push(name),
  });
  /** The epoch in which each was last found to be sound. Within one, the transaction's own locks keep it so. */
  readonly #checked = new WeakMap<Declaration, number>();
  #epoch = 0;

  static canKeep({ text }: Declaration): boolean {
    return text.length < LONGEST;
  }

  get(declaration: Declaration): Prepared | undefined {
    return this.#named.get(declaration);
  }

  /** Adds a Parse under a new name. */
  parse(messages: Messages, declaration: Declaration): Prepared {
    const prepared = { name: PREFIX + (++lastName).toString(36) };
    this.#named.set(declaration, prepared);
    messages.parse(prepared.name, declaration.text, declaration.declared);
    return prepared;
  }

  forget(declaration: Declaration): void {
    this.#named.delete(declaration);
    this.#checked.delete(declaration);
  }

  /** Call when a name may have come to mean something new, which the server does not notice. */
  forgetAll(): void {
    this.#named.clear();
  }

  closeRetired(messages: Messages): void {
    if (this.#retired.length > 0) for (const name of this.#retired.splice(0)) messages.close(`S${name}`);
  }

  /** Call when a transaction starts, and at each moment inside one at which locks or tables may have changed. */
  newEpoch(): void {
    this.#epoch++;
  }

  /** True the first time in an epoch. The caller must then check it. */
  needsCheck(declaration: Declaration): boolean {
    if (this.#checked.get(declaration) === this.#epoch) return false;
    this.#checked.set(declaration, this.#epoch);
    return true;
  }
}
