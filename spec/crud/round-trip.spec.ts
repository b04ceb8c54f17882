import { Column, Entity, Id, query, Version } from 'tybatis';
import { ALL, on } from '../support/databases.js';
import { openMapper, Plant, PLANTS } from './garden.js';

@Entity({ table: 'reading' })
class Reading {
  @Id({ generated: true }) taken;
  note;
  seen;
}

@Entity({ table: 'sheet' })
class Sheet {
  @Id id;
  @Column({ javaType: 'json' }) typed;
  plain;
}

@Entity({ table: 'tally' })
class Tally {
  @Id({ generated: true }) id;
  @Version version;
}

const [EARLY, LATE] = ['2024-01-01 10:00:00.123', '2024-01-01 10:00:00.123456'];
const HUGE = '1234567890123456789';

on(ALL, (db) => {
  const timestamp = db.kind === 'mysql' ? 'datetime(6)' : 'timestamp';
  const asText = (name) => `cast(${name} as ${db.kind === 'mysql' ? 'char' : 'text'})`;
  const READINGS = `create table reading (taken ${timestamp} default '2025-02-03 04:05:06.000789' primary key,
      note text, seen ${timestamp});
    insert into reading values ('${EARLY}', 'early', null), ('${LATE}', 'late', '${LATE}')`;
  const openReadings = async (options) => {
    const readings = await openMapper(db, READINGS, Reading, options);
    return [readings, await readings.selectOne(query(Reading).eq('note', 'late'))];
  };
  const seen = () => db.column(`select ${asText('seen')} from reading where seen is not null`);

  test('a key with microseconds finds its own row', async () => {
    const [readings, late] = await openReadings();
    expect(await readings.selectById(late)).toMatchObject({ note: 'late' });
    expect(await readings.selectByIds([late.taken])).toMatchObject([{ note: 'late' }]);
    expect(await readings.selectList(query(Reading).eq('taken', late.taken))).toMatchObject([{ note: 'late' }]);
    await readings.insertOrUpdate({ ...late, note: 'again' });
    expect(await db.column('select note from reading order by taken')).toEqual(['early', 'again']);
    await readings.deleteById(late);
    expect(await db.column('select note from reading')).toEqual(['early']);
  });

  test('a row that is written back keeps its microseconds, also from a cache', async () => {
    const [readings] = await openReadings({ xml: '<cache/>' });
    await readings.updateById(await readings.selectOne(query(Reading).eq('note', 'late')));
    expect(await seen()).toEqual([LATE]);
  });

  test.each([
    ['the call', []],
    ['a plugin', [{ update: async (call, next) => (await Promise.resolve(), next()) }]],
  ])('a Date that is changed while %s is under way is written as it was', async (_, plugins) => {
    const [readings, late] = await openReadings({ plugins });
    const updating = readings.updateById(late);
    late.seen.setFullYear(2030);
    await updating;
    expect(await seen()).toEqual([LATE]);
  });

  test('a Date that is set to another time, or copied through its constructor, has no microseconds', async () => {
    const [readings, late] = await openReadings();
    const copy = new late.seen.constructor(late.seen.getTime());
    late.seen.setMilliseconds(0);
    await readings.updateById(late);
    expect((await seen())[0]).toMatch(/:00(\.0+)?$/);
    expect(await readings.selectById(copy)).toMatchObject({ note: 'early' });
  });

  test("a mapper's own select gives a plain Date", async () => {
    const xml = `<select id="late" resultType="Subject">select * from reading where note = 'late'</select>`;
    const [readings] = await openReadings({ xml });
    expect((await readings.factory.sharedSession.selectOne('t.late')).taken.constructor).toBe(Date);
  });

  if (db.kind !== 'mysql')
    test('a timestamp that the database made the key finds its row', async () => {
      const [readings] = await openReadings();
      for (const wrap of [(one) => one, (one) => [one]]) {
        const fresh = { note: 'fresh' };
        await readings.insert(wrap(fresh));
        expect(await readings.deleteById(fresh)).toBe(1);
      }
    });

  if (db.kind === 'postgres')
    test('an array keeps its microseconds', async () => {
      const readings = await openMapper(
        db,
        `create table reading (taken int primary key, note text, seen timestamptz[]);
        insert into reading values (1, '', '{{"${EARLY}", null, infinity}, {"${LATE}", "1800-01-01", "${LATE} BC"}}')`,
        Reading,
      );
      const before = await seen();
      await readings.updateById(await readings.selectById(1));
      expect(await seen()).toEqual(before);
    });

  describe('JSON', () => {
    const json = db.kind === 'postgres' ? 'jsonb' : 'json';
    const openSheets = (document, options) =>
      openMapper(
        db,
        `create table sheet (id int primary key, typed ${json}, plain ${json});
        insert into sheet values (1, '${document}', '${document}')`,
        Sheet,
        options,
      );
    const stored = async () => {
      const [row] = await db.query(`select concat('=', typed) as a, concat('=', plain) as b from sheet`);
      return [row.a, row.b].map((text) => text.slice(1).replaceAll(' ', ''));
    };

    test.each([
      `{"a":${HUGE},"b":"${HUGE}"}`,
      `[-${HUGE},{"a":[9007199254740993]}]`,
      '{"a":0.12345678901234567890123,"b":123456789.123456789012,"c":0.30000000000000004}',
      // MySQL refuses a number that no double holds.
      ...(db.kind === 'mysql' && !db.isMariaDb ? [] : ['[1e400,-1E-400]']),
    ])('%s is written back as it was', async (document) => {
      for (const bigInteger of ['auto', 'bigint']) {
        const sheets = await openSheets(document, { settings: { bigInteger } });
        const before = await stored();
        const sheet = await sheets.selectById(1);
        await sheets.updateById(sheet);
        expect(await stored()).toEqual(before);
        await sheets.update(query(Sheet).eq('id', 1).set('typed', sheet.typed).set('plain', sheet.plain));
        expect(await stored()).toEqual(before);
      }
    });

    test('only a member that is unchanged is written as its number', async () => {
      const sheets = await openSheets(`{"a":${HUGE},"b":${HUGE},"c":0.12345678901234567890123}`);
      const sheet = await sheets.selectById(1);
      expect(sheet.plain).toEqual({ a: HUGE, b: HUGE, c: Number('0.12345678901234567890123') });
      for (const value of [sheet.typed, sheet.plain]) Object.assign(value, { b: '7', c: 0.5, d: HUGE });
      await sheets.updateById(sheet);
      expect(await stored()).toEqual(Array(2).fill(`{"a":${HUGE},"b":"7","c":0.5,"d":"${HUGE}"}`));
    });
  });

  test('an object whose key is 0 has the key that was stored', async () => {
    const plants = await openMapper(db, PLANTS, Plant);
    const all = [0, '0', 0n, 0, 0].map((id, index) => ({ id, commonName: `p${index}` }));
    await plants.insert(all[0]);
    if (db.kind !== 'mysql') return expect([all[0].id, ...(await db.column('select id from plant'))]).toEqual([0, 0]);
    await plants.insert(all.slice(1, 4));
    await plants.insertOrUpdate(all[4]);
    expect(await plants.selectList(query(Plant).orderByAsc('id'))).toMatchObject(all);
    expect(all[4].version).toBe(1);
  });

  if (db.kind === 'mysql')
    test('a key of 0 stays under NO_AUTO_VALUE_ON_ZERO, and comes back after a rollback', async () => {
      const xml = `<update id="mode">set sql_mode = 'NO_AUTO_VALUE_ON_ZERO'</update>`;
      const tallies = await openMapper(db, 'create table tally (id SERIAL, version int)', Tally, { xml });
      const { factory } = tallies;
      const tally = { id: 0 };
      const failing = factory.transaction(async () => {
        await tallies.insert(tally);
        throw new Error(`got ${tally.id}`);
      });
      await expect(failing).rejects.toThrow('got 1');
      await factory.transaction(async () => {
        await factory.sharedSession.update('t.mode');
        await tallies.insert(tally);
      });
      expect([tally.id, ...(await db.column('select id from tally'))]).toEqual([0, 0]);
    });
});
