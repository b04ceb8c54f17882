// The numbers of parsed JSON that their values cannot give back: integers that are read as strings, and long decimals.

interface Numeral {
  /** What was read for it. */
  readonly value: unknown;
  readonly text: string;
}

/** By object or array, and then by key. Undefined until there is one, so that most programs never look. */
let numerals: WeakMap<object, Map<string, Numeral>> | undefined;

export function noteNumeral(holder: object, key: string, numeral: Numeral): void {
  numerals ??= new WeakMap();
  numerals.set(holder, (numerals.get(holder) ?? new Map<string, Numeral>()).set(key, numeral));
}

/** The text that a member was read from, if it still has that value. */
export function numeralOf(holder: object, key: string, value: unknown): string | undefined {
  const numeral = numerals?.get(holder)?.get(key);
  return numeral && Object.is(numeral.value, value) ? numeral.text : undefined;
}

/** Has a copy written as its original would be. */
export function withNumeralsOf<T extends object>(original: object, copy: T): T {
  const known = numerals?.get(original);
  if (known) numerals?.set(copy, known);
  return copy;
}
