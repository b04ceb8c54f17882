import type { EventEmitter } from 'node:events';
import type { Duplex } from 'node:stream';
import { messageOf } from '../../support/errors.js';
import type { Field } from './columns.js';
import { isFatal } from './errors.js';
import type { Messages } from './messages.js';
import { interceptRows, type ByteRow } from './row-bytes.js';

/** The part of a `pg.Client` that a Submittable is given. */
export interface Client extends EventEmitter {
  readonly connection: EventEmitter & { readonly stream: Duplex; sendCopyFail(message: string): void };
  readonly ssl?: unknown;
  readonly sslNegotiation?: string;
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

/** How long the server has to answer once its statement was cancelled for pg's `query_timeout`. */
const STOPPING_MS = 2000;

const ignore = (): void => undefined;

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
  /** What waits in pg's queue. Until it is sent, the server's answers are for a query of the application's. */
  #queued: { readonly bytes: Buffer; readonly receiver: Receiver } | undefined;
  #stopping: Promise<void> | undefined;

  readonly #submittable = {
    // A client with a `query_timeout` puts a function here that stops its timer, and older ones call what they found.
    callback: ignore,
    submit: (): void => this.#submit(),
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
    handleError: (error: unknown): void => this.#handleError(error),
  };

  constructor(
    readonly client: Client,
    wantsBytes: boolean,
    readonly cancel: () => Promise<void>,
  ) {
    const { connection } = client;
    client.on('error', (error) => this.fail(error));
    client.on('end', () => this.fail(new Error('the connection was closed')));
    connection.on('parameterDescription', (message: { dataTypeIDs: number[] }) => {
      this.#receiver?.parameters?.(message.dataTypeIDs);
    });
    connection.on('bindComplete', () => this.#receiver?.bound());
    // Before pg's listener, which sends the next query.
    connection.prependListener('readyForQuery', (message: { status: Wire['status'] }) => {
      this.status = message.status;
      if (this.#receiver) this.#finish(this.#error);
    });
    this.bytes = wantsBytes && interceptRows(connection.stream, () => this.#receiver);
  }

  #submit(): void {
    if (!this.#queued) return;
    const { bytes, receiver } = this.#queued;
    this.#queued = undefined;
    this.#receiver = receiver;
    this.client.connection.stream.write(bytes);
  }

  #handleError(error: unknown): void {
    if (this.#receiver && messageOf(error) === 'Query read timeout') this.#stop(error);
    else if (isFatal(error)) this.fail(error);
    // The server still has to say in what state the error left the transaction.
    else this.#error = error;
  }

  /** At its `query_timeout` pg only gives up waiting, and the statement would still run and commit. */
  #stop(error: unknown): void {
    const stopping = this.cancel().then(() => {
      setTimeout(() => this.#stopping === stopping && this.fail(error), STOPPING_MS).unref();
    });
    this.#stopping = stopping;
  }

  #finish(error: unknown): void {
    const settle = this.#settle;
    const stopping = this.#stopping;
    this.#receiver = this.#settle = this.#error = this.#queued = this.#stopping = undefined;
    this.#submittable.callback();
    this.#submittable.callback = ignore;
    // A cancel that is still on its way must not hit the next statement.
    if (stopping) void stopping.then(() => settle?.(error));
    else settle?.(error);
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
      this.#settle = resolve;
      this.#queued = { bytes: messages.take(), receiver };
      this.client.query(this.#submittable);
    });
  }
}
