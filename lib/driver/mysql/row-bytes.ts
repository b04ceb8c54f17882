import type { Field } from './columns.js';

// mysql2 converts every field of every row. This module takes the rows of a prepared statement from its command
// before that, as bytes. It is the only code that relies on mysql2's insides, and if they are not as expected, rows
// simply keep arriving the ordinary way.

/** The width of each type that can be read here; 0 for one that is preceded by its length. */
const WIDTHS: ReadonlyMap<number, number> = new Map([
  ...([
    [1, 1],
    [2, 2],
    [13, 2],
    [3, 4],
    [9, 4],
    [4, 4],
    [5, 8],
    [8, 8],
  ] satisfies [number, number][]),
  ...[0, 6, 7, 10, 11, 12, 15, 16, 245, 246, 247, 248, 249, 250, 251, 252, 253, 254].map((type): [number, number] => [
    type,
    0,
  ]),
]);

/** A row of the binary protocol that is still in the socket's buffer. */
export class ByteRow {
  buffer: Buffer = Buffer.alloc(0);
  /** For each field, where it starts and ends. The end is -1 for NULL. */
  readonly bounds = new Int32Array(2 * 4096);

  load(buffer: Buffer, offset: number, widths: readonly number[]): void {
    const { bounds } = this;
    let at = offset + 1 + ((widths.length + 9) >> 3);
    for (let field = 0; field < widths.length; field++) {
      if (buffer[offset + 1 + ((field + 2) >> 3)] & (1 << ((field + 2) & 7))) {
        bounds[2 * field + 1] = -1;
        continue;
      }
      let length = widths[field];
      if (length === 0 && (length = buffer[at++]) > 251) {
        const size = length === 252 ? 2 : length === 253 ? 3 : 8;
        length = buffer.readUIntLE(at, Math.min(size, 6));
        at += size;
      }
      bounds[2 * field] = at;
      bounds[2 * field + 1] = at += length;
    }
    this.buffer = buffer;
  }
}

interface Packet {
  readonly buffer: Buffer;
  readonly offset: number;
}

interface Command {
  execute?: (packet: Packet | undefined, connection: unknown) => boolean;
  readonly next?: unknown;
  readonly row?: unknown;
}

/** Nothing if a column's type or encoding is one to leave to mysql2. */
export function widthsOf(fields: readonly Field[]): number[] | undefined {
  const widths: number[] = [];
  for (const { columnType, encoding } of fields) {
    const width = WIDTHS.get(columnType);
    if (width === undefined || (encoding !== 'utf8' && encoding !== 'binary')) return undefined;
    widths.push(width);
  }
  return widths.length <= 4096 ? widths : undefined;
}

/** `take` is offered each row of the command, and says whether it has taken it. */
export function interceptRows(command: Command, take: (buffer: Buffer, offset: number) => boolean): void {
  const { execute, row } = command;
  if (typeof execute !== 'function' || typeof row !== 'function') return;
  command.execute = (packet, connection): boolean => {
    // A row starts with a zero, unlike the end of the rows and an error.
    if (command.next === row && packet?.buffer?.[packet.offset] === 0 && take(packet.buffer, packet.offset))
      return false;
    return execute.call(command, packet, connection);
  };
}
