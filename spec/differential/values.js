// The values that calls bind.

const DAY_MS = 86_400_000;

const moment = (n) => new Date(Date.UTC(2024, 0, 1, 14, 30, 5, 678) + n * DAY_MS);

/** Each makes an ordinary value from the number of a row, and mostly a different one for each row. */
const USUAL = {
  whole: (n) => n,
  tiny: (n) => n % 100,
  large: (n) => 3_000_000_000 + n,
  bigint: (n) => BigInt(n),
  fraction: (n) => n + 0.1,
  digits: (n) => String(n),
  decimal: (n) => `${n}.50`,
  word: (n) => `word ${n}`,
  short: (n) => n.toString(36),
  colour: (n) => ['red', 'green', 'blue'][n % 3],
  flag: (n) => n % 2 === 0,
  bit: (n) => n % 2,
  bits: (n) => (n % 8).toString(2).padStart(3, '0'),
  moment,
  day: (n) => moment(n).toISOString().slice(0, 10),
  clock: (n) => new Date(n * 61_000).toISOString().slice(11, 19),
  stamp: (n) => moment(n).toISOString().slice(0, 19).replace('T', ' '),
  year: (n) => 1950 + (n % 100),
  bytes: (n) => Buffer.from([n % 256, 0, n >> 8]),
  object: (n) => ({ n }),
  jsonText: (n) => `{"n": ${n}}`,
  numbers: (n) => [n, n + 1],
  words: (n) => [`w${n}`, 'a "b", c'],
  uuid: (n) => `6f1c1a52-3b0e-4c57-9d5a-${String(n).padStart(12, '0')}`,
};

/** Text that no compression makes fit into an index. */
function noise(length) {
  let text = '';
  for (let state = 1; text.length < length; state = (state * 48_271) % 2_147_483_647) text += state.toString(36);
  return text.slice(0, length);
}

/** Values that are likely to be at the edge of a family of types, or just past it. */
const NEAR = {
  number: [null, 0, -1, 0.5, 2.5, 110, 128, 32_768, 2 ** 31, 2 ** 53, 2n ** 63n - 1n, 1e21, 1e-7, '7', '1.5', '', true],
  text: [null, '', 'EURO', 'ab  ', 'abc ', 'RED', 'é😀', "it's", 'a\\b', 'NULL', '{"a",b}', 0, 1.5, true, noise(9000)],
  time: [
    null,
    moment(1),
    new Date(0),
    new Date('1969-12-31T23:59:59.999Z'),
    new Date('2038-01-19T03:14:08Z'),
    new Date('0001-01-01T00:00:00Z'),
    '2024-02-29',
    '2023-02-29',
    '2024-01-01 10:00:00.123456',
    '0000-00-00',
    '2024-00-10',
    '',
    20_240_101,
  ],
  other: [null, '', '1', '1010', 'red', 0, 1, 2, true, [], [null], {}, 'null', Buffer.alloc(0), Buffer.from('abcde')],
};

/** Values for any column, for which most are of the wrong type. */
const FAR = [
  ...Object.values(NEAR).flat(),
  undefined,
  false,
  -0,
  NaN,
  Infinity,
  0.1 + 0.2,
  -(2 ** 31),
  1e300,
  2n ** 64n - 1n,
  -(2n ** 63n) - 1n,
  'a\0b',
  '?',
  ' 1',
  new Date(NaN),
  new Date('-000043-03-15T12:00:00Z'),
  new Date('+010000-01-01T00:00:00Z'),
  Buffer.from([0xff, 0x27, 0x5c]),
  [1.5, 2],
  ['a', null],
  { a: [1, 'b'] },
];

/** Text for the first rows of a table. Collations and padding make some of these equal. */
const TEXTS = ['ss', 'SS', 'ß', 'ss ', 'é', 'e', '', '01', '1'];

/** A column type. `usual` names the makers of its values, and `stored` has text that it takes for the first rows. */
function columnType(sql, family, usual, stored, needs = []) {
  return { sql, family, usual: usual.split(' ').map((name) => USUAL[name]), stored, needs };
}

module.exports = { FAR, NEAR, TEXTS, columnType };
