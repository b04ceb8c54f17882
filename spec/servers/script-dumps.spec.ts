import { execFileSync } from 'node:child_process';
import { createReadStream } from 'node:fs';
import { join } from 'node:path';
import { ALL, on } from '../support/databases.js';
import { codeOf, useFolders } from '../support/helpers.js';
import { SCHEMAS } from './script-schemas.js';

const XML = '<select id="one" resultType="string">${sql}</select><update id="run">${sql}</update>';
const settings = { rawSubstitution: true };
const folderOf = useFolders();

const run = (folder, program, args, env = {}) =>
  execFileSync(folder ? join(folder, program) : program, args, {
    env: { ...process.env, ...env },
    maxBuffer: 2 ** 26,
    stdio: 'pipe',
  });

/** Each gives a dump's bytes. */
const DUMPERS = {
  postgres: ({ url }, args) => run(process.env.PG_BIN, 'pg_dump', [...args, url]),
  sqlite: ({ url }, args) => run(undefined, 'sqlite3', [url.slice('sqlite:'.length), `.dump ${args.join(' ')}`]),
  mysql({ url, isMariaDb }, args) {
    const { hostname, port, username, password, pathname } = new URL(url);
    const address = ['--protocol=tcp', `--host=${hostname}`, `--port=${port || 3306}`, `--user=${username}`];
    const all = ['--no-defaults', ...address, '--routines', '--events', '--skip-dump-date', ...args, pathname.slice(1)];
    const env = { MYSQL_PWD: decodeURIComponent(password) };
    return isMariaDb ? run(undefined, 'mariadb-dump', all, env) : run(process.env.MYSQL_BIN, 'mysqldump', all, env);
  },
};

/** The options of a dump, and the form in which it is given. */
const FORMS = {
  postgres: [
    ['', 'a stream'],
    ['', 'text'],
    ['', 'Windows text'],
    ['--inserts', 'text'],
    ['--column-inserts --rows-per-insert=3 --clean --if-exists --disable-dollar-quoting', 'bytes'],
    ['--inserts', 'Windows text'],
  ],
  mysql: [
    ['', 'a stream'],
    ['--hex-blob', 'text'],
    ['--skip-extended-insert --no-autocommit --databases --add-drop-database', 'bytes'],
  ],
  sqlite: [
    ['', 'a stream'],
    ['--newlines --preserve-rowids', 'text'],
    ['--newlines', 'Windows text'],
  ],
};

const GIVE = {
  bytes: (dump) => dump,
  text: (dump) => dump.toString(),
  'Windows text': (dump) => `\uFEFF${dump.toString().replaceAll('\n', '\r\n')}`,
  'a stream': (dump) => createReadStream(join(folderOf({ dump }), 'dump'), { highWaterMark: 509 }),
};

/** What shows that the copy works, on the pool that loaded it. */
const CHECKS = {
  postgres: ['select three from sum', '3'],
  mysql: ['select slash()', '\\;;'],
  sqlite: ["select group_concat(term) from words, search('green')", 'beans,green,red'],
};

const ORPHANS = {
  postgres: 'insert into "odd; ""name"" \\" (note) values (99)',
  mysql: "insert into `it's; ``odd` values (99)",
  sqlite: 'insert into child (note) values (99)',
};

on(ALL, (db) => {
  const dump = (options) => DUMPERS[db.kind](db, options.split(' ').filter(Boolean));
  const content = () =>
    dump(db.kind === 'mysql' ? '--hex-blob' : '')
      .toString('latin1')
      .replace(/^\\(un)?restrict .*/gm, '');
  const empty = async () => {
    await db.reset();
    if (db.kind === 'postgres') await db.query('select lo_unlink(oid) from pg_largeobject_metadata');
  };
  /** A dump of PostgreSQL's makes the schema `public` if that is not the one that the database came with. */
  const clear = async (script) => {
    await empty();
    if (script.includes('CREATE SCHEMA public')) await db.query('drop schema public');
  };

  test.each(FORMS[db.kind])('a dump made with "%s" and given as %s brings back the database', async (options, form) => {
    await db.reset(SCHEMAS[db.kind]);
    const [source, script] = [content(), dump(options)];
    await clear(script);
    const factory = await db.open(XML, { settings, pool: { max: 1 } });
    await factory.runScript(GIVE[form](script));
    expect(content()).toBe(source);
    const [sql, expected] = CHECKS[db.kind];
    expect(await factory.sharedSession.selectOne('one', { sql })).toBe(expected);
    expect(await codeOf(factory.sharedSession.update('run', { sql: ORPHANS[db.kind] }))).toBe('foreign-key-violation');
  });

  test('a dump loads inside a transaction, whose rollback undoes it where DDL can be undone', async () => {
    await db.reset(SCHEMAS[db.kind]);
    const [source, script] = [content(), dump('')];
    await clear(script);
    const factory = await db.open([]);
    if (db.kind !== 'mysql') {
      const undone = factory.transaction(() => factory.runScript(script).then(() => Promise.reject('undone')));
      await expect(undone).rejects.toBe('undone');
      await expect(db.count('note')).rejects.toMatchObject({ message: expect.stringContaining('note') });
    }
    await factory.transaction(() => factory.runScript(script));
    expect(content()).toBe(source);
  });

  if (db.kind === 'sqlite') {
    test('a dump loads into memory', async () => {
      await db.reset(SCHEMAS.sqlite);
      const { sharedSession } = await db.open(XML, { settings, url: 'sqlite::memory:' }).then(async (factory) => {
        await factory.runScript(dump(''));
        return factory;
      });
      expect(await sharedSession.selectOne('one', { sql: CHECKS.sqlite[0] })).toBe(CHECKS.sqlite[1]);
      expect(await codeOf(sharedSession.update('run', { sql: ORPHANS.sqlite }))).toBe('foreign-key-violation');
      expect(await codeOf(sharedSession.update('run', { sql: 'delete from search_data' }))).toBe('database-error');
    });
    return;
  }

  const option = db.kind === 'postgres' ? '--inserts --encoding=' : '--hex-blob --default-character-set=';
  const ENCODED = [
    ['latin1', 'latin1', 'Zoë'],
    ['sjis', 'shift_jis', "表ソ';"],
    ['gbk', 'gbk', "診';"],
  ];
  test.each(ENCODED)('a dump in %s loads from its bytes, and from its text', async (encoding, label, word) => {
    const schema = `create table word (text text); insert into word values ('${word.replace("'", "''")}'), ('${word[0]}')`;
    await db.reset(schema);
    const script = dump(option + encoding);
    for (const source of [script, new TextDecoder(label).decode(script)]) {
      await clear(script);
      await (await db.open([])).runScript(source);
      expect(await db.column('select text from word')).toEqual([word, word[0]]);
    }
  });
});
