import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { query, raw } from 'tybatis';
import { ALL, on, SERVERS } from '../support/databases.js';
import { generated, useProjects } from './support.js';

const projectOf = useProjects();

on(ALL, (db) => {
  test('an entity from a generated result map finds its own row by a timestamp', async () => {
    await db.reset(`create table reading (taken ${db.kind === 'mysql' ? 'datetime(6)' : 'timestamp'} primary key, n int);
      insert into reading values ('2024-01-01 10:00:00.123', 1), ('2024-01-01 10:00:00.123456', 2)`);
    const project = projectOf(db);
    const warning = expect.stringMatching(/^warning: the key "taken" of "reading" may not find its row: .+\n$/);
    expect(await project.generate()).toMatchObject({ status: 0, stderr: db.kind === 'sqlite' ? warning : '' });
    project.write(
      'tables/reading.xml',
      `<mapper namespace="ReadingMapper"><resultMap id="own" type="Reading" extends="base"/>
        <select id="late" resultMap="own">select * from reading where n = 2</select></mapper>`,
    );
    const late = await (await project.open()).sharedSession.selectOne('ReadingMapper.late');
    await (await project.mapper('ReadingMapper')).deleteById(late);
    expect(await db.column('select n from reading')).toEqual([1]);
  });
});

on(SERVERS, (db) => {
  test('stripInternal keeps a table and a column whose comments have its tag', async () => {
    const project = await generated(
      projectOf(db),
      db.kind === 'mysql'
        ? `create table memo (id int primary key, note text comment '@internal use') comment 'ask ops@internal.test'`
        : `create table memo (id int primary key, note text);
          comment on column memo.note is '@internal use'; comment on table memo is 'ask ops@internal.test'`,
    );
    expect(await project.compile('--declaration', '--stripInternal', '--outDir', 'out', 'data/index.ts')).toBe('');
    const declarations = readFileSync(join(project.cwd, 'out/generated/memo.d.ts'), 'utf8');
    expect(declarations).toMatch(/class AbstractMemo[^]*note: string \| null/);
  });
});

on(['mysql'], (db) => {
  test('a column that the database sets on update is left to it', async () => {
    const project = await generated(
      projectOf(db),
      `create table memo (id int primary key, n int, changed datetime(3) null on update current_timestamp(3))`,
    );
    expect(project.read('generated/memo.ts')).toContain('set by the database on update');
    const memos = await project.mapper('MemoMapper');
    const old = new Date(2020, 0, 1);
    await memos.insert({ id: 1, n: 1, changed: old });
    const memo = await memos.selectById(1);
    expect(memo.changed).toEqual(old);
    await memos.updateById({ ...memo, n: 2 });
    expect((await memos.selectById(1)).changed.getFullYear()).toBeGreaterThan(2020);
    await memos.update(query(project.load().Memo).eq('id', 1).setSql(raw('changed = {0}'), old));
    expect((await memos.selectById(1)).changed).toEqual(old);
  });

  test('a FLOAT key gets a warning', async () => {
    await db.reset('create table a (id float primary key); create table b (id double primary key, n float)');
    expect(await projectOf(db).generate()).toMatchObject({
      status: 0,
      stderr: expect.stringMatching(/^warning: the key "id" of "a" may not find its row: .+\n$/),
    });
  });

  if (db.isMariaDb)
    test('a column is typed as JSON exactly if it is read as JSON', async () => {
      const project = await generated(
        projectOf(db),
        `create table memo (id int primary key, a text check (json_valid(a)),
          b varchar(9) invisible check (json_valid(b) and b <> '1'), c blob check (json_valid(c)),
          d text check (d is null or json_valid(d)), e longtext check (json_valid(e) or e = ''));
        create view digest as select a, d, json_object('n', 1) as o, json_value(a, '$') as v from memo`,
      );
      const typesIn = (name) =>
        project
          .read(`generated/${name}.ts`)
          .match(/\b[a-z]!: \w+/g)
          .join(', ');
      expect(typesIn('memo')).toBe('a!: unknown, b!: unknown, c!: unknown, d!: string, e!: string');
      expect(typesIn('digest')).toMatch(/^a!: unknown, d!: string, o!: unknown, v!: string$/);
      const memos = await project.mapper('MemoMapper');
      const memo = { id: 1, a: '123', b: 'abc', c: { n: 1 }, d: '[1]', e: '' };
      await memos.insert(memo);
      expect(await memos.selectById(1)).toEqual(memo);
      const digests = await project.mapper('DigestMapper');
      expect(await digests.selectList()).toEqual([{ a: '123', d: '[1]', o: { n: 1 }, v: '123' }]);
    });
});
