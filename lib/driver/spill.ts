import { closeSync, mkdtempSync, openSync, readSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { deserialize, serialize } from 'node:v8';

type Rows = unknown[][];

const IN_MEMORY = 8;

/** A queue of batches of rows that goes to a private temporary file once it is long. */
export class Spill {
  readonly #batches: (Rows | { readonly offset: number; readonly length: number })[] = [];
  #file: { readonly folder: string; readonly descriptor: number; size: number } | undefined;

  get length(): number {
    return this.#batches.length;
  }

  push(rows: Rows): void {
    if (this.#batches.length < IN_MEMORY) return void this.#batches.push(rows);
    if (!this.#file) {
      const folder = mkdtempSync(join(tmpdir(), 'tybatis-'));
      this.#file = { folder, descriptor: openSync(join(folder, 'rows'), 'a+', 0o600), size: 0 };
      // Removed while open, it is gone even if the process is killed. Windows does not allow that.
      if (process.platform !== 'win32') rmSync(folder, { recursive: true });
    }
    const bytes = serialize(rows);
    writeFileSync(this.#file.descriptor, bytes);
    this.#batches.push({ offset: this.#file.size, length: bytes.length });
    this.#file.size += bytes.length;
  }

  shift(): Rows | undefined {
    const batch = this.#batches.shift();
    if (!batch || Array.isArray(batch) || !this.#file) return batch as Rows | undefined;
    const bytes = Buffer.allocUnsafe(batch.length);
    readSync(this.#file.descriptor, bytes, 0, batch.length, batch.offset);
    return deserialize(bytes) as Rows;
  }

  clear(): void {
    this.#batches.length = 0;
    if (!this.#file) return;
    closeSync(this.#file.descriptor);
    rmSync(this.#file.folder, { recursive: true, force: true });
    this.#file = undefined;
  }
}
