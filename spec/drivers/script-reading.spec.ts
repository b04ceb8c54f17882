import fc from 'fast-check';
import { createReadStream } from 'node:fs';
import { createInterface } from 'node:readline';
import { PassThrough, Readable } from 'node:stream';
import { gzipSync } from 'node:zlib';
import { ALL, on } from '../support/databases.js';
import { codeOf, range, refusal, until } from '../support/helpers.js';
import { node } from '../support/programs.js';

/** A routine that needs a `;` inside, and a statement that makes it add the notes a and b. */
const ROUTINES = {
  sqlite: [
    "create trigger fill after insert on bell begin insert into note (body) values ('a');\n insert into note (body) values ('b'); end",
    'insert into bell values (1)',
  ],
  postgres: [
    "create procedure fill() language plpgsql as $$\nbegin insert into note (body) values ('a');\n insert into note (body) values ('b'); end\n$$",
    'call fill()',
  ],
  mysql: [
    "create procedure fill() begin insert into note (body) values ('a');\n insert into note (body) values ('b'); end",
    'call fill()',
  ],
};

const add = (body) => `insert into note (body) values ('${body}')`;

/** Parts of a script, each with the notes that it adds. */
const PARTS = {
  all: [
    [`${add("a;''\n--b")};`, "a;'\n--b"],
    [`/* it's; */ ${add('é🌱\x01')} -- it's;\n;;`, 'é🌱\x01'],
    [`\n-- @DELIMITER ||\n${add('c||')}||\n// @delimiter ;\n`, 'c||'],
    [`\n--//@DELIMITER GO\n${add('GO')}\nGO\n-- @DELIMITER ;\n`, 'GO'],
    ["\n// it's MyBatis's comment\n"],
    [`\uFEFF${add('joined')};`, 'joined'],
  ],
  sqlite: [[`insert into [note] ("body") select 'd\\';`, 'd\\']],
  postgres: [
    ['copy note (body) from stdin; -- data\n\\\\.\nx;\\ty\n\\.\n', '\\.', 'x;\ty'],
    ['COPY note (body) FROM STDIN;\n\\.\n'],
    ["\\restrict it's\n"],
    [`insert into note (body) values ($a$;$$$a$), (E'\\';') /* /* ; */ ; */;`, ';$$', "';"],
    [`set standard_conforming_strings = off; ${add("\\';")}; reset standard_conforming_strings;`, "';"],
    [`insert into note (body) select {fn lower('E')} where '{"k": 1}'::jsonb ?? 'k';`, 'e'],
  ],
  mysql: [
    [`\nDELIMITER $$\n${add('$$')}$$ do 1$$\ndelimiter ;\n`, '$$'],
    [`\ndelimiter #\n${add('#')}; ${add('f')}\nDELIMITER ;\n`, '#', 'f'],
    [`/*M!999999\\- enable the sandbox mode */\n/*!40101 ${add('*/')} */; # it's\n`, '*/'],
    [`set sql_mode = 'NO_BACKSLASH_ESCAPES'; ${add('g\\')}; set sql_mode = default;`, 'g\\'],
    ['\nuse information_schema\nselect 1 from engines limit 1;\nUSE `DATABASE` \n'],
    ['create table position (a int); insert into position (a) select count (*); drop table position;'],
    [`\n-----\n${add("\\';")}\\g`, "';"],
  ],
};

const REFUSED = {
  all: [
    ["select 'open;\nselect 1;", 'invalid-argument', /quote that opens here/],
    ['/* open\nselect 1;', 'invalid-argument', /comment that opens here/],
    ['-- @DELIMITER \\\n', 'invalid-argument', /backslash/],
  ],
  sqlite: [
    ['.read other.sql\n', 'unsupported', /\.read is a command of sqlite3/],
    [Buffer.from(add('Zoë'), 'latin1'), 'invalid-argument', /not valid UTF-8/],
    [Buffer.from(`${add('a')}\0 b`), 'invalid-argument', /zero byte/],
  ],
  postgres: [
    ['\\i other.sql\n', 'unsupported', /\\i is a command of psql/],
    ['select 1 \\gexec\n', 'unsupported', /\\gexec/],
    ['\\set ON_ERROR_STOP off\n', 'unsupported', /\\set/],
    [`\\connect -reuse-previous=on "dbname='it\\'s other'"\n`, 'unsupported', /"it's other"/],
    ['\\c postgres other\n', 'unsupported', /\\c is/],
    ['copy note (body) from stdin;\ncut\nsho', 'invalid-argument', /has no end/],
    ['copy note (body) from stdin; select 1;\n\\.\n', 'invalid-argument', /more follows/],
    ['copy nowhere from stdin;\nx\n\\.\n', 'database-error', /nowhere/],
    [Buffer.from(add('Zoë'), 'latin1'), 'database-error', /encoding/],
    [Buffer.from(`${add('a')}\0 b`), 'invalid-argument', /zero byte/],
  ],
  mysql: [
    ['source other.sql\n', 'unsupported', /source is a command of the mysql client/],
    ['\\. other.sql\n', 'unsupported', /\\\. is a command/],
    ["insert into note (body) values (_binary 'a\uFFFD')", 'invalid-argument', /U\+FFFD/],
  ],
};

async function* inPieces(whole, lengths) {
  for (let at = 0, count = 0; at < whole.length; count++) {
    const length = lengths[count % lengths.length];
    yield whole.slice(at, at + length);
    at += length;
  }
}

const FORMS = {
  text: (script) => script,
  bytes: (script) => Buffer.from(script),
  'UTF-16': (script) => Buffer.from(`\uFEFF${script}`, 'utf16le'),
  'UTF-16BE': (script) => Buffer.from(`\uFEFF${script}`, 'utf16le').swap16(),
};

on(ALL, (db) => {
  const notes = () => db.column('select body from note order by id');
  beforeEach(() => db.reset('create table note (id SERIAL, body text); create table bell (rung int)'));

  test('a script gives the same rows whatever its encoding, its line ends and the pieces that it comes in', async () => {
    const factory = await db.open([]);
    const parts = fc.array(fc.constantFrom(...PARTS.all, ...PARTS[db.kind]), { maxLength: 8 });
    const lengths = fc.array(fc.constantFrom(1, 2, 3, 7, 50, 1000), { minLength: 1, maxLength: 3 });
    const form = fc.constantFrom(...Object.keys(FORMS));
    const property = fc.asyncProperty(parts, lengths, form, fc.constantFrom('\n', '\r\n', '\r'), async (...given) => {
      const [chosen, cuts, name, lineEnd] = given;
      const body = chosen.map(([sql]) => sql.replace('DATABASE', db.url.split('/').at(-1))).join('');
      const script = `delete from note;\n${body}`.replaceAll('\n', lineEnd);
      await factory.runScript(inPieces(FORMS[name](script), cuts));
      expect(await notes()).toEqual(chosen.flatMap((part) => part.slice(1)));
    });
    await fc.assert(property, { seed: 1, numRuns: 40 });
  });

  test.each([
    ['', ';'],
    ['-- @DELIMITER $', '$'],
    ['  --@delimiter   |  and more', ' | -- done'],
    ['// @DELIMITER /', '\n/'],
    ['-- // @Delimiter //', '; //'],
    ['--//@DELIMITER ;;', ';;'],
  ])('a routine loads after "%s"', async (line, end) => {
    const [routine, call] = ROUTINES[db.kind];
    await (await db.open([])).runScript(`${line}\n${routine}${end}\n-- @DELIMITER ;\n${call};`);
    expect(await notes()).toEqual(['a', 'b']);
  });

  test("MyBatis's delimiter is an operator where more follows on its line", async () => {
    await (
      await db.open([])
    ).runScript('-- @DELIMITER /\ninsert into bell values (6 / 2) /\ninsert into bell values (4)/');
    expect(await db.column('select rung from bell order by rung')).toEqual([3, 4]);
  });

  test('a carriage return in a string is data, unless the lines of the script end with one', async () => {
    const factory = await db.open([]);
    await factory.runScript(add('a\r\nb'));
    await factory.runScript(`${add('c\r\nd\r')};\n`);
    await factory.runScript(`${add('e\r\nf\r\r\n')};\r\n`);
    await factory.runScript(inPieces(`${add('after the first piece\r\n')};\n`, [1]));
    expect(await notes()).toEqual(['a\r\nb', 'c\r\nd\r', 'e\nf\r\n', 'after the first piece\r\n']);
  });

  test.each([...REFUSED.all, ...REFUSED[db.kind]])('%j is refused with its line', async (sql, code, message) => {
    const factory = await db.open([], { pool: { max: 1 } });
    const start = `${add('first\n')};\n`;
    const script = typeof sql === 'string' ? start + sql : Buffer.concat([Buffer.from(start), sql]);
    const error = await refusal(factory.runScript(script));
    expect(error).toMatchObject({ code, file: 'script', line: 3, reason: expect.stringMatching(message) });
    await factory.runScript(add('next'));
    expect(await notes()).toEqual(['first\n', 'next']);
  });

  test('text that has lost bytes draws one warning', async () => {
    const warnings = [];
    const factory = await db.open([], { logger: { debug: () => undefined, warn: (line) => warnings.push(line) } });
    const script = `${add('\uFFFD')};`.repeat(2);
    await factory.runScript(Buffer.from(script));
    await factory.runScript(`\n${script}`);
    expect(warnings).toEqual([expect.stringMatching(/^script:2: .*U\+FFFD/)]);
  });

  test('bytes are taken when the call is made', async () => {
    const bytes = Buffer.from(add('taken'));
    const running = (await db.open([])).runScript(bytes);
    bytes.fill(32);
    await running;
    expect(await notes()).toEqual(['taken']);
  });

  const STALLED = db.kind === 'postgres' ? ['begin;', 'copy note (body) from stdin;\nhalf\n'] : ['begin;'];
  test.each(STALLED)('a stream that stalls after %j is stopped by the signal, or by its failure', async (sql) => {
    const factory = await db.open([], { pool: { max: 1 } });
    for (const [index, code] of ['aborted', 'callback-failed'].entries()) {
      const [stream, controller] = [new PassThrough(), new AbortController()];
      stream.write(`${add(code)};\n${sql}`);
      const running = codeOf(factory.runScript(stream, { signal: controller.signal }));
      await until(async () => (await db.count('note')) > index);
      if (code === 'aborted') controller.abort();
      else stream.destroy(new Error('the disk is gone'));
      expect([await running, stream.destroyed]).toEqual([code, true]);
    }
    await factory.runScript(add('next'));
    expect(await notes()).toEqual(['aborted', 'callback-failed', 'next']);
  });

  test('a dump that is larger than the heap loads', async () => {
    const program = `
      const copies = process.argv[1].startsWith('postgres');
      async function* dump() {
        yield 'begin;';
        for (let row = 0; row < 1000; row++) yield 'insert into bell values (' + row + ');';
        if (copies) yield 'copy note (body) from stdin;\\n';
        for (let row = 0; row < 700; row++) {
          const body = 'x'.repeat(40000) + row;
          yield copies ? body + '\\n' : "insert into note (body) values ('" + body + "');";
        }
        if (copies) yield '\\\\.\\n';
        for (let row = 0; row < 700; row++) yield '-- ' + 'x'.repeat(40000) + '\\n';
        yield 'commit';
      }
      require('tybatis').createSqlSessionFactory({ url: process.argv[1] })
        .then((factory) => factory.runScript(dump()).finally(() => factory.close()));`;
    expect(await node(['--max-old-space-size=24', '-e', program, db.url])).toMatchObject({ status: 0, stderr: '' });
    expect([await db.count('bell'), await db.count('note')]).toEqual([1000, 700]);
  });

  if (db.kind === 'postgres') {
    test('a row that COPY refuses is named by its line, while much data is still to come', async () => {
      const rows = range(200_000).map((rung) => (rung === 3 ? 'three' : rung));
      const script = `\ncopy bell\nfrom stdin;\n${rows.join('\n')}\n\\.\n`;
      const factory = await db.open([], { pool: { max: 1 } });
      expect(await refusal(factory.runScript(script))).toMatchObject({ code: 'database-error', line: 6 });
      await factory.runScript('copy bell from stdin;\n7\n\\.');
      expect(await db.column('select rung from bell')).toEqual([7]);
    });

    test('\\connect to the same database starts with the settings of a new connection', async () => {
      const factory = await db.open([], { url: `${db.url}?currentSchema=public,pg_catalog` });
      await factory.runScript(
        `set search_path = ''; SET transaction_timeout = 0;\n\\encoding SQL_ASCII\n\\connect ${new URL(db.url).pathname.slice(1)}\ninsert into note (body) select current_setting('search_path');`,
      );
      expect(await notes()).toEqual(['public,pg_catalog']);
    });
  }

  if (db.kind !== 'sqlite') return;

  test('a long script lets its signal be seen', async () => {
    const factory = await db.open([], { url: 'sqlite::memory:' });
    const controller = new AbortController();
    const running = codeOf(factory.runScript('select 1;'.repeat(100_000), { signal: controller.signal }));
    setImmediate(() => controller.abort());
    expect(await running).toBe('aborted');
  });

  test.each([
    ['a number', () => 7, 'invalid-argument', /not a number/],
    ['a list', () => ['select 1'], 'invalid-argument', /text, bytes or a stream/],
    ['UTF-16 read as UTF-8', () => Buffer.from('select 1', 'utf16le').toString(), 'invalid-argument', /control/],
    ['gzip', () => gzipSync('select 1'), 'invalid-argument', /createGunzip/],
    ["pg_dump's archive", () => Buffer.from('PGDMP\x01\x0e\0'), 'invalid-argument', /pg_restore/],
    ['a stream of objects', () => Readable.from([{}]), 'invalid-argument', /a piece of a script/],
    ['lines', () => createInterface({ input: Readable.from(['select 1']) }), 'invalid-argument', /line ends/],
    ['a missing file', () => createReadStream('missing.sql'), 'file-not-found', /missing\.sql/],
  ])('%s is refused', async (_, make, code, message) => {
    const factory = await db.open([]);
    expect(await refusal(factory.runScript(make()))).toMatchObject({ code, message: expect.stringMatching(message) });
  });

  test('a stream is closed although the call is refused before it is read', async () => {
    const stream = createReadStream('missing.sql');
    expect(await codeOf((await db.open([])).runScript(stream, { timeout: 1 }))).toBe('invalid-argument');
    await until(() => stream.closed);
  });
});
