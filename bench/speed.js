const assert = require('node:assert/strict');
const { resolve } = require('node:path');
const { EVENTS, FILTER, KEYS, KINDS, seeded } = require('./data.js');
const { printTable, race } = require('./measure.js');
const { delayed } = require('./relay.js');

const DRIVERS = { postgres: { 'postgres.js': 'postgres-js' }, mysql: { mariadb: 'mariadb' } };
const PEERS = { Kysely: 'kysely', Drizzle: 'drizzle', TypeORM: 'typeorm', 'mybatis-mapper': 'mybatis-mapper' };

async function inTurn(keys, work) {
  const results = [];
  for (const key of keys) results.push(await work(key));
  return results;
}

/** Many small calls are timed a tenth at a time, so that the contenders take turns more often. */
const SLICES = 10;

const WORK = {
  '2,000 selects by key':
    ({ byKey }) =>
    () =>
      inTurn(KEYS.slice(0, KEYS.length / SLICES), byKey),
  '10,000 flat rows': ({ flat }) => flat,
  '50,000 joined rows to a graph': ({ joined }) => joined,
  'nested select, unchanged mapper': ({ nested }) => nested,
  'nested select with foreignColumn': ({ nestedByKeys, nested }, name) =>
    ['by hand', 'postgres.js', 'mariadb'].includes(name) ? nested : nestedByKeys,
  '10,000 inserts':
    ({ insert }) =>
    () =>
      insert(EVENTS),
  '64 callers, 6,400 selects by key':
    ({ byKey }) =>
    () =>
      Promise.all(KEYS.slice(0, 64).map((key) => inTurn(KEYS.slice(key, key + 100 / SLICES), byKey))),
};

/** The data alone: lists in the order of their ids, timestamps as numbers, and no foreign keys. */
function comparable(value, key) {
  if (key === 'created') return +new Date(value);
  if (Array.isArray(value)) return value.map((item) => comparable(item)).sort((a, b) => (a.id ?? 0) - (b.id ?? 0));
  if (typeof value !== 'object') return value;
  return Object.fromEntries(
    Object.entries(value).flatMap(([name, item]) => (name === 'author_id' ? [] : [[name, comparable(item, name)]])),
  );
}

async function compare(title, contenders, kind) {
  const hand = contenders['by hand'];
  const works = Object.fromEntries(
    Object.entries(contenders)
      .map(([name, one]) => [name, WORK[title](one, name)])
      .filter(([, work]) => work),
  );
  if (!works.tybatis) return [];
  const writes = title.includes('inserts');
  const before = writes ? () => hand.rows(kind === 'sqlite' ? 'delete from event' : 'truncate table event') : undefined;
  const outcome = async (work) => (
    await before?.(),
    comparable(writes ? (await work(), await hand.rows('select * from event')) : await work())
  );
  const expected = await outcome(works['by hand']);
  assert.ok(expected.length > 0);
  for (const [name, work] of Object.entries(works))
    assert.deepEqual(await outcome(work), expected, `${name} gives other data for ${title}`);
  const { 'by hand': base, ...times } = await race(works, { before, slices: title.includes('by key') ? SLICES : 1 });
  return {
    work: title,
    'by hand': `${base.toFixed(1)} ms`,
    ...Object.fromEntries(Object.entries(times).map(([name, time]) => [name, (time / base).toFixed(2)])),
    ...(times['postgres.js'] ? { 'tybatis / postgres.js': (times.tybatis / times['postgres.js']).toFixed(2) } : {}),
    ...(times.baseline ? { 'tybatis / baseline': (times.tybatis / times.baseline).toFixed(2) } : {}),
  };
}

async function rendering({ tybatis, Kysely }) {
  assert.deepEqual([...tybatis.render(FILTER)], [...Kysely.render(FILTER)]);
  const often =
    ({ render }) =>
    () => {
      for (let count = 0; count < 20_000; count++) render(FILTER);
    };
  const times = await race({ tybatis: often(tybatis), Kysely: often(Kysely) });
  console.log(
    `\nRendering three ifs and a foreach of ten: ${(times.tybatis * 50).toFixed(0)} ns, ${(times.tybatis / times.Kysely).toFixed(2)} of Kysely's compile()`,
  );
}

module.exports = async (only = '', delayMs = 0) => {
  const wanted = (name) => new RegExp(only).test(name);
  for (const kind of KINDS) {
    const titles = Object.keys(WORK).filter(
      (title) => wanted(`${kind} ${title}`) && !(kind === 'sqlite' && title.includes('callers')),
    );
    if (titles.length === 0 || (delayMs > 0 && kind === 'sqlite')) continue;
    const stored = await seeded(kind);
    const database = delayMs > 0 ? await delayed(stored, delayMs) : stored;
    const contenders = {};
    const files = {
      'by hand': 'by-hand',
      tybatis: 'tybatis',
      ...DRIVERS[kind],
      ...(kind === 'postgres' && delayMs === 0 && !process.env.NO_PEERS ? PEERS : {}),
    };
    try {
      for (const [name, file] of Object.entries(files))
        contenders[name] = await require(`./contenders/${file}.js`)(database);
      if (process.env.BASELINE)
        contenders.baseline = await require('./contenders/tybatis.js')(database, resolve(process.env.BASELINE));
      const rows = await inTurn(titles, (title) => compare(title, contenders, kind));
      printTable(
        `${kind}${delayMs > 0 ? `, ${delayMs} ms away` : ''}: time as a share of hand-written code's`,
        rows.flat(),
      );
      if (contenders.Kysely) await rendering(contenders);
    } finally {
      for (const contender of Object.values(contenders)) await contender.close();
      database.close?.();
      await stored.drop();
    }
  }
};
