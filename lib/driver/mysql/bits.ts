// The server sends some expressions of the type BIT, such as `coalesce(a, b)`, as decimal digits and not as bytes.

const DIGITS = /^(0|[1-9]\d{0,19})$/;
const DIGIT_ZERO = 48;
/** What MySQL's latin1 has for the bytes from 128 on, where it differs from Unicode. */
const LATIN1_EXTRAS = '€\x81‚ƒ„…†‡ˆ‰Š‹Œ\x8dŽ\x8f\x90‘’“”•–—˜™š›œ\x9džŸ';

/** MySQL's `if()` takes the bytes for latin1 text, and sends that as UTF-8. */
function fromText(sent: Buffer): Buffer {
  const toByte = (char: string): number => (char > '\xff' ? 128 + LATIN1_EXTRAS.indexOf(char) : char.charCodeAt(0));
  return Buffer.from([...sent.toString()].map(toByte));
}

/** The value of a BIT(1), from its one byte. */
export const toBit = (byte: number): number => (byte >= DIGIT_ZERO ? byte - DIGIT_ZERO : byte);

/** The bytes of a BIT(`bits`). `prefersDigits` decides where what was sent can be read both ways. */
export function toBits(sent: Buffer, bits: number, prefersDigits: boolean): Buffer {
  const text = sent.toString('latin1');
  const width = Math.ceil(bits / 8);
  if (!DIGITS.test(text)) return sent.length > width ? fromText(sent) : sent;
  const canBeBytes = sent.length === width && sent[0] < 2 ** (bits - 8 * (width - 1));
  const canBeDigits = BigInt(text) < 2n ** BigInt(bits);
  if (!canBeDigits || (canBeBytes && !prefersDigits)) return sent;
  const hex = BigInt(text).toString(16);
  return Buffer.from(hex.padStart(2 * width, '0'), 'hex');
}
