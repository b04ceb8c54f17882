import type { CopyInput } from '../seam.js';
import { toError } from './errors.js';
import { Messages } from './messages.js';
import type { Wire } from './wire.js';

const BYTES_IN_WRITE = 65_536;

/**
 * Runs `copy … from stdin`. It uses the simple protocol, in which the server answers exactly once wherever it fails,
 * and drops data that arrives afterwards.
 */
export class CopyIn {
  #isOver = false;
  #wake: (() => void) | undefined;
  /** What reading the input threw. */
  #unreadable: { readonly error: unknown } | undefined;

  constructor(
    private readonly wire: Wire,
    private readonly input: CopyInput,
  ) {}

  /** Gives the command's tag. */
  async run(sql: string): Promise<string | undefined> {
    const messages = new Messages();
    messages.query(sql);
    const ignore = (): void => undefined;
    let tag: string | undefined;
    const error = await this.wire.sendAsIs(messages, {
      fields: ignore,
      row: ignore,
      bound: ignore,
      complete: (completed) => (tag = completed),
      copyIn: () => void this.#sendInput(),
    });
    this.#isOver = true;
    this.#wake?.();
    if (this.#unreadable) throw this.#unreadable.error;
    if (error !== undefined) throw toError(error);
    return tag;
  }

  async #sendInput(): Promise<void> {
    const messages = new Messages();
    try {
      for await (const data of this.input) {
        messages.copyData(data);
        if (messages.length >= BYTES_IN_WRITE) await this.#write(messages);
        if (this.#isOver) return;
      }
      messages.copyDone();
    } catch (error) {
      this.#unreadable = { error };
      messages.copyFail('the data cannot be read');
    }
    await this.#write(messages);
  }

  /** Resolves once the socket has taken the bytes, or the statement is over. */
  #write(messages: Messages): Promise<void> {
    if (this.#isOver) return Promise.resolve();
    return new Promise((resolve) => {
      this.#wake = resolve;
      this.wire.client.connection.stream.write(messages.take(), () => resolve());
    });
  }
}
