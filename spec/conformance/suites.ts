import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { types } from 'node:util';
import { createSqlSessionFactory } from 'tybatis';
import { collect, refusal } from '../support/helpers.js';

const TAGS = {
  $date: (text) => new Date(text),
  $bigint: BigInt,
  $bytes: (hex) => Buffer.from(hex, 'hex'),
  $set: (items) => new Set(items),
  $map: (entries) => new Map(entries),
};

export const revive = (value) =>
  value === undefined
    ? undefined
    : JSON.parse(JSON.stringify(value), (_, item) => {
        const tag = Object.keys(item ?? {})[0];
        return Object.hasOwn(TAGS, tag) ? TAGS[tag](item[tag]) : item;
      });

/** Writes a value as the suites do, taking from `expected` only which lazy properties and classes to look at. */
export async function record(value, expected, classes, ancestors = []) {
  if (typeof value === 'bigint') return { $bigint: String(value) };
  if (typeof value !== 'object' || value === null) return value;
  if (types.isDate(value)) return { $date: value.toISOString() };
  if (types.isUint8Array(value)) return { $bytes: Buffer.from(value).toString('hex') };
  const list = (items, wanted) =>
    Promise.all([...items].map((item, index) => record(item, wanted?.[index], classes, ancestors)));
  if (Array.isArray(value)) return list(value, expected);
  if (types.isSet(value)) return { $set: await list(value, expected?.$set) };
  if (types.isMap(value)) return { $map: await list(value, expected?.$map) };
  if (ancestors.includes(value) && (!expected || expected.$ancestor))
    return { $ancestor: ancestors.length - ancestors.lastIndexOf(value) };
  const result = {};
  if (expected?.$type) {
    const prototype = Object.getPrototypeOf(value);
    result.$type =
      prototype === (classes?.[expected.$type] ?? Object).prototype ? expected.$type : prototype.constructor.name;
  }
  for (const key of new Set([
    ...Object.keys(value),
    ...Object.keys(expected ?? {}).filter((name) => name[0] !== '$'),
  ])) {
    const item = (await value[key]) ?? null;
    if (item !== null || expected?.[key] === null)
      result[key] = await record(item, expected?.[key], classes, [...ancestors, value]);
  }
  return result;
}

export function readSuites(kind) {
  return readdirSync(join(__dirname, kind)).map((name) => {
    const folder = join(__dirname, kind, name);
    const suite = JSON.parse(readFileSync(join(folder, 'suite.json'), 'utf8'));
    const { properties, databaseId } = suite;
    const options = { mappers: suite.mappers.map((file) => join(folder, file)), properties, databaseId };
    return { ...suite, name, folder, options: { ...options, settings: { ...suite.settings, rawSubstitution: true } } };
  });
}

/** The `results/` suites whose SQL this database has. */
export const resultSuitesFor = (db) =>
  readSuites('results').filter(
    ({ databases, needsReturning }) => (databases?.includes(db.kind) ?? true) && (db.hasReturning || !needsReturning),
  );

export function schemaOf({ folder }, kind) {
  const text = readFileSync(
    [`schema.${kind}.sql`, 'schema.sql'].map((name) => join(folder, name)).find(existsSync),
    'utf8',
  );
  return text.split(/^;$/m.test(text) ? /^;$/m : /;[ \t]*$/m).filter((sql) => sql.trim());
}

/** Made from source text, since named constructor arguments go by the names in it. */
export function classesOf({ types: declared = {} }) {
  const classes = {};
  const make = (name) => {
    const { fields = {}, extends: parent } = declared[name];
    const parameters = Object.hasOwn(declared[name], 'constructor') ? declared[name].constructor : undefined;
    const constructor = parameters
      ? `constructor(${parameters}) { ${parent ? 'super();' : ''} Object.assign(this, { ${parameters} }); }`
      : '';
    const source = `return class ${name.split('.').at(-1)} ${parent ? 'extends Base' : ''} { ${Object.keys(fields).join(';')}; ${constructor} }`;
    return (classes[name] ??= new Function('Base', source)(parent && make(parent)));
  };
  Object.keys(declared).forEach(make);
  return classes;
}

async function runSteps(factory, { steps, executorType }, classes) {
  const sessions = new Map();
  for (const step of steps) {
    const name = step.session ?? 'a';
    if (!sessions.has(name)) sessions.set(name, factory.openSession({ executorType }));
    const args = revive(step.args ?? []);
    const call = () =>
      (step.call === 'selectCursor' ? collect : (result) => result)(sessions.get(name)[step.call](...args));
    const result = await (step.error ? refusal(call) : call());
    if ('result' in step) expect(await record(result, step.result, classes)).toEqual(step.result);
    if ('parameterAfter' in step)
      expect(await record(args[1], step.parameterAfter, classes)).toEqual(step.parameterAfter);
  }
}

/** Declares the `results/` suites for a database. `variant` gives other options, and is called once it is set up. */
export function declareResultSuites(db, variant = () => ({})) {
  describe.each(resultSuitesFor(db))('$name', (suite) => {
    let changed = true;
    const cases = suite.cases.flatMap((one) =>
      one.plain ? [one, { ...one, name: `${one.name} (plain)`, bare: true }] : [one],
    );
    test.each(cases)('$name', async (one) => {
      if (changed) {
        await db.reset();
        const statements = schemaOf(suite, db.kind);
        for (const sql of db.kind === 'sqlite' ? [`begin; ${statements.join(';\n')}; commit`] : statements)
          await db.query(sql);
      }
      changed = suite.name.startsWith('exec-') || one.steps.some(({ call }) => !call.startsWith('select'));
      const classes = one.bare ? undefined : classesOf(suite);
      const { settings, ...more } = variant();
      const options = {
        ...suite.options,
        url: db.url,
        types: classes,
        ...more,
        settings: { ...suite.options.settings, ...settings },
      };
      await using factory = await createSqlSessionFactory(options);
      await runSteps(factory, one, classes);
    });
  });
}
