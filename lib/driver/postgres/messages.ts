/** A parameter on the wire: text, bytes, or NULL. */
export type WireValue = string | Buffer | null;

const NO_FORMATS: readonly number[] = [];

/** Writes a run of the protocol's messages into one buffer, so that a whole batch is one write to the socket. */
export class Messages {
  #buffer = Buffer.allocUnsafe(256);
  #length = 0;
  #start = 0;

  #reserve(bytes: number): void {
    if (this.#length + bytes <= this.#buffer.length) return;
    const larger = Buffer.allocUnsafe(Math.max(this.#buffer.length * 2, this.#length + bytes));
    this.#buffer.copy(larger, 0, 0, this.#length);
    this.#buffer = larger;
  }

  #int16(value: number): void {
    this.#reserve(2);
    this.#buffer[this.#length++] = value >>> 8;
    this.#buffer[this.#length++] = value;
  }

  #int32(value: number): void {
    this.#reserve(4);
    this.#length = this.#buffer.writeInt32BE(value | 0, this.#length);
  }

  #text(text: string): void {
    this.#reserve(text.length > 10_000 ? Buffer.byteLength(text) : text.length * 3);
    const buffer = this.#buffer;
    let at = 0;
    // Short ASCII is quicker to copy here than through a native call.
    for (; at < text.length && text.length <= 24 && text.charCodeAt(at) < 128; at++) {
      buffer[this.#length + at] = text.charCodeAt(at);
    }
    this.#length += at === text.length ? at : buffer.write(text, this.#length);
  }

  #bytes(bytes: Uint8Array): void {
    this.#reserve(bytes.length + 1);
    this.#buffer.set(bytes, this.#length);
    this.#length += bytes.length;
  }

  #name(text: string): void {
    this.#text(text);
    this.#reserve(1);
    this.#buffer[this.#length++] = 0;
  }

  #open(type: string): void {
    this.#reserve(5);
    this.#buffer[this.#length] = type.charCodeAt(0);
    this.#start = this.#length + 1;
    this.#length += 5;
  }

  #finish(): void {
    this.#buffer.writeInt32BE(this.#length - this.#start, this.#start);
  }

  parse(statement: string, text: string, oids: readonly number[]): void {
    this.#open('P');
    this.#name(statement);
    this.#name(text);
    this.#int16(oids.length);
    for (const oid of oids) this.#int32(oid);
    this.#finish();
  }

  bind(portal: string, statement: string, values: readonly WireValue[], resultFormats = NO_FORMATS): void {
    this.#open('B');
    this.#name(portal);
    this.#name(statement);
    const hasBytes = values.some((value) => typeof value === 'object' && value !== null);
    this.#int16(hasBytes ? values.length : 0);
    if (hasBytes) for (const value of values) this.#int16(Number(Buffer.isBuffer(value)));
    this.#int16(values.length);
    for (const value of values) {
      this.#int32(-1);
      if (value === null) continue;
      const start = this.#length;
      if (typeof value === 'string') this.#text(value);
      else {
        this.#reserve(value.length);
        this.#length += value.copy(this.#buffer, start);
      }
      this.#buffer.writeInt32BE(this.#length - start, start - 4);
    }
    this.#int16(resultFormats.length);
    for (const format of resultFormats) this.#int16(format);
    this.#finish();
  }

  /** `target` is `S` and a statement's name, or `P` and a portal's. */
  describe(target: string): void {
    this.#open('D');
    this.#name(target);
    this.#finish();
  }

  close(target: string): void {
    this.#open('C');
    this.#name(target);
    this.#finish();
  }

  execute(portal: string, maxRows: number): void {
    this.#open('E');
    this.#name(portal);
    this.#int32(maxRows);
    this.#finish();
  }

  /** Runs SQL of our own that has no parameters and gives no rows. */
  command(text: string): void {
    this.parse('', text, []);
    this.bind('', '', []);
    this.execute('', 0);
  }

  /** The simple protocol's one message. */
  query(sql: Uint8Array): void {
    this.#open('Q');
    this.#bytes(sql);
    this.#name('');
    this.#finish();
  }

  copyData(data: Uint8Array): void {
    this.#open('d');
    this.#bytes(data);
    this.#finish();
  }

  copyDone(): void {
    this.#open('c');
    this.#finish();
  }

  copyFail(reason: string): void {
    this.#open('f');
    this.#name(reason);
    this.#finish();
  }

  sync(): void {
    this.#open('S');
    this.#finish();
  }

  get length(): number {
    return this.#length;
  }

  /** Hands over what was written so far. */
  take(): Buffer {
    const bytes = this.#buffer.subarray(0, this.#length);
    this.#buffer = this.#buffer.subarray(this.#length);
    this.#length = 0;
    return bytes;
  }
}
