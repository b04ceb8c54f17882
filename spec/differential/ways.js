// The two ways to run a script. They differ only in how they reach the library.

const { types } = require('node:util');
const { ALL_OFF } = require('./shortcuts.js');

/** Thrown to roll back a transaction or a savepoint. */
class Undo extends Error {}

/** A call's failure, with its place among the writes of its step. */
class Failure extends Error {
  constructor(cause, batchIndex) {
    super(cause.message, { cause });
    this.batchIndex = batchIndex;
  }
}

const copyOf = (parameter) => (parameter.rows ? { rows: parameter.rows.map(copyOf) } : { ...parameter });
const keysOf = (parameter) => (parameter.rows ? parameter.rows.map(keysOf) : parameter.key);
const keyNames = ({ foreign }) => foreign.map((_, at) => `k${at}`);

function elementOf(id, { element, attributes, sql }, prefix = '') {
  return `<${element} id="${id}" ${attributes}>${prefix}${sql.replace(/<(?!\/?foreach)/g, '&lt;')}</${element}>`;
}

class Way {
  /** What the caller has seen, in order. */
  outcomes = [];
  /** The steps that succeeded, each with its traffic. */
  events = [];
  #transaction;

  /** `side` has the `kind` of database, the `database` and its `tap`. */
  constructor(library, side, script) {
    this.library = library;
    this.side = side;
    this.script = script;
  }

  createFactory(elements, options) {
    const { tap, database } = this.side;
    const { parameters } = this.script;
    return this.library.createSqlSessionFactory({
      url: parameters ? `${tap.url}${tap.url.includes('?') ? '&' : '?'}${parameters}` : tap.url,
      mappers: [{ xml: `<mapper namespace="t">${elements.join('\n')}</mapper>` }],
      properties: { twin: database.twin },
      ...options,
      // A session's cache may rightly miss what another connection does.
      settings: { localCacheScope: 'STATEMENT', ...options.settings },
    });
  }

  /** Runs a step that is in no transaction. */
  async run(step) {
    if (step.kind === 'elsewhere') return this.#elsewhere(step);
    await this.withFactory(async (factory) => {
      try {
        if (step.kind === 'transaction') await this.#inTransaction(factory, step);
        else await this.#call(factory.sharedSession, step);
      } catch (error) {
        this.#note(error);
      }
    });
  }

  #note(error) {
    if (error instanceof Undo) return;
    const cause = error instanceof Failure ? error.cause : error;
    if (!(cause instanceof this.library.TybatisError)) throw cause;
    const { code, sqlState, message } = cause;
    // While MariaDB alters a table, its constraints are named after the connection.
    const constraint = cause.constraint?.replace(/^#sql-.*/, '#sql');
    this.outcomes.push({ seen: { code, sqlState, constraint, batchIndex: error.batchIndex }, message });
  }

  async #elsewhere({ sql }) {
    // It would wait for the transaction, which waits for it.
    if (this.#transaction?.holdsLocks) return;
    this.outcomes.push({ seen: { elsewhere: await this.side.database.attempt(sql) } });
  }

  async #inTransaction(factory, step) {
    const executorType = this.executorFor(step);
    this.#transaction = { factory, executorType, holdsLocks: false };
    const work = async (session) => {
      // The transaction has begun on the server before another connection changes anything.
      if (step.steps[0].kind === 'elsewhere') await session.selectOne('begin');
      await this.#runInner(session, step);
    };
    try {
      await factory.transaction(work, { executorType, isolation: this.script.isolation });
    } finally {
      this.#transaction = undefined;
    }
  }

  async #runInner(session, { steps, isUndone }) {
    for (const step of steps) {
      if (step.kind === 'elsewhere') await this.#elsewhere(step);
      else if (step.kind === 'savepoint') await this.#inSavepoint(step);
      else await this.#call(session, step);
    }
    if (isUndone) throw new Undo();
  }

  async #inSavepoint(step) {
    const transaction = this.#transaction;
    const { holdsLocks } = transaction;
    const freesLocks = this.side.kind === 'postgres';
    transaction.holdsLocks ||= !freesLocks;
    try {
      await transaction.factory.transaction((session) => this.#runInner(session, step));
    } catch (error) {
      this.#note(error);
      if (freesLocks) transaction.holdsLocks = holdsLocks;
    }
  }

  async #call(session, step) {
    const { tap } = this.side;
    if (this.#transaction) this.#transaction.holdsLocks = true;
    tap.take();
    const { seen, ...counts } = await this.#perform(session, step);
    this.outcomes.push({ seen });
    this.events.push({ ...counts, isAlone: !this.#transaction, traffic: tap.take() });
  }

  async #perform(session, step) {
    if (step.kind === 'writes') return this.#write(session, step);
    if (step.kind === 'pages') return { seen: { rows: await this.selectPages(session, step) }, isPaged: true };
    if (step.kind === 'crowd') {
      const works = step.calls.map(
        ({ id, parameter }) =>
          () =>
            session.selectList(id, parameter),
      );
      // Calls go together only once some were quick.
      for (let round = 0; round < 2 && !this.#transaction; round++) await this.runAll(works).catch(() => undefined);
      this.side.tap.take();
      const all = await this.runAll(works);
      return {
        seen: { rows: all.flatMap((rows) => [{ count: rows.length }, ...rows]) },
        callers: this.#transaction ? 0 : all.length,
      };
    }
    if (step.kind === 'nested') {
      const parents = await this.selectNested(session);
      // A key that is a list becomes several values by itself.
      const lists = parents.some(({ k0, k1 }) => Array.isArray(k0) || Array.isArray(k1));
      const keys = parents.filter(({ children }) => children && !lists).map(({ k0, k1 }) => `${k0} ${k1}`);
      return { seen: { rows: parents }, keys: new Set(keys).size };
    }
    const rows = [];
    if (step.isCursor) for await (const row of session.selectCursor(step.id, step.parameter)) rows.push(row);
    else rows.push(...(await session.selectList(step.id, step.parameter)));
    return { seen: { rows }, rows: rows.length, hasValues: Object.keys(step.parameter).length > 0 };
  }

  /** After a failure only that is compared: a flush that fails gives no counts or keys for the calls before it. */
  async #write(session, step) {
    const calls = step.calls.map(({ id, parameter }) => ({ id, parameter: copyOf(parameter) }));
    const isBatch = this.#transaction?.executorType === 'BATCH';
    const counts = await (isBatch ? writeInBatch(session, calls) : writeSingly(session, calls));
    const writes = calls.map(({ parameter }, at) => ({ count: counts[at], key: keysOf(parameter) }));
    return { seen: { writes }, calls: calls.length, hasValues: Object.keys(step.calls[0].parameter).length > 0 };
  }
}

async function writeSingly(session, calls) {
  const counts = [];
  try {
    for (const { id, parameter } of calls) counts.push(await session.update(id, parameter));
  } catch (error) {
    throw new Failure(error, counts.length);
  }
  return counts;
}

async function writeInBatch(session, calls) {
  // A call that is refused before it is queued comes after those that were.
  const refusal = await writeSingly(session, calls).then(
    () => undefined,
    (failure) => failure,
  );
  const results = await session.flushStatements().catch((error) => {
    throw new Failure(error, error.batchIndex);
  });
  if (refusal) throw refusal;
  return results.flatMap(({ updateCounts }) => updateCounts);
}

const COMMON = `<select id="begin" resultType="int">select 1</select>
  <resultMap id="row" type="map"/>
  <resultMap id="family" type="map"><id property="id" column="id"/><result property="n" column="n"/>
    <collection property="children" ofType="map"><id property="n" column="child"/></collection></resultMap>`;
const PAGES = 3;

/** The result map and the select that load the parents with their children. */
function nestedElements({ nested, statements }) {
  const names = keyNames(nested);
  const column = names.length === 1 ? names[0] : `{${names.map((name) => `${name}=${name}`)}}`;
  const foreignColumn = nested.isUnchanged ? '' : `foreignColumn="${nested.foreign}"`;
  const results = ['n', ...names].map((name) => `<result property="${name}" column="${name}"/>`);
  return [
    `<resultMap id="parent" type="map">${results.join('')}
      <collection property="children" select="children" column="${column}" ${foreignColumn}/></resultMap>`,
    elementOf('graph', { ...statements.get('parents'), attributes: 'resultMap="parent"' }),
  ];
}

/** The select for the parents again, with their keys as text. */
function keyTextElements({ nested, statements }) {
  const results = keyNames(nested).map((name) => `<result property="${name}" column="${name}" javaType="string"/>`);
  return [
    `<resultMap id="keyText" type="map">${results.join('')}</resultMap>`,
    elementOf(
      'keyTexts',
      { ...statements.get('parents'), attributes: 'resultMap="keyText"' },
      '/* ${@Calls@next()} */ ',
    ),
  ];
}

async function inTurn(works) {
  const results = [];
  for (const work of works) results.push(await work());
  return results;
}

function unlessUnsuited(error) {
  if (!/after needs a join/.test(error.reason)) throw error;
}

/** With every shortcut: one factory with one connection for the whole script, which batches and merges what it can. */
class FastWay extends Way {
  #factory;

  async withFactory(work) {
    const { script } = this;
    if (!this.#factory) {
      const elements = [...script.statements].map(([id, statement]) => elementOf(id, statement));
      const nested = script.nested ? nestedElements(script) : [];
      const pool = { max: 1, maxIdle: script.reconnects ? 0 : 1 };
      this.#factory = await this.createFactory([COMMON, ...elements, ...nested], {
        pool,
        settings: { leastMergedKeys: 2 },
      });
    }
    await work(this.#factory);
  }

  executorFor({ executorType }) {
    return executorType;
  }

  async selectNested(session) {
    const parents = await session.selectList('graph');
    return parents.map(({ n, k0, k1, children }) => parentOf({ n, k0, k1 }, children));
  }

  /** The first failure in their order counts. */
  async runAll(works) {
    const running = works.map((work) => work());
    await Promise.allSettled(running);
    return inTurn(running.map((one) => () => one));
  }

  /** The first few. With `after`, a page may have more results, if they tie. */
  async selectPages(session, { id, size, isAfter }) {
    const numbered = (page) => session.selectPage(id, null, { size, page });
    const items = [];
    let [after, total] = [null];
    for (let page = 1; page <= PAGES; page++) {
      const sought =
        isAfter && (await session.selectPage(id, null, { size, after, count: true }).catch(unlessUnsuited));
      const found = sought || (await numbered(page));
      items.push(...found.items);
      ({ next: after = null, total } = found);
      if (sought && after === null) break;
    }
    return [...items.slice(0, PAGES * size), { total }];
  }

  async close() {
    await this.#factory?.close();
  }
}

const parentOf = ({ n, k0, k1 }, children) => ({ n, k0: k0 ?? null, k1: k1 ?? null, children: children ?? null });

/**
 * With none: a new factory and connection for each call or transaction, and one statement at a time. The calls of one
 * transaction must share their connection, so a comment makes the SQL of each one new to the library and to the server.
 */
class PlainWay extends Way {
  #calls = 0;

  async withFactory(work) {
    const elements = [...this.script.statements].map(([id, statement]) =>
      elementOf(id, statement, '/* ${@Calls@next()} */ '),
    );
    const texts = this.script.nested ? keyTextElements(this.script) : [];
    const factory = await this.createFactory([COMMON, ...elements, ...texts], {
      statics: { Calls: { next: () => ++this.#calls } },
      settings: { ...ALL_OFF, ...this.script.plainSettings, rawSubstitution: true },
    });
    try {
      await work(factory);
    } finally {
      await factory.close();
    }
  }

  executorFor() {
    return 'SIMPLE';
  }

  runAll(works) {
    return inTurn(works);
  }

  async selectPages(session, { id, size }) {
    const all = await session.selectList(id);
    return [...all.slice(0, PAGES * size), { total: all.length }];
  }

  async selectNested(session) {
    const names = keyNames(this.script.nested);
    const parents = [];
    const rows = await session.selectList('parents');
    const hasDates = rows.some((row) => names.some((name) => types.isDate(row[name])));
    const texts = hasDates ? await session.selectList('keyTexts') : [];
    for (const [at, row] of rows.entries()) {
      // A Date has no microseconds, which a key must keep.
      const partOf = (name) =>
        types.isDate(row[name]) && /\.\d{4,6}$/.test(texts[at][name]) ? texts[at][name] : row[name];
      const key = names.length === 1 ? partOf('k0') : Object.fromEntries(names.map((name) => [name, partOf(name)]));
      const hasKey = names.some((name) => (row[name] ?? null) !== null);
      parents.push(parentOf(row, hasKey ? await session.selectList('children', key) : null));
    }
    return parents;
  }
}

module.exports = { FastWay, PlainWay };
