import { Column, decorate, Embeddable, Entity, enumCodes, Fill, Id, LogicalDelete, query, raw, Version } from 'tybatis';
import { ALL, on } from '../support/databases.js';
import { codeOf, refusal } from '../support/helpers.js';
import { openMapper, Plant, PLANTS, quoted } from './garden.js';

on(ALL, (db) => {
  const stored = () => db.query('select * from plant order by id');

  test('undefined leaves a column alone, and null is written', async () => {
    const plants = await openMapper(db, PLANTS, Plant);
    const fern = { commonName: 'fern' };
    expect([await plants.insert(fern), await plants.insert({ commonName: 'moss', height: null })]).toEqual([1, 1]);
    expect(fern).toEqual({ id: 1, commonName: 'fern', version: 1 });
    expect(await db.column('select height from plant order by id')).toEqual([7, null]);
    await plants.updateById({ id: 1, commonName: 'ivy', height: undefined });
    await plants.updateById({ id: 2, height: 3 });
    await plants.updateById({ id: 2, height: null });
    expect(await stored()).toEqual([
      { id: 1, common_name: 'ivy', height: 7, version: 2 },
      { id: 2, common_name: 'moss', height: null, version: 3 },
    ]);
    expect(await plants.selectById(1)).toBeInstanceOf(Plant);
    expect([
      await plants.selectById(3),
      await plants.selectById(null),
      await plants.updateById({ id: 3, height: 1 }),
    ]).toEqual([null, null, 0]);
  });

  test('skipNulls and the strategies choose what is written', async () => {
    @Entity({ table: 'note', skipNulls: true })
    class Note {
      @Id({ generated: true }) id = 0;
      plain = null;
      @Column({ insertStrategy: 'ALWAYS', updateStrategy: 'ALWAYS' }) always = null;
      @Column({ insertStrategy: 'NOT_EMPTY', updateStrategy: 'NOT_EMPTY' }) filled = '';
    }
    const columns = ['plain', 'always', 'filled'].map((name) => `${name} varchar(5) default 'x'`);
    const notes = await openMapper(db, `create table note (id SERIAL, ${columns})`, Note);
    const note = new Note();
    await notes.insert(note);
    expect(await db.query('select * from note')).toEqual([{ id: 1, plain: 'x', always: null, filled: 'x' }]);
    await notes.updateById({ id: note.id, plain: '', always: 'a', filled: 'f' });
    await notes.updateById(note);
    expect(await db.query('select * from note')).toEqual([{ id: 1, plain: '', always: null, filled: 'f' }]);
  });

  test('a stale version is a conflict, and changes neither the row nor the object', async () => {
    const plants = await openMapper(db, PLANTS, Plant);
    await plants.insert({ commonName: 'fern' });
    const [mine, theirs] = [await plants.selectById(1), await plants.selectById(1)];
    await plants.updateById(Object.assign(theirs, { height: 1 }));
    await plants.updateById(Object.assign(theirs, { height: 2 }));
    const stale = [
      () => plants.updateById(mine),
      () => plants.update(mine, query(Plant).eq('id', 1)),
      () => plants.insertOrUpdate(mine),
      () => plants.insertOrUpdate({ id: 1, height: 9, version: 1 }),
      () => plants.deleteById(mine),
    ];
    for (const write of stale) expect(await codeOf(write)).toBe('version-conflict');
    expect([mine.version, theirs.version, await stored()]).toEqual([
      1,
      3,
      [{ id: 1, common_name: 'fern', height: 2, version: 3 }],
    ]);
    await plants.update(query(Plant).setIncrBy('height', 5).setDecrBy('height', 1).eq('id', 1));
    expect(await codeOf(plants.updateById(theirs))).toBe('version-conflict');
    expect(await plants.deleteById({ id: 1, version: 4, height: 0 })).toBe(1);
  });

  test('a rollback gives an object its version again', async () => {
    const plants = await openMapper(db, PLANTS, Plant);
    const { factory } = plants;
    const fern = { commonName: 'fern' };
    await plants.insert(fern);
    const failing = (work) =>
      factory.transaction(() => work().then(() => Promise.reject(new Error('no')))).catch(() => fern.version);
    let inner;
    const last = await failing(async () => {
      await factory.transaction(() => plants.updateById(fern));
      inner = await failing(() => plants.updateById([fern]));
      await plants.insertOrUpdate(fern);
    });
    const session = factory.openSession();
    await session.getMapper(plants.type).updateById(fern);
    await session.close();
    expect([inner, last, fern.version]).toEqual([2, 1, 1]);
    await factory.transaction(() => plants.updateById(fern));
    expect([fern.version, await db.column('select version from plant')]).toEqual([2, [2]]);
  });

  test('of many callers with one version, one wins', async () => {
    const plants = await openMapper(db, PLANTS, Plant);
    await plants.insert({ commonName: 'fern' });
    const outcomes = await Promise.allSettled(
      [1, 2, 3, 4, 5].map((height) => plants.updateById({ id: 1, height, version: 1 })),
    );
    const winner = outcomes.findIndex(({ status }) => status === 'fulfilled');
    expect(outcomes.filter(({ reason }) => reason?.code === 'version-conflict')).toHaveLength(4);
    expect(await stored()).toMatchObject([{ height: winner + 1, version: 2 }]);
  });

  test('a write that would change every row, or nothing, is refused', async () => {
    const plants = await openMapper(db, PLANTS, Plant);
    await plants.insert([{ commonName: 'a' }, { commonName: 'b' }]);
    const all = query(Plant);
    const unsafe = [
      () => plants.delete(),
      () =>
        plants.delete(
          all
            .eq(false, 'id', 1)
            .ifPresent.eq('id', undefined)
            .and((group) => group)
            .orderByAsc('id'),
        ),
      () => plants.delete(all.setEntity({ id: null }).allEq({})),
      () => plants.deleteByMap({}),
      () => plants.update(all.set('height', 1)),
      () => plants.update({ id: 1, height: 1, version: 1 }, null),
    ];
    for (const write of unsafe) expect(await codeOf(write)).toBe('unsafe-write');
    const invalid = [
      () => plants.updateById({ id: 1, version: 1 }),
      () => plants.updateById({ height: 1 }),
      () => plants.update(all.eq('id', 1)),
      () => plants.deleteById(undefined),
      () => plants.deleteById([1, 2]),
      () => plants.deleteById({ height: 7 }),
      () => plants.deleteByMap({ id: undefined }),
      () => plants.delete({ customSqlSegment: 'where 1 = 1' }),
      () => plants.insert(null),
      () => plants.insert({ commonName: 'c', heigth: 1 }),
      () => plants.updateById({ id: 1, height: 1, common_name: 'c' }),
    ];
    for (const write of invalid) expect(await codeOf(write)).toBe('invalid-parameter');
    expect([await plants.deleteByIds([]), await plants.delete(all.in('id', [])), await db.count('plant')]).toEqual([
      0, 0, 2,
    ]);
    expect([
      await plants.update(all.set('height', null).allRows()),
      await plants.deleteByMap({ common_name: 'a', height: null }),
    ]).toEqual([2, 1]);
    expect(await plants.delete(all.allRows())).toBe(1);
  });

  test("a query's set wins over the object, whose key picks no row", async () => {
    const plants = await openMapper(db, PLANTS, Plant);
    await plants.insert([{ commonName: 'a' }, { commonName: 'b', extra: 1 }]);
    await plants.update({ id: 1, commonName: 'c', height: 1 }, query(Plant).set('height', 2).eq('id', 2));
    await plants.update(null, query(Plant).setSql(raw('height = height * {0}'), 3).eq('id', 1));
    expect(await stored()).toMatchObject([
      { common_name: 'a', height: 21 },
      { common_name: 'c', height: 2 },
    ]);
  });

  test('a logical delete hides a row from every built-in statement, and hooks fill columns', async () => {
    let clock = 0;
    const tick = () => ++clock;
    @Entity({ table: 'memo' })
    class Memo {
      @Id id;
      body;
      @Fill({ insert: tick }) born;
      @Fill({ insert: () => 0, update: tick }) touched;
      @LogicalDelete gone;
    }
    const memos = await openMapper(
      db,
      'create table memo (id int primary key, body text, born int, touched int, gone int)',
      Memo,
    );
    const first = { id: 1, body: 'a' };
    await memos.insert([first, { id: 2, body: 'b', born: 50 }]);
    await memos.updateById(Object.assign(first, { gone: 1 }));
    expect(first).toMatchObject({ born: 1, touched: 2 });
    expect([await memos.deleteById(2), await memos.deleteById(2)]).toEqual([1, 0]);
    expect(await db.query('select * from memo order by id')).toEqual([
      { id: 1, body: 'a', born: 1, touched: 2, gone: 0 },
      { id: 2, body: 'b', born: 50, touched: 3, gone: 1 },
    ]);
    const second = query(Memo).eq('id', 2).or().eq('id', 3);
    expect([
      ...[
        await memos.selectById(2),
        await memos.selectByIds([2]),
        await memos.selectList(second),
        await memos.exists(second),
      ],
      ...[
        await memos.selectCount(),
        await memos.updateById({ id: 2, body: 'c' }),
        await memos.update(second.set('body', 'c')),
      ],
    ]).toEqual([null, [], [], false, 1, 0, 0]);
    expect(await codeOf(memos.insertOrUpdate({ id: 2, body: 'c' }))).toBe('unique-violation');
    await memos.update(second.includeDeleted().set('gone', 0).set('touched', 99));
    expect(await memos.selectById(2)).toMatchObject({ body: 'b', touched: 99 });
  });

  test.each([
    ['boolean', [Column({ javaType: 'boolean' }), LogicalDelete()], false, true],
    ['boolean', [LogicalDelete()], false, true],
    ['timestamp null', [LogicalDelete({ live: null, deleted: () => new Date(2e12) })], null, new Date(2e12)],
  ])('the flag may be a %s', async (type, decorators, live, deleted) => {
    const Flagged = decorate(
      class {
        id;
        gone;
      },
      [Entity({ table: 'memo' })],
      { id: [Id()], gone: decorators },
    );
    const memos = await openMapper(db, `create table memo (id int primary key, gone ${type})`, Flagged);
    await memos.insert([{ id: 1 }, { id: 2 }]);
    await memos.deleteByIds([2]);
    expect(await memos.selectObjs(query(Flagged).includeDeleted().select('gone').orderByAsc('id'))).toEqual([
      live,
      deleted,
    ]);
    expect(await memos.selectCount()).toBe(1);
  });

  test('a computed column is read and never written', async () => {
    @Entity({ table: 'box' })
    class Box {
      @Id id;
      side;
      @Column({ insertable: false, updatable: false }) area;
      @Column({ selectable: false }) secret;
    }
    const schema =
      'create table box (id int primary key, side int, area int generated always as (side * side) stored, secret int)';
    const boxes = await openMapper(db, schema, Box);
    await boxes.insert({ id: 1, side: 2, area: 0, secret: 5 });
    await boxes.updateById(Object.assign(await boxes.selectById(1), { side: 3 }));
    expect(await boxes.selectById(1)).toEqual({ id: 1, side: 3, area: 9 });
    expect(await boxes.selectObjs(query(Box).select('secret'))).toEqual([5]);
    expect((await refusal(() => query(Box).set('area', 1))).reason).toBe('Box.area is not updatable');
  });

  test("a field's first value never passes for the row's", async () => {
    @Entity({ table: 'pot' })
    class Pot {
      @Id id = 0;
      size = 5;
      label = '';
    }
    const pots = await openMapper(
      db,
      "create table pot (id int, size int, label text); insert into pot values (1, null, 'a')",
      Pot,
    );
    expect(await pots.selectList(query(Pot).select('size'))).toEqual([{ size: null }]);
    await pots.updateById(await pots.selectOne(query(Pot).select('id', 'size')));
    expect(await pots.selectById(1)).toEqual({ id: 1, size: null, label: 'a' });
  });

  test('type handlers, enums and embedded values apply to rows and to conditions', async () => {
    const Size = { SMALL: 'SMALL', LARGE: 'LARGE' };
    @Embeddable
    class Spot {
      north;
      east;
    }
    @Entity({ table: 'crate' })
    class Crate {
      @Id id;
      @Column({ javaType: 'Size' }) size;
      @Column({ typeHandler: 'json' }) labels;
      @Column({ javaType: Spot }) spot;
    }
    const options = { types: { Size }, typeHandlers: { Size: enumCodes({ SMALL: 10, LARGE: 20 }) } };
    const crates = await openMapper(
      db,
      'create table crate (id int, size int, labels text, north int, east int)',
      Crate,
      options,
    );
    const crate = { id: 1, size: 'LARGE', labels: ['a'], spot: { north: 1, east: 2 } };
    await crates.insert(crate);
    expect(await db.query('select * from crate')).toEqual([{ id: 1, size: 20, labels: '["a"]', north: 1, east: 2 }]);
    expect(await crates.selectList(query(Crate).in('size', ['LARGE']).eq('labels', ['a']).eq('spot.east', 2))).toEqual([
      crate,
    ]);
    await crates.updateById({ id: 1, spot: null });
    expect(await crates.selectById(1)).toEqual({ ...crate, spot: null });
    expect((await refusal(crates.insert({ id: 2, size: 'HUGE' }))).reason).toContain('for size');
  });

  test('every name is quoted', async () => {
    const names = ['select', 'a"b`c\'', '#{x} ${y} ?', 'Mixed.Case', 'back\\'];
    const fields = Object.fromEntries(names.map((name, index) => [`p${index}`, [Column({ name })]]));
    fields.p3.push(Id({ generated: true }));
    fields.p4.push(Version());
    const Odd = decorate(class {}, [Entity({ table: 'Or der' })], fields);
    const columns = names.map((name, index) => `${quoted(db, name)} ${index === 3 ? 'SERIAL' : 'int'}`);
    const xml = `<select id="own" resultType="Subject">select * from ${quoted(db, 'Or der')} \${ew.customSqlSegment}</select>`;
    const rows = await openMapper(db, `create table ${quoted(db, 'Or der')} (${columns})`, Odd, { xml });
    const row = { p0: 1, p1: 2, p2: 3 };
    await rows.insert(row);
    await rows.insertOrUpdate(Object.assign(row, { p2: 4 }));
    const found = query(Odd).allEq(row).orderByAsc('p1', 'p2');
    expect([await rows.selectList(found), await rows.factory.sharedSession.selectList('own', { ew: found })]).toEqual(
      Array(2).fill([{ p0: 1, p1: 2, p2: 4, p3: 1, p4: 2 }]),
    );
  });
});

on(['postgres'], (db) => {
  test('names keep their case unless quote is false, and two may differ only by it', async () => {
    @Entity({ table: 'SIGN', schema: 'Yard', quote: false })
    class Sign {
      @Id({ generated: true }) @Column({ name: 'ID', quote: false, insertable: false }) id;
      @Column('Text') upper;
      @Column('text') lower;
    }
    const schema =
      'create schema if not exists yard; create table yard.sign ("Text" text, text text, id int generated always as identity)';
    const signs = await openMapper(db, schema, Sign);
    const sign = { id: 9, upper: 'A', lower: 'b' };
    await signs.insert(sign);
    expect([sign.id, await signs.selectById(1)]).toEqual([1, sign]);
    expect(await signs.selectList(query(Sign).select('lower'))).toEqual([{ lower: 'b' }]);
  });
});
