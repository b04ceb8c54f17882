// A small Java project, imported and then run.
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { ALL, on } from '../support/databases.js';
import { useFolders } from '../support/helpers.js';
import { install, node, tsc, TSX, tybatis } from '../support/programs.js';

const PROJECT = join(__dirname, 'nursery');
const PROGRAM = `import { createSqlSessionFactory } from 'tybatis';
import options, { Light, Plant, PlantMapper } from './data/index.js';

async function main(url: string): Promise<void> {
  const factory = await createSqlSessionFactory({ ...options, url });
  const plants = factory.getMapper(PlantMapper);
  const fern = Object.assign(new Plant(), { commonName: 'Fern' });
  const found = await plants.find(1);
  const seen = {
    found,
    hash: found?.grower?.passwordHash,
    absent: await plants.find(9),
    added: [await plants.add(fern), fern.id],
    shaded: await plants.inLight([Light.SHADE]),
    page: (await plants.page('', { page: 1, size: 1 })).total,
    growers: [...(await plants.growers())],
    hours: await plants.hoursPlusPlants(Light.SUN),
    prices: await plants.prices(),
    cheap: await plants.countCheap(fern).catch((error: Error) => error.message),
    tally: [] as unknown[],
    removed: [] as boolean[],
  };
  for await (const row of plants.tally()) seen.tally.push(row);
  seen.removed.push(await plants.remove(2), await plants.remove(2));
  console.log(JSON.stringify(seen));
  await factory.close();
}

declare const process: { argv: string[] };
void main(process.argv[2]);
`;

const folderOf = useFolders();
const cwd = folderOf({ 'main.ts': PROGRAM });
const read = (name) => readFileSync(join(cwd, 'data', name), 'utf8');
const everything = () =>
  Object.fromEntries(
    readdirSync(join(cwd, 'data'), { recursive: true })
      .filter((name) => name.includes('.'))
      .map((name) => [name, read(name)]),
  );
const runImport = () => tybatis(['import', PROJECT, '--out', 'data'], { cwd });
let first;

beforeAll(async () => {
  install(cwd, 'tsx');
  first = await runImport();
});

test('it shows progress, and ends with a summary and the next step', () => {
  expect(first).toMatchObject({ status: 0, stderr: expect.stringContaining('Reading 6 Java files') });
  expect(first.stdout).toMatch(/^Imported 4 models, 1 enum, 1 mapper and 1 XML file into data\.\n[^]*\nNext: .*check/);
});

test('the output compiles and passes check', async () => {
  expect(await tsc(cwd, '--noEmit', '--noImplicitOverride', '--noUnusedLocals', 'main.ts')).toMatchObject({
    stdout: '',
    status: 0,
  });
  expect((await tybatis(['check', '--config', 'data/index.ts'], { cwd })).stdout).toMatch(/^0 errors/m);
});

test('the XML, the settings and the Javadoc carry over, and no password does', () => {
  const name = 'mappers/PlantMapper.xml';
  expect(read(`xml/${name}`)).toBe(readFileSync(join(PROJECT, 'dao/src/main/resources', name), 'utf8'));
  expect(read('index.ts')).toContain('defaultStatementTimeout: 25,');
  expect(read('models/plant.ts')).toContain("/** As on the label. */\n  @Column({ javaType: 'string' })");
  expect(JSON.stringify(everything())).not.toContain('yellow-tulip');
});

test('what is left out is listed with its file and line', () => {
  expect(read('IMPORT-NOTES.md').match(/[\w-]+\.\w+:\d+: \S+/g)).toEqual([
    'mybatis-config.xml:4: org.nursery.Timing',
    'Plant.java:31: Plant.isCheap',
    'PlantMapper.java:41: PlantMapper.first',
  ]);
});

on(ALL, (db) => {
  test("the mapper's methods give Java's shapes, and Jackson's JSON", async () => {
    const stamp = db.kind === 'mysql' ? 'datetime' : 'timestamp';
    await db.reset(`create table grower (id int, name varchar(9), town varchar(9), password_hash varchar(9), pin varchar(9));
      create table plant (id SERIAL, common_name varchar(20), price decimal(6, 2), tray_size int, hardy smallint, light int,
        grower_id int, added_at ${stamp}, audit_note varchar(9), grower int);
      create table tag (plant_id int, tag varchar(9));
      insert into grower values (3, 'Ilse', 'Ghent', 'x1', '1234'); insert into tag values (1, 'red');
      insert into plant (common_name, price, hardy, light, grower_id, added_at, audit_note, grower)
        values (' Rose ', 10.50, 1, 20, 3, '2024-03-04 23:30:00', 'secret', 3)`);
    const { stdout, stderr } = await node([...TSX, 'main.ts', db.url], { cwd, env: { TZ: 'UTC' } });
    expect(stderr).toBe('');
    const fern = {
      id: 2,
      addedAt: null,
      commonName: 'Fern',
      price: null,
      traySize: 2,
      hardy: false,
      light: 'SHADE',
      grower: null,
    };
    expect(JSON.parse(stdout)).toEqual({
      found: {
        ...{
          id: 1,
          addedAt: '05.03.2024 01:30',
          commonName: 'Rose',
          price: 10.5,
          traySize: 24,
          hardy: true,
          light: 'SUN',
        },
        ...{ grower: { id: 3, full_name: 'Ilse' }, tags: ['red'] },
      },
      hash: 'x1',
      absent: null,
      added: [null, 2],
      shaded: [fern],
      page: 2,
      growers: [[3, { id: 3, full_name: 'Ilse', town: 'Ghent' }]],
      hours: 9,
      prices: [{ price: 10.5 }, { tray_size: 2 }],
      cheap: expect.stringMatching(/isCheap\(\) is still to be ported from .*Plant\.java:31/),
      tally: ['SHADE', 'SUN'].map((light) => ({ light, plants: 1 })),
      removed: [true, false],
    });
  });
});

test('a second run gives the same files, and keeps one that was edited', async () => {
  writeFileSync(join(cwd, 'data/models/grower.ts'), `${read('models/grower.ts')}// Mine.\n`);
  const before = everything();
  for (let run = 0; run < 2; run++) {
    expect((await runImport()).stdout).toContain('Kept 1 file that you changed:\n  models/grower.ts');
    expect(everything()).toEqual(before);
  }
});
