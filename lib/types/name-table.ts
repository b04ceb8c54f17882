import { TybatisError } from '../support/errors.js';

const lastPart = (name: string): string => (name.split(/[.$]/).at(-1) as string).toLowerCase();

/** Finds entries by full name, or by the last part when one side has no package. */
export class NameTable<T> {
  readonly #exact: ReadonlyMap<string, T>;
  readonly #short = new Map<string, (readonly [string, T])[]>();

  constructor(readonly entries: readonly (readonly [string, T])[]) {
    this.#exact = new Map(entries.map(([name, value]) => [name.toLowerCase(), value]));
    for (const entry of entries) {
      this.#short.set(lastPart(entry[0]), [...(this.#short.get(lastPart(entry[0])) ?? []), entry]);
    }
  }

  exact(name: string): T | undefined {
    return this.#exact.get(name.toLowerCase());
  }

  find(name: string): T | undefined {
    const similar = (this.#short.get(lastPart(name)) ?? []).filter(
      ([key]) => !key.includes('.') || !name.includes('.'),
    );
    const exact = this.exact(name);
    if (new Set(similar.map(([, value]) => value)).size <= 1) return exact ?? similar[0]?.[1];
    if (exact && similar.filter(([key]) => key.toLowerCase() === name.toLowerCase()).length <= 1) return exact;
    const hint = `register and write full names; it matches ${similar.map(([key]) => key).join(' and ')}`;
    throw new TybatisError('invalid-configuration', `the type name "${name}" is ambiguous`, { hint });
  }
}
