// Callers' slips, and objects that are used again: none may change a row that was not meant.
import { Column, decorate, Entity, Fill, Id, LogicalDelete, query, raw, Version } from 'tybatis';
import { ALL, on } from '../support/databases.js';
import { codeOf, refusal } from '../support/helpers.js';
import { openMapper, Plant, PLANTS } from './garden.js';

on(ALL, (db) => {
  const planted = async (options) => {
    const plants = await openMapper(db, PLANTS, Plant, options);
    await plants.insert([{ commonName: 'a' }, { commonName: 'b' }]);
    return plants;
  };

  test('a query that its statement would not see is refused', async () => {
    const xml = `<delete id="delete">delete from plant <if test="ew != null">\${ew.customSqlSegment}</if></delete>
      <delete id="other">delete from plant <if test="where != null">\${where.customSqlSegment}</if></delete>
      <select id="ids" resultType="int">select id from plant
        <if test="!ew.emptyOfWhere">where \${ew.sqlSegment}</if></select>`;
    const plants = await planted({ xml });
    const session = plants.factory.sharedSession;
    const first = query(Plant).eq('id', 1);
    expect((await refusal(session.delete('t.delete', { wrapper: first }))).hint).toMatch(/one of: ew$/);
    expect([await codeOf(session.delete('other', first)), await codeOf(plants.delete(undefined))]).toEqual([
      'invalid-parameter',
      'unsafe-write',
    ]);
    expect(await session.delete('t.delete', first)).toBe(1);
    expect(await session.selectList('ids', { ew: query(Plant).orderByAsc('id') })).toEqual([2]);
  });

  test.each(['SIMPLE', 'BATCH'])(
    "one object for two rows does not lend one's version to the other (%s)",
    async (executorType) => {
      const { factory, type } = await planted();
      await db.query('update plant set version = 2 where id = 2');
      const session = factory.openSession({ executorType });
      const plants = session.getMapper(type);
      const reused = { height: 1, version: 1 };
      const calls = [1, 2].map((id) => plants.updateById(Object.assign(reused, { id })));
      reused.id = 1;
      expect(await codeOf(Promise.all(calls).then(() => session.commit()))).toBe('version-conflict');
      await session.close();
      expect(await db.column('select height from plant')).toEqual([7, 7]);
    },
  );

  test("a write of the mapper's own has all of its query's conditions", async () => {
    const xml = `<update id="setOnly">update plant set \${ew.sqlSet}</update>
      <delete id="delete">delete from plant \${ew.customSqlSegment}</delete>
      <delete id="deleteByMap">delete from plant</delete>
      <select id="taken" resultType="int">delete from plant \${ew.customSqlSegment} returning id</select>`;
    const plants = await planted({ xml });
    const [session, all] = [plants.factory.sharedSession, query(Plant)];
    const codes = [
      () => session.update('setOnly', all.set('height', 1).eq('id', 1)),
      () => plants.delete(all.setEntity({ commonName: 'a' }).gt('id', 0)),
      () => plants.deleteByMap({}),
      () => session.selectList('taken', all),
    ].map(codeOf);
    expect([...(await Promise.all(codes)), await db.count('plant')]).toEqual([...Array(4).fill('unsafe-write'), 2]);
  });

  test('a BATCH session follows an object whose key its caller changes', async () => {
    const { factory, type } = await openMapper(db, PLANTS, Plant);
    const session = factory.openSession({ executorType: 'BATCH' });
    const [plants, reused] = [session.getMapper(type), {}];
    for (const commonName of 'abcd') {
      Object.assign(reused, { id: undefined, version: undefined, commonName });
      await plants.insertOrUpdate(commonName < 'c' ? reused : [reused]);
    }
    await plants.insert(Object.assign(reused, { id: undefined, commonName: 'e' }));
    reused.id = 1;
    await plants.selectCount();
    await plants.updateById(Object.assign(reused, { commonName: 'z' }));
    await session.commit();
    await session.close();
    expect((await db.column('select common_name from plant order by id')).join('')).toBe('zbcde');
  });

  test('a key that was rolled back leaves its object, so that a retry takes no other row', async () => {
    const plants = await openMapper(db, PLANTS, Plant);
    const [fern, moss] = [{ commonName: 'fern' }, { id: null, commonName: 'moss' }];
    const failing = plants.factory.transaction(async () => {
      await plants.insert(fern);
      await plants.insertOrUpdate([moss]);
      expect([fern.id, moss.id]).toEqual([1, 2]);
      await plants.insert({ commonName: 'fern' });
    });
    await refusal(failing);
    expect([fern.id, moss.id]).toEqual([undefined, null]);
    await plants.insert({ commonName: 'ivy' });
    await plants.insertOrUpdate(fern);
    expect(await db.column('select common_name from plant order by id')).toEqual(['ivy', 'fern']);
  });

  test('one object is one row, if it is listed twice or not awaited', async () => {
    const plants = await openMapper(db, PLANTS.replace(' unique', ''), Plant);
    const [fern, moss] = [{ commonName: 'fern' }, { commonName: 'moss' }];
    await plants.factory.transaction(() => Promise.all([1, 2, 3].map(() => plants.insertOrUpdate(fern))));
    expect([await plants.insertOrUpdate([moss, moss]), await plants.updateById([moss, moss])]).toEqual([1, 1]);
    expect(await db.column('select version from plant order by id')).toEqual([3, 2]);
  });

  test('what cannot be read as the entity is refused', async () => {
    @Entity({ table: 'weed' })
    class Weed {
      @Id id = 1;
      commonName = 'weed';
    }
    const plants = await planted();
    const reasons = [
      () => plants.updateById(new Weed()),
      () => plants.deleteById(new Weed()),
      () => plants.insert([{ commonName: 'c' }].values()),
      () => query(Plant).setEntity({ id: 1, comonName: 'b' }),
    ].map(async (call) => (await refusal(call)).reason);
    expect(await Promise.all(reasons)).toEqual([
      'the object is of Weed, and the mapper of Plant',
      'the object is of Weed, and the mapper of Plant',
      expect.stringMatching(/^an object with the properties of Plant is needed/),
      'Plant has no property "comonName"',
    ]);

    @Entity({ table: 'plant' })
    class Closed {
      #state;
      constructor({ height }) {
        this.#state = { height };
      }
      describe() {
        return this.#state;
      }
    }
    const closed = await openMapper(db, 'create table plant (height int)', Closed);
    expect((await refusal(closed.insert(new Closed({ height: 1 })))).reason).toMatch(
      /takes height, which cannot be read/,
    );
  });

  test("an entity that skips nulls does not write its fields' first values over columns that were not selected", async () => {
    @Entity({ table: 'plant', skipNulls: true })
    class Bean {
      @Id id = null;
      height = 3;
      width = null;
    }
    const beans = await openMapper(db, 'create table plant (id int primary key, height int, width int)', Bean);
    await beans.insert({ id: 1, height: 9 });
    expect(await beans.selectList(query(Bean).select('width'))).toEqual([{ width: null }]);
    await beans.updateById(Object.assign(await beans.selectOne(query(Bean).select('id')), { width: 2 }));
    expect(await db.query('select * from plant')).toEqual([{ id: 1, height: 9, width: 2 }]);
  });

  test('setSql takes a column from its hook and from the version, and a delete by key shows hooks the key', async () => {
    @Entity({ table: 'plant' })
    class Marked {
      @Id id;
      @Fill({ update: ({ id }) => id * 100 }) mark;
      @Version version;
      @LogicalDelete() gone;
    }
    const marked = await openMapper(db, 'create table plant (id int, mark int, version int, gone int)', Marked);
    await marked.insert({ id: 1 });
    await marked.update(
      query(Marked).eq('id', 1).setSql(raw('MARK=coalesce(gone, 1) + {0}, version = version + 10'), 5),
    );
    expect(await db.query('select mark, version from plant')).toEqual([{ mark: 5, version: 11 }]);
    await marked.deleteById(1);
    expect(await db.query('select mark, gone from plant')).toEqual([{ mark: 100, gone: 1 }]);
  });

  test("what a plugin adds to a parameter is no condition of deleteByMap's", async () => {
    const stamp = { update: ({ parameter }, next) => (Object.assign(parameter, { height: 1 }), next()) };
    const plants = await planted({ plugins: [stamp] });
    await db.query('update plant set height = 2');
    expect(await plants.deleteByMap({ commonName: 'a' })).toBe(1);
  });

  test("a blank is null to MyBatis-Plus's JSON handlers", async () => {
    @Entity({ table: 'plant' })
    class Noted {
      @Column({ typeHandler: 'JacksonTypeHandler' }) notes;
    }
    const noted = await openMapper(
      db,
      `create table plant (notes text); insert into plant values (' '), ('[1]')`,
      Noted,
    );
    expect(await noted.selectList()).toEqual([{ notes: null }, { notes: [1] }]);
  });
});

on(['postgres', 'mysql'], (db) => {
  test('numbers that are given as text keep all their digits', async () => {
    const Sum = decorate(
      class Sum {
        id;
        amount;
      },
      [Entity({ table: 'plant' })],
      { id: [Id()] },
    );
    const sums = await openMapper(db, 'create table plant (id decimal(30, 0) primary key, amount decimal(30, 2))', Sum);
    const [low, high] = ['12345678901234567890', '12345678901234567891'];
    await sums.insert([low, high].map((id) => ({ id, amount: `${id}.00` })));
    await sums.update(query(Sum).eq('id', low).setIncrBy('amount', '0.11').setDecrBy('amount', '0.01'));
    const all = query(Sum);
    const found = [
      sums.selectByIds([low, '1']),
      sums.selectList(all.in('amount', [`${low}.10`, '1.5'])),
      sums.selectList(all.notIn('id', [high, '1'])),
      sums.selectList(all.between('amount', `${low}.05`, `${low}.15`)),
      sums.selectList(all.notBetween('id', high, high)),
    ];
    expect(await Promise.all(found)).toEqual(found.map(() => [{ id: low, amount: `${low}.10` }]));
  });

  test('a key that only starts as a number finds no row', async () => {
    const plants = await openMapper(db, PLANTS, Plant);
    await plants.insert({ commonName: 'a' });
    await refusal(plants.deleteById('1abc'));
    await refusal(plants.selectById('1 or 2'));
    expect(await plants.selectById('1')).toMatchObject({ id: 1 });
  });
});
