import type { Duplex } from 'node:stream';

// pg makes a string of every field of every row, which is most of the cost of a large join. This module stands
// between one socket and pg's parser and keeps rows as bytes. It is the only code that relies on how pg reads its
// socket, and if that is not as expected it leaves the connection alone.

/** A row that is still in the socket's buffer. */
export class ByteRow {
  buffer: Buffer = Buffer.alloc(0);
  /** For each field, where it starts and ends. The end is -1 for NULL. */
  readonly bounds = new Int32Array(2 * 1664);
  count = 0;

  load(buffer: Buffer, offset: number): void {
    const { bounds } = this;
    const count = (buffer[offset] << 8) | buffer[offset + 1];
    for (let field = 0, at = offset + 2; field < count; field++) {
      const length = (buffer[at] << 24) | (buffer[at + 1] << 16) | (buffer[at + 2] << 8) | buffer[at + 3];
      bounds[2 * field] = at += 4;
      bounds[2 * field + 1] = length < 0 ? -1 : (at += length);
    }
    this.buffer = buffer;
    this.count = count;
  }

  text(field: number): string | null {
    const end = this.bounds[2 * field + 1];
    return end < 0 ? null : this.buffer.toString(undefined, this.bounds[2 * field], end);
  }
}

export interface ByteReceiver {
  row(row: ByteRow): void;
  bound(): void;
  complete(tag: string): void;
}

const [DATA_ROW, BIND_COMPLETE, COMMAND_COMPLETE] = ['D', '2', 'C'].map((type) => type.charCodeAt(0));
const HEADER = 5;

/** Call while the connection is idle. False if pg's reading is not as this module knows it. */
export function interceptRows(stream: Duplex, receiver: () => ByteReceiver | undefined): boolean {
  const listeners = stream.listeners('data') as ((chunk: Buffer) => void)[];
  if (listeners.length !== 1) return false;
  const [pgParser] = listeners;
  const row = new ByteRow();
  /** The start of a message that a chunk cut off, and the whole message's size once that is known. */
  let partial: Buffer[] = [];
  let have = 0;
  let need = 0;

  /** Handles the whole messages from `from` on, and gives the offset of what is left. */
  const read = (buffer: Buffer, from: number): number => {
    let at = from;
    let unread = from;
    while (at + HEADER <= buffer.length) {
      const end = at + 1 + buffer.readUInt32BE(at + 1);
      if (end > buffer.length) break;
      const type = buffer[at];
      if (type === DATA_ROW || type === BIND_COMPLETE || type === COMMAND_COMPLETE) {
        if (unread < at) pgParser(buffer.subarray(unread, at));
        const target = receiver();
        unread = target ? end : at;
        if (target && type === DATA_ROW) {
          row.load(buffer, at + HEADER);
          target.row(row);
        } else if (type === BIND_COMPLETE) target?.bound();
        else target?.complete(buffer.toString('latin1', at + HEADER, end - 1));
      }
      at = end;
    }
    if (unread < at) pgParser(buffer.subarray(unread, at));
    return at;
  };

  const keep = (bytes: Buffer): void => {
    partial.push(bytes);
    have += bytes.length;
    if (need === 0 && have >= HEADER) need = 1 + Buffer.concat(partial, HEADER).readUInt32BE(1);
  };

  stream.on('data', (chunk: Buffer) => {
    let at = 0;
    while (have > 0 && at < chunk.length) {
      const end = Math.min(chunk.length, at + (need || HEADER) - have);
      keep(chunk.subarray(at, end));
      at = end;
      if (have !== need) continue;
      const message = Buffer.concat(partial, need);
      [partial, have, need] = [[], 0, 0];
      read(message, 0);
    }
    at = read(chunk, at);
    if (at < chunk.length) keep(chunk.subarray(at));
  });
  stream.removeListener('data', pgParser);
  return true;
}
