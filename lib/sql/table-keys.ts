/** What the catalogue says of a table. */
export interface TableKeys {
  readonly columns: readonly string[];
  /** Sets of columns that are never NULL, and never equal in two rows. */
  readonly keys: readonly (readonly string[])[];
}

/** One column of one unique index. `column` is null where that is no plain column, or may be NULL. */
export interface KeyPart {
  readonly index: unknown;
  readonly column: unknown;
}

export function keysFrom(parts: readonly KeyPart[]): string[][] {
  const indexes = [...new Set(parts.map(({ index }) => index))];
  return indexes
    .map((index) => parts.filter((part) => part.index === index).map(({ column }) => column))
    .filter((columns) => columns.every((column) => typeof column === 'string'));
}
