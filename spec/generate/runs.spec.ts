import { existsSync, rmSync } from 'node:fs';
import { ALL, on, SERVERS } from '../support/databases.js';
import { refusal } from '../support/helpers.js';
import { tybatis } from '../support/programs.js';
import { generated, useProjects } from './support.js';

const projectOf = useProjects();
const RECORD = '.tybatis-generate.json';
const SHOP = `create table customer (id SERIAL, name varchar(9) not null);
  create table sale (id SERIAL, buyer_id int, version int not null, made varchar(9) not null,
    foreign key (buyer_id) references customer (id));`;

const classesOf = (project) => Object.values(JSON.parse(project.read(RECORD)).classes);

on(ALL, (db) => {
  test('the same schema gives the same bytes, with nothing of the URL', async () => {
    const first = await generated(projectOf(db), SHOP);
    const second = await generated(projectOf(db), `create table gone (id int); drop table gone; ${SHOP}`);
    expect(second.snapshot()).toEqual(first.snapshot());
    expect(JSON.stringify(first.snapshot())).not.toMatch(/tybatis[_-](spec|[\da-f]{10})|127\.0|root/);
  });

  if (db.kind === 'postgres') return;

  test('a broken view is left out with a warning', async () => {
    await db.reset(`${SHOP} create table gone (id int); create view broken as select id from gone; drop table gone`);
    const project = projectOf(db);
    expect(await project.generate()).toMatchObject({
      status: 0,
      stderr: expect.stringMatching(/^warning: the view "broken" is left out: .+\n$/),
    });
    expect(classesOf(project)).toEqual(['Customer', 'Sale']);
  });
});

on(SERVERS, (db) => {
  test('--schema reads that schema alone, and the statements name it', async () => {
    const other = `${new URL(db.url).pathname.slice(1)}_other`;
    const here = db.kind === 'mysql' ? new URL(db.url).pathname.slice(1) : 'public';
    await db.reset(`${SHOP} create schema ${other};
      create table ${other}.customer (id int primary key, city varchar(9), twin_id int,
        foreign key (twin_id) references ${here}.customer (id))`);
    try {
      const project = projectOf(db);
      await project.generate('--schema', other);
      expect(classesOf(project)).toEqual(['Customer']);
      expect(project.read('generated/customer.ts')).not.toContain('declare');
      await (await project.mapper('CustomerMapper')).insert({ id: 1, city: 'Oslo' });
      expect(await db.column(`select city from ${other}.customer`)).toEqual(['Oslo']);
    } finally {
      await db.query(`drop table ${other}.customer; drop schema ${other}`);
    }
  });

  if (db.isMariaDb)
    test('a versioned table has the key that it was given, and a sequence is no table', async () => {
      const project = await generated(
        projectOf(db),
        `create sequence numbers; create table hidden (id int primary key) with system versioning;
        create table shown (id int primary key, note int, since timestamp(6) as row start, until timestamp(6) as row end,
          period for system_time (since, until)) with system versioning`,
      );
      expect(classesOf(project)).toEqual(['Hidden', 'Shown']);
      const shown = await project.mapper('ShownMapper');
      await shown.insert({ id: 1 });
      expect(await shown.updateById({ ...(await shown.selectById(1)), note: 2 })).toBe(1);
    });
});

on(['sqlite'], (db) => {
  test("a run after a migration updates the columns, and keeps the user's code", async () => {
    const project = await generated(projectOf(db), SHOP);
    project.edit('tables/sale.ts', 'BaseMapper, Mapper', 'BaseMapper, decorate, Fill, Mapper, returns, Version');
    project.edit(
      'tables/sale.ts',
      'AbstractSale {}',
      `AbstractSale {}\n\ndecorate(Sale, [], { version: [Version()], made: [Fill({ insert: () => 'today' })] });`,
    );
    project.edit(
      'tables/sale.ts',
      'InsertableSale>(Sale) {}',
      "Omit<InsertableSale, 'version' | 'made'>>(Sale) { total = returns.count<[]>(); }",
    );
    project.write(
      'tables/sale.xml',
      '<mapper namespace="SaleMapper"><select id="total">select sum(price) from sale</select></mapper>',
    );
    project.edit('index.ts', '  types,', '  types,\n  settings: { slowStatementMs: 0 },');
    const before = project.snapshot();
    expect(await project.generate('--check')).toMatchObject({ status: 0, stdout: 'data is up to date.\n' });

    await db.query('alter table sale add price int; create table shop (id integer primary key)');
    const { status, stdout } = await project.generate('--check');
    expect(status).toBe(1);
    expect(stdout).toContain('  generated/sale.ts is out of date\n');
    expect(stdout).toContain('  tables/shop.ts is missing\n');
    expect(stdout).not.toContain('customer');
    expect(project.snapshot()).toEqual(before);

    expect(await project.generate()).toMatchObject({
      status: 0,
      stdout: '3 tables and 0 views in data: wrote 6 files, and removed 0.\n',
    });
    for (const name of ['index.ts', 'tables/sale.ts', 'tables/sale.xml']) expect(project.read(name)).toBe(before[name]);
    expect(await project.compile('--noEmit', 'data/index.ts')).toBe('');
    const sales = await project.mapper('SaleMapper');
    await sales.insert({ price: 4 });
    expect(await sales.selectById(1)).toEqual({ id: 1, buyerId: null, version: 1, made: 'today', price: 4 });
    expect(await sales.total()).toBe(4);
    expect(await refusal(sales.updateById({ id: 1, version: 9, price: 5 }))).toMatchObject({
      code: 'version-conflict',
    });
  });

  test('what a migration adds takes no name from what was there', async () => {
    const project = await generated(projectOf(db), `${SHOP} create table x_mapper (id int, "Unit Price" int)`);
    await db.query(`create table x (id int); alter table x_mapper add unit_price int;
      alter table sale add seller_id int references customer; alter table sale add buyer int`);
    await project.generate();
    expect(JSON.parse(project.read(RECORD)).classes).toMatchObject({ x_mapper: 'XMapper', x: 'X2' });
    expect(project.read('generated/x-mapper.ts')).toContain("@Column('Unit Price')\n  unitPrice!");
    expect(project.read('generated/sale.ts')).toContain('declare buyer?: Customer');
    expect(project.read('generated/customer.ts').match(/(?<=declare )\w+/g)).toEqual(['sales', 'salesBySeller']);
  });

  test("a dropped table's files go, except those that the user has changed", async () => {
    const project = await generated(projectOf(db), `${SHOP} create table shop (id int)`);
    project.edit('tables/sale.ts', 'AbstractSale {}', 'AbstractSale { mine() {} }');
    await db.query('drop table sale; drop table shop');
    expect((await project.generate('--check')).stdout).toContain('  tables/shop.ts is left over\n');
    expect(await project.generate()).toMatchObject({
      status: 0,
      stdout: expect.stringContaining('  tables/sale.ts: its table is gone'),
    });
    expect(Object.keys(project.snapshot()).filter((name) => /sale|shop/.test(name))).toEqual(['tables/sale.ts']);
    expect(await (await project.mapper('CustomerMapper')).selectList()).toEqual([]);
    expect(await project.generate('--check')).toMatchObject({ status: 0 });
  });

  test('a rewritten file that was edited is never overwritten, and is stale until it is put right', async () => {
    const project = await generated(projectOf(db), SHOP);
    project.edit('generated/sale.ts', 'made!', 'mine!');
    const edited = project.read('generated/sale.ts');
    expect(await project.generate()).toMatchObject({ status: 0, stderr: expect.stringContaining('generated/sale.ts') });
    await db.query('alter table sale add price int');
    expect(await project.generate()).toMatchObject({ status: 1, stdout: expect.stringContaining('sale.ts.new') });
    expect(project.read('generated/sale.ts')).toBe(edited);
    expect(project.read('generated/sale.ts.new')).toContain('price!');
    expect(await project.generate('--check')).toMatchObject({ status: 1 });
    rmSync(project.path('generated/sale.ts'));
    expect(await project.generate()).toMatchObject({ status: 0 });
    expect(project.read('generated/sale.ts')).toContain('price!');
    expect(project.has('generated/sale.ts.new')).toBe(false);
  });

  test("a table that becomes a view offers the new form of the user's file once", async () => {
    const project = await generated(projectOf(db), SHOP);
    project.edit('tables/sale.ts', 'AbstractSale {}', 'AbstractSale { mine() {} }');
    await db.query('drop table sale; create view sale as select id from customer');
    expect(await project.generate()).toMatchObject({ status: 0, stdout: expect.stringContaining('sale.ts.new') });
    expect(project.read('tables/sale.ts')).toContain('mine()');
    expect(project.read('tables/sale.ts.new')).toContain('extends ReadOnlyMapper');
    const waiting = expect.stringContaining('tables/sale.ts.new is waiting');
    expect(await project.generate('--check')).toMatchObject({ status: 1, stdout: waiting });
    expect(await project.generate()).toMatchObject({ status: 0, stderr: waiting });
    rmSync(project.path('tables/sale.ts.new'));
    expect(await project.generate('--check')).toMatchObject({ status: 0 });
  });

  test.each([
    ['tables/sale.ts', 0],
    ['generated/sale.ts', 1],
  ])('%s.new follows the database until the user changes it', async (name, status) => {
    const project = await generated(projectOf(db), SHOP);
    const offer = `${name}.new`;
    project.write(name, `${project.read(name)}// mine`);
    await db.query('drop table sale; create view sale as select id from customer');
    await project.generate();
    const ofView = project.read(offer);
    await db.query('drop view sale; create table sale (code text primary key)');
    expect(await project.generate()).toMatchObject({ status });
    expect(project.read(offer)).not.toBe(ofView);

    project.write(offer, '// my merge');
    await db.query('drop table sale; create view sale as select id from customer');
    const heldUp = { status: 1, stdout: expect.stringContaining(`${offer} has changes too`) };
    expect([await project.generate(), await project.generate()]).toMatchObject([heldUp, heldUp]);
    expect(project.read(offer)).toBe('// my merge');
    rmSync(project.path(offer));
    await project.generate();
    expect(project.read(offer)).toBe(ofView);

    await db.query('drop view sale');
    await project.generate();
    expect([project.has(name), project.has(offer)]).toEqual([true, false]);
  });

  test('a file that was there before its table is not said to be changed', async () => {
    await db.reset(SHOP);
    const project = projectOf(db, { 'data/tables/sale.ts': 'export const helper = 1;' });
    expect((await project.generate('--check')).stdout).toContain('tables/sale.ts is in the way');
    const { stdout } = await project.generate();
    expect(stdout).toContain('tables/sale.ts: this command did not write it');
    expect(stdout).not.toContain('changed');
    expect(project.read('tables/sale.ts')).toBe('export const helper = 1;');
  });

  test('a file that is no database is a wrong call', async () => {
    const project = projectOf(db, { 'notes.txt': 'These are only notes.\n'.repeat(20) });
    expect(await project.generate('--url', 'sqlite:notes.txt')).toMatchObject({
      status: 2,
      stderr: expect.stringContaining('notes.txt is not a SQLite database'),
    });
  });

  test('generate and import share a folder', async () => {
    await db.reset(SHOP);
    const project = projectOf(db, {
      'java/A.xml': '<mapper namespace="a"><select id="b" resultType="int">select 1</select></mapper>',
    });
    const runImport = () => tybatis(['import', 'java', '--out', 'data'], { cwd: project.cwd });
    await runImport();
    const imported = project.snapshot();
    expect(await project.generate()).toMatchObject({ status: 0, stdout: expect.stringContaining('index.ts.new') });
    const both = project.snapshot();
    expect(both).toMatchObject(imported);
    await runImport();
    expect(project.snapshot()).toEqual(both);
    rmSync(project.path('index.ts.new'));
    expect(await project.generate('--check')).toMatchObject({ status: 0 });
  });

  test('--tables and --exclude take lists and wildcards', async () => {
    const tables = ['app_a', 'app_b', 'app_bb', 'x,y', 'z', 'other'].map((name) => `create table "${name}" (id int);`);
    const flags = ['--tables', 'app_*, z', '--tables', 'x,y', '--exclude', 'app_b?'];
    expect(classesOf(await generated(projectOf(db), tables.join(''), ...flags))).toEqual(['AppA', 'AppB', 'XY', 'Z']);
  });

  test.each([
    [['--tables', 'custmer'], '--tables "custmer" matches no table or view; did you mean "customer"?'],
    [['--exclude', 'q*'], '--exclude "q*" matches no table or view'],
    [['--exclude', '*'], 'there is no table or view to write in the schema "main"'],
    [['--schema', 'mian'], 'there is no schema "mian"; did you mean "main"?'],
    [['--config', 'a.ts'], 'this command has no option --config'],
    [['--url', ''], 'generate --url URL --out DIR'],
    [['--url', 'sqlite:missing.db'], 'missing.db'],
  ])('%j is a wrong call, and writes nothing', async (flags, message) => {
    await db.reset(SHOP);
    const project = projectOf(db);
    expect(await project.generate(...flags)).toMatchObject({ status: 2, stderr: expect.stringContaining(message) });
    expect(existsSync(project.path(''))).toBe(false);
  });

  test('a record from a later version is refused', async () => {
    const project = projectOf(db, { [`data/${RECORD}`]: '{ "format": 2, "files": {} }' });
    expect(await project.generate()).toMatchObject({ status: 2, stderr: expect.stringContaining('upgrade tybatis') });
  });
});
