/** Finds the characters whose second byte may be that of a quote or a backslash, in the encodings that have such. */
const DOUBLE_BYTES: readonly (readonly [RegExp, RegExp])[] = [
  [/^(sjis|cp932|shift_jis)/i, /[\x81-\x9f\xe0-\xfc][\x40-\xfe]/g],
  [/^(gbk|gb18030|big5|uhc|johab)/i, /[\x81-\xfe][\x30-\xfe]/g],
];

/** The part of a script that has arrived and is not yet used, with a byte to each character. */
export class ScriptBuffer {
  bytes = '';
  /** Where the unused part begins. */
  at = 0;
  /** The line of that place. */
  line = 1;
  /** Nothing more will arrive. */
  isEnded = false;
  #masked: { readonly encoding: string; readonly bytes: string } | undefined;

  get pending(): number {
    return this.bytes.length - this.at;
  }

  append(more: string): void {
    this.bytes = this.bytes.slice(this.at) + more;
    this.at = 0;
    this.#masked = undefined;
  }

  /** The bytes, with those of a double-byte character made to look like letters. */
  masked(encoding: string): string {
    if (this.#masked?.encoding !== encoding) {
      const { bytes, at } = this;
      const pairs = DOUBLE_BYTES.find(([names]) => names.test(encoding))?.[1];
      const masked = pairs ? bytes.slice(0, at) + bytes.slice(at).replace(pairs, '\x80\x80') : bytes;
      this.#masked = { encoding, bytes: masked };
    }
    return this.#masked.bytes;
  }

  lineAt(offset: number): number {
    const passed = this.bytes.slice(this.at, offset);
    let { line } = this;
    for (let at = passed.indexOf('\n'); at !== -1; at = passed.indexOf('\n', at + 1)) line++;
    return line;
  }

  /** The bytes from an offset to the end of their line. Undefined if that has not arrived. */
  restOfLine(offset: number): string | undefined {
    const end = this.bytes.indexOf('\n', offset);
    if (end === -1) return this.isEnded ? this.bytes.slice(offset) : undefined;
    return this.bytes.slice(offset, end);
  }

  moveTo(offset: number): void {
    this.line = this.lineAt(offset);
    this.at = offset;
  }
}
