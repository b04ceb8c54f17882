/** The server allows some 16,000 for all its clients together. */
const MAX_PREPARED = 128;

/** Bounds the statements that we keep prepared on one connection, whatever mysql2 would keep. */
export class PreparedStatements {
  /** When each was last used. */
  readonly #uses = new Map<string, number>();
  #clock = 0;

  constructor(private readonly close: (sql: string) => void) {}

  /** Notes a use, and makes room if the statement is new. */
  use(sql: string): void {
    this.#uses.set(sql, ++this.#clock);
    if (this.#uses.size > MAX_PREPARED) this.forget(this.#oldest());
  }

  #oldest(): string {
    let oldest: [string, number] = ['', Infinity];
    for (const entry of this.#uses) if (entry[1] < oldest[1]) oldest = entry;
    return oldest[0];
  }

  forget(sql: string): void {
    if (this.#uses.delete(sql)) this.close(sql);
  }

  forgetAll(): void {
    for (const sql of this.#uses.keys()) this.forget(sql);
  }
}
