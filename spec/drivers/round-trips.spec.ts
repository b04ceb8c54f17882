// Values come back as they were stored, whichever reader takes the rows.
import fc from 'fast-check';
import { on } from '../support/databases.js';
import { codeOf } from '../support/helpers.js';

const READERS = [{}, { readRowBytes: false }, { preparedStatements: false }];
const sample = (arbitrary, examples) => [...examples, ...fc.sample(arbitrary, { seed: 11, numRuns: 40 })];
const EARLY = ['0001-01-01T00:00:00Z', '0000-12-31T23:59:59.999Z', '0000-02-29T12:00:00Z', '-000043-03-15T12:00:00Z'];
const DATES = sample(
  fc.date({ min: new Date('-004700-01-01'), max: new Date('+200000-01-01'), noInvalidDate: true }),
  [...EARLY, '+010000-01-01T00:00:00Z'].map((text) => new Date(text)),
);
const DOUBLES = sample(fc.double({ noNaN: true, noDefaultInfinity: true }).filter(Boolean), [0.1 + 0.2, 5e-324, 1e21]);

/** Stores each value in a row of its own, and reads all twice, since the second run of a statement may be binary. */
async function roundTrip(db, type, values, options) {
  await db.reset(`create table sample (id int, value ${type})`);
  const { sharedSession } = await db.open(
    `<insert id="add">insert into sample values (#{id}, #{value})</insert>
    <select id="all" resultType="map">select value from sample order by id</select>`,
    options,
  );
  for (const [id, value] of values.entries()) await sharedSession.insert('add', { id, value });
  const rows = await sharedSession.selectList('all');
  expect(await sharedSession.selectList('all')).toEqual(rows);
  return rows.map(({ value }) => value);
}

on(['sqlite'], (db) => {
  test('dates before the year 1 and after 9999', async () => {
    expect(await roundTrip(db, 'timestamp', DATES, {})).toEqual(DATES);
  });
});

on(['postgres'], (db) => {
  describe.each(READERS)('under %p', (settings) => {
    test.each([
      ['timestamptz', DATES],
      ['timestamp', DATES],
      ['timestamptz[]', [DATES]],
      ['float8', [...DOUBLES, -0, Infinity, NaN]],
      ['float8[]', [DOUBLES, [-0]]],
      ['real', [0.1, 1.2345678, 16777215, 3.4028235e38, 1e-45]],
    ])('%s', async (type, values) => {
      const url = `${db.url}?connectionTimeZone=Asia/Kolkata`;
      expect(await roundTrip(db, type, values, { url, settings })).toEqual(values);
    });

    test.each([
      ['bit[]', [true, false], '{1,0}'],
      ['box[]', ['(1,1),(0,0)', '(3,3),(2,2)'], '{(1,1),(0,0);(3,3),(2,2)}'],
    ])('an array is stored in %s', async (type, value, stored) => {
      await roundTrip(db, type, [value], { settings });
      expect(await db.column('select value::text from sample')).toEqual([stored]);
    });

    test('a date before the year 1 has its era', async () => {
      const values = [new Date(EARLY[2]), new Date(EARLY[3]), '0044-03-15 BC'];
      expect(await roundTrip(db, 'date', values, { settings })).toEqual(['0001-02-29 BC', values[2], values[2]]);
    });

    test('a timestamp that no Date can hold is refused', async () => {
      const xml = '<select id="at" resultType="date">select #{text}::timestamptz</select>';
      const { sharedSession } = await db.open(xml, { settings });
      await sharedSession.selectOne('at', { text: '2000-01-01' });
      expect(await codeOf(sharedSession.selectOne('at', { text: '290000-01-01' }))).toBe('conversion-failed');
    });
  });
});

on(['mysql'], (db) => {
  describe.each(READERS)('under %p', (settings) => {
    test('double', async () => {
      expect(await roundTrip(db, 'double', DOUBLES, { settings })).toEqual(DOUBLES);
    });

    test('float, of which the server prints six digits', async () => {
      const last = settings.preparedStatements === false ? 1.23457 : 1.2345678;
      expect(await roundTrip(db, 'float', [0.1, 1e-7, 1.2345678], { settings })).toEqual([0.1, 1e-7, last]);
    });

    test('a date before the year 0 is refused', async () => {
      expect(await codeOf(roundTrip(db, 'datetime', [new Date(EARLY[3])], { settings }))).toBe('database-error');
    });

    test.each([
      [1, [0, 1]],
      [4, [0, 9, 15]],
      // MySQL does not say whether one byte of a BIT(8) is a digit.
      [8, [...(db.isMariaDb ? [0, 5] : []), 10, 49, 128, 129, 255]],
      [12, [0, 7, 49, 2609]],
      [64, [5, '18446744073709551615']],
    ])('an expression of BIT(%i) gives what its column gives', async (bits, values) => {
      await db.reset(`create table flag (id int, value bit(${bits}), absent bit(${bits}));
        insert into flag (id, value) values ${values.map((value, id) => `(${id}, ${value})`)}`);
      const of = (expression) => `select ${expression} as value from flag where id = #{id}`;
      const selects = [
        ...['value', 'coalesce(absent, value)', 'if(id >= 0, value, absent)', 'max(value)'].map(of),
        `${of('value')} union all select absent from flag where false`,
      ];
      const xml = selects.map((sql, index) => `<select id="s${index}" resultType="map">${sql}</select>`);
      const { sharedSession } = await db.open(xml.join(''), { settings });
      for (const [id, value] of values.entries()) {
        const hex = BigInt(value).toString(16);
        const expected = bits === 1 ? value === 1 : Buffer.from(hex.padStart(2 * Math.ceil(bits / 8), '0'), 'hex');
        const rows = await Promise.all(selects.map((_, index) => sharedSession.selectOne(`s${index}`, { id })));
        expect(rows).toEqual(selects.map(() => ({ value: expected })));
      }
    });
  });
});
