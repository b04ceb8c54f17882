import mysql from 'mysql2';
import { EventEmitter } from 'node:events';
import pg from 'pg';
import { types as MYSQL_TYPES } from '../differential/mysql.js';
import { types as POSTGRES_TYPES } from '../differential/postgres.js';
import { openTap, watchMethod } from '../differential/traffic.js';
import { on, SERVERS } from '../support/databases.js';
import { collect, range } from '../support/helpers.js';

// No setting is changed here. Each reader meets something that it does not know, and must step aside by itself.

const ROWS = 9;
const MAPPER = `<select id="all" resultType="map">select * from sample order by n</select>
  <select id="withShape" resultType="map">select sample.*, point(1, 2) as shape from sample order by n</select>`;

/** A table with a column of each type that the differential test knows, and their edge values. */
function sampleOf(kind) {
  const types = kind === 'postgres' ? POSTGRES_TYPES : MYSQL_TYPES;
  const rows = range(ROWS - 1, 0).map((n) => [n, ...types.map(({ stored }) => `'${stored[n % stored.length]}'`)]);
  return [
    ...types.flatMap(({ needs }) => needs),
    `create table sample (n int, ${types.map(({ sql }, at) => `c${at} ${sql}`)})`,
    `insert ${kind === 'mysql' ? 'ignore' : ''} into sample values ${rows.map((row) => `(${row})`)}`,
    `insert into sample (n) values (${ROWS})`,
  ].join(';');
}

on(SERVERS, (db) => {
  let tap;
  /** The rows as the byte readers give them. */
  let expected;

  /** The third run of a statement, when all is known about it. */
  async function read(id = 'all', select = (session) => session.selectList(id)) {
    const factory = await db.open(MAPPER, { url: tap.url });
    await select(factory.sharedSession);
    await select(factory.sharedSession);
    tap.take();
    const rows = await select(factory.sharedSession);
    const traffic = tap.take();
    await factory.close();
    return { rows, ...traffic };
  }

  beforeAll(async () => {
    await db.reset(db.kind === 'mysql' ? `set sql_mode = ''; ${sampleOf(db.kind)}` : sampleOf(db.kind));
    tap = await openTap(db.kind, db.url);
    const { rows, driverRows, hasBinaryColumns } = await read();
    expect([rows.length, driverRows, hasBinaryColumns]).toEqual([ROWS, 0, db.kind === 'postgres']);
    expected = rows;
  });
  afterAll(() => tap.close());

  if (db.kind === 'postgres') {
    test('rows are left to pg, and asked for as text, when something else listens to the socket', async () => {
      const listen = ({ stream }) => stream.on('data', () => undefined);
      const stop = watchMethod(pg.Connection.prototype, 'attachListeners', listen);
      const { rows, driverRows, hasBinaryColumns } = await read().finally(stop);
      expect([driverRows, hasBinaryColumns]).toEqual([ROWS, false]);
      expect(rows).toStrictEqual(expected);
    });

    test('columns stay text, though rows are bytes, where their types are not known before the first row', async () => {
      const { rows, driverRows, hasBinaryColumns } = await read('all', (session) =>
        collect(session.selectCursor('all')),
      );
      expect([driverRows, hasBinaryColumns]).toEqual([0, false]);
      expect(rows).toStrictEqual(expected);
    });
    return;
  }

  test("rows are left to mysql2 when a wrapper hides its commands' insides", async () => {
    const { prototype } = mysql.Connection;
    const { execute } = prototype;
    prototype.execute = function (...args) {
      const command = execute.apply(this, args);
      const wrapper = new EventEmitter();
      for (const event of ['fields', 'result', 'error', 'end'])
        command.on(event, (value) => wrapper.emit(event, value));
      return wrapper;
    };
    const { rows, driverRows } = await read().finally(() => (prototype.execute = execute));
    expect(driverRows).toBe(ROWS);
    expect(rows).toStrictEqual(expected);
  });

  test('all columns are left to mysql2 when one has a type that the reader does not know', async () => {
    const { rows, driverRows } = await read('withShape');
    expect(driverRows).toBe(ROWS);
    expect(rows).toStrictEqual(expected.map((row) => ({ ...row, shape: expect.anything() })));
  });
});
