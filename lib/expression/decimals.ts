// A DECIMAL column is read as text, so that no digit is lost. Here that text is BigDecimal's number.

import { narrow } from '../support/objects.js';

/** The value is `digits` divided by ten to the power of `scale`. */
export interface Decimal {
  readonly digits: bigint;
  readonly scale: number;
}

const DECIMAL = /^([+-]?\d{1,1000})(?:\.(\d{1,1000}))?(?:e([+-]?\d{1,3}))?$/;

/** Nothing unless it is a finite number, or text that spells one. */
export function decimalOf(value: unknown): Decimal | undefined {
  if (typeof value !== 'string' && typeof value !== 'number' && typeof value !== 'bigint') return undefined;
  const [, whole, fraction = '', exponent = '0'] = DECIMAL.exec(String(value)) ?? [];
  if (whole === undefined) return undefined;
  const scale = fraction.length - Number(exponent);
  return { digits: BigInt(whole + fraction) * 10n ** BigInt(Math.max(0, -scale)), scale: Math.max(0, scale) };
}

/** A number if it has no fraction, and otherwise text, as a column gives it. */
export function decimalValue({ digits, scale }: Decimal): string | number | bigint {
  if (scale === 0) return narrow(digits);
  const text = String(digits < 0n ? -digits : digits).padStart(scale + 1, '0');
  return `${digits < 0n ? '-' : ''}${text.slice(0, -scale)}.${text.slice(-scale)}`;
}

export const negate = ({ digits, scale }: Decimal): Decimal => ({ digits: -digits, scale });

export const multiply = (a: Decimal, b: Decimal): Decimal => ({
  digits: a.digits * b.digits,
  scale: a.scale + b.scale,
});

export function add(a: Decimal, b: Decimal): Decimal {
  const scale = Math.max(a.scale, b.scale);
  const scaled = ({ digits, scale: own }: Decimal): bigint => digits * 10n ** BigInt(scale - own);
  return { digits: scaled(a) + scaled(b), scale };
}

/** The exact order of two decimals. Two texts count as such only if one has a fraction, since `'007'` may be a code. */
export function compareDecimals(left: unknown, right: unknown): number | undefined {
  if (typeof left === 'string' && typeof right === 'string' && !left.includes('.') && !right.includes('.'))
    return undefined;
  const [a, b] = [decimalOf(left), decimalOf(right)];
  return a && b && Math.sign(Number(add(a, negate(b)).digits));
}
