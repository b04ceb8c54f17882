import type { EventEmitter } from 'node:events';
import type { Duplex } from 'node:stream';
import type { Field } from './columns.js';
import { isFatal } from './errors.js';
import type { Messages } from './messages.js';
import { interceptRows, type ByteRow } from './row-bytes.js';

/** The part of a `pg.Client` that a Submittable is given. */
export interface Client extends EventEmitter {
  readonly connection: EventEmitter & { readonly stream: Duplex; sendCopyFail(message: string): void };
  readonly host: string;
  readonly port: number;
  readonly processID: number;
  readonly secretKey: number;
  query(submittable: object): unknown;
}

export type WireRow = ByteRow | (string | null)[];

/** Takes the server's answers to one run of messages. It must not throw. */
export interface Receiver {
  fields(fields: readonly Field[]): void;
  row(row: WireRow): void;
  bound(): void;
  /** An Execute has ended, with the command's tag, or with none if its portal has more rows. */
  complete(tag: string | undefined): void;
  parameters?(oids: readonly number[]): void;
  /** The server waits for the data of a `copy … from stdin`. */
  copyIn?(): void;
}

/** Sends runs of messages over a pg client, as one of pg's own queries would. */
export class Wire {
  /** As the server last reported it: idle, in a transaction, or in a failed one. */
  status: 'I' | 'T' | 'E' = 'I';
  lost: unknown;
  /** Rows arrive as bytes. */
  readonly bytes: boolean;
  #receiver: Receiver | undefined;
  #settle: ((error: unknown) => void) | undefined;
  #error: unknown;
  #outgoing: Buffer | undefined;

  readonly #submittable = {
    callback: undefined as (() => void) | undefined,
    submit: (): void => void this.client.connection.stream.write(this.#outgoing),
    handleRowDescription: (message: { fields: Field[] }): void => this.#receiver?.fields(message.fields),
    handleDataRow: (message: { fields: (string | null)[] }): void => this.#receiver?.row(message.fields),
    handleCommandComplete: (message: { text: string }): void => this.#receiver?.complete(message.text),
    handleEmptyQuery: (): void => this.#receiver?.complete(''),
    handlePortalSuspended: (): void => this.#receiver?.complete(undefined),
    handleCopyInResponse: (): void => {
      if (this.#receiver?.copyIn) this.#receiver.copyIn();
      else this.fail(new Error('COPY FROM STDIN needs its data, which only a script can hold'));
    },
    handleCopyData: (): void => undefined,
    handleReadyForQuery: (): void => undefined,
    // After an ordinary error the server still has to say in what state that left the transaction.
    handleError: (error: unknown): void => (isFatal(error) ? this.fail(error) : void (this.#error = error)),
  };

  constructor(
    readonly client: Client,
    wantsBytes: boolean,
  ) {
    const { connection } = client;
    client.on('error', (error) => this.fail(error));
    client.on('end', () => this.fail(new Error('the connection was closed')));
    connection.on('parameterDescription', (message: { dataTypeIDs: number[] }) => {
      this.#receiver?.parameters?.(message.dataTypeIDs);
    });
    connection.on('bindComplete', () => this.#receiver?.bound());
    connection.on('readyForQuery', (message: { status: Wire['status'] }) => {
      this.status = message.status;
      this.#finish(this.#error);
    });
    this.bytes = wantsBytes && interceptRows(connection.stream, () => this.#receiver);
  }

  #finish(error: unknown): void {
    const settle = this.#settle;
    this.#receiver = this.#settle = this.#error = this.#outgoing = undefined;
    // A client with a `query_timeout` puts a callback here, to stop its timer.
    this.#submittable.callback?.();
    this.#submittable.callback = undefined;
    settle?.(error);
  }

  fail(error: unknown): void {
    this.lost ??= error;
    this.#finish(error);
  }

  /** Ends the messages with a Sync and sends them. Resolves, once the server is ready again, with its error if any. */
  send(messages: Messages, receiver: Receiver): Promise<unknown> {
    messages.sync();
    return this.sendAsIs(messages, receiver);
  }

  /** For messages that end with a simple Query, which needs no Sync. */
  sendAsIs(messages: Messages, receiver: Receiver): Promise<unknown> {
    if (this.lost) return Promise.resolve(this.lost);
    return new Promise((resolve) => {
      this.#receiver = receiver;
      this.#settle = resolve;
      this.#outgoing = messages.take();
      this.client.query(this.#submittable);
    });
  }
}
