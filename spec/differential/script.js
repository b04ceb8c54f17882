// Turns a program's choices into SQL and values, which both ways then run.

const { insertOf, nestedOf, pagedOf, plainInsertOf, selectOf, updateOf } = require('./statements.js');
const { FIRST_ROWS, pick, Table } = require('./table.js');
const { FAR, NEAR } = require('./values.js');

/** Keys that a call gives start here, clear of the generated ones. */
const OWN_KEYS = 10_000;
const FOREACH_ROWS = 3;
const CROWD = 6;
/** More calls would show nothing new where they are not sent together. */
const MOST_UNBATCHED = 3;

/**
 * Its steps are:
 * - `{ kind: 'writes', calls }`, which a BATCH session sends in one flush. A call is `{ id, parameter, isOdd }`.
 * - `{ kind: 'select', id, parameter, isCursor }`, `{ kind: 'nested' }` and `{ kind: 'pages', id, size, isAfter }`
 * - `{ kind: 'crowd', calls }`, which are selects that are made at once
 * - `{ kind: 'elsewhere', sql }`, which another connection runs
 * - `{ kind: 'transaction', executorType, steps, isUndone }` and `{ kind: 'savepoint', steps, isUndone }`
 */
class Script {
  /** By id, each with its `element`, `attributes` and `sql`. */
  statements = new Map();
  /** If there is a nested select: its `foreign` columns, and whether the mapper leaves them out. */
  nested;
  #table;
  #choices;
  #rows = FIRST_ROWS;
  /** The SQL of all changes to the schema. */
  #changes = [];

  constructor(dialect, program) {
    this.#table = new Table(dialect, program.table);
    this.#choices = program.statements;
    /** For the URL. */
    this.parameters = program.parameters;
    this.isolation = program.isolation;
    /** The fast way gets a new connection each time, so that only its factory remembers. */
    this.reconnects = program.reconnects;
    this.steps = program.steps.flatMap((step) => this.#stepsOf(step, undefined));
    this.setup = this.#table.setup();
    /** Where the database itself keeps the plain way from turning a shortcut off. */
    this.plainSettings = dialect.plainSettings?.([...this.setup, ...this.#changes].join('\n'));
  }

  #idOf(statement) {
    for (const [id, { attributes, sql }] of this.statements) {
      if (sql === statement.sql && attributes === statement.attributes) return id;
    }
    const id = `${statement.element}${this.statements.size + 1}`;
    this.statements.set(id, statement);
    return id;
  }

  #changeOf(step) {
    const change = this.#table.change(step);
    this.#changes.push(...change.sql);
    return change;
  }

  #callOf(sql) {
    return { id: this.#idOf({ element: 'update', attributes: '', sql }), parameter: {} };
  }

  #usualRow({ style, looksAhead }) {
    const n = ++this.#rows;
    const row = { id: OWN_KEYS + n, n, old: 1 + (n % FIRST_ROWS), parent: 1 + (n % 2) };
    if (looksAhead && n % 11 === 0) row.parent = row.id + 1;
    for (const { name, type } of this.#table.columns) row[name] = pick(type.usual, style)(n);
    return row;
  }

  #oddValue({ property, source, value }, row) {
    // The next row, the row itself, the one before it, and none.
    if (property === 'parent') return pick([row.id + 1, null, row.id, row.id - 1, -1], value);
    if (property === 'id') return pick([null, 0, row.id - 1, row.id + 500, 1], value);
    const { type } = this.#table.columns.find(({ name }) => name === property);
    return pick({ near: NEAR[type.family], stored: type.stored, far: FAR }[source], value);
  }

  #callsOf(statement, length, values) {
    const isLoop = statement.sql.includes('<foreach');
    const size = isLoop ? FOREACH_ROWS : 1;
    const rows = Array.from({ length: size * (isLoop ? Math.min(length, MOST_UNBATCHED) : length) }, () =>
      this.#usualRow(values),
    );
    const oddRows = new Set();
    for (const odd of values.odds) {
      const row = pick(rows, odd.at);
      row[odd.property] = this.#oddValue(odd, { id: OWN_KEYS + row.n });
      oddRows.add(row);
    }
    const id = this.#idOf(statement);
    const calls = [];
    for (let at = 0; at < rows.length; at += size) {
      const own = rows.slice(at, at + size).map((row) => usedBy(statement, row));
      calls.push({ id, parameter: isLoop ? { rows: own } : own[0], isOdd: isLoop || oddRows.has(rows[at]) });
    }
    return calls;
  }

  #writesOf(run, executorType) {
    const table = this.#table;
    if (run.kind === 'change') return this.#changeOf(run).sql.map((sql) => this.#callOf(sql));
    const { inserts, update } = this.#choices;
    const makeInsert = run.isPlain ? plainInsertOf : insertOf;
    const statement = run.kind === 'insert' ? makeInsert(table, pick(inserts, run.statement)) : updateOf(table, update);
    return this.#callsOf(statement, executorType === 'BATCH' ? run.length : Math.min(run.length, MOST_UNBATCHED), run);
  }

  #flushOf({ runs, lastWrite }, executorType) {
    const calls = runs.flatMap((run) => this.#writesOf(run, executorType));
    if (lastWrite === undefined) return { kind: 'writes', calls };
    // What a connection last generated outlasts its transactions, so a first insert makes it the same on any connection.
    const first = this.#callOf('insert into log (seen) values (0)');
    const last = this.#callOf(`insert into log (seen) values (${pick(this.#table.dialect.lastWrite, lastWrite)})`);
    return { kind: 'writes', calls: [first, ...calls, last] };
  }

  #selectOf(step) {
    const [call] = this.#callsOf(selectOf(this.#table, pick(this.#choices.selects, step.statement)), 1, step);
    return { kind: 'select', id: call.id, parameter: call.parameter, isCursor: step.isCursor };
  }

  #nestedStep() {
    const { parents, children, foreign } = nestedOf(this.#table, this.#choices.nested);
    this.statements.set('parents', parents).set('children', children);
    this.nested = { foreign, isUnchanged: this.#choices.nested.isUnchanged };
    return { kind: 'nested' };
  }

  #changeSteps(step, executorType) {
    const { sql, isLocal } = this.#changeOf(step);
    if (!step.isOwn && !isLocal) return [{ kind: 'elsewhere', sql }];
    const calls = sql.map((text) => this.#callOf(text));
    return executorType ? [{ kind: 'writes', calls }] : calls.map((call) => ({ kind: 'writes', calls: [call] }));
  }

  /** Outside a transaction there is no `executorType`. */
  #stepsOf(step, executorType) {
    const { kind, isUndone } = step;
    switch (kind) {
      case 'transaction':
      case 'savepoint': {
        const type = executorType ?? (step.isSimple ? 'SIMPLE' : 'BATCH');
        const steps = step.steps.flatMap((inner) => this.#stepsOf(inner, type));
        return [{ kind, executorType: type, steps, isUndone }];
      }
      case 'again':
        return around(step).flatMap((inner) => this.#stepsOf(inner, executorType));
      case 'flush':
        return [this.#flushOf(step, executorType)];
      case 'select':
        return [this.#selectOf(step)];
      case 'nested':
        return [this.#nestedStep()];
      case 'crowd':
        return [
          {
            kind,
            calls: this.#callsOf(selectOf(this.#table, pick(this.#choices.selects, step.statement)), CROWD, step),
          },
        ];
      case 'pages':
        return [{ ...step, id: this.#idOf(pagedOf(this.#table, this.#choices.paged)) }];
      case 'change':
        return this.#changeSteps(step, executorType);
      default:
        return [{ kind: 'writes', calls: this.#writesOf(step, executorType) }];
    }
  }
}

/** The steps that use a statement before and after a change, with transactions where `place` says. */
function around({ use, change, place }) {
  const transaction = (...steps) => ({ kind: 'transaction', steps });
  const alone = use.kind === 'flush' ? { ...use.runs[0], length: 1 } : use;
  // The first use has only usual values, so that it succeeds and is remembered.
  const first = use.kind === 'flush' ? { ...use, runs: [{ ...use.runs[0], odds: [] }] } : { ...use, odds: [] };
  const undone = { kind: 'savepoint', steps: [{ ...change, isOwn: true }, first], isUndone: true };
  const places = {
    alone: [{ ...alone, odds: [] }, change, alone],
    apart: [transaction(first), change, transaction(use)],
    beforeSecond: [transaction(first), transaction(change, use)],
    together: [transaction(first, { ...change, isOwn: true }, use), alone],
    undone: [transaction(undone, use)],
  };
  return places[place];
}

/** The part of a row that a statement binds. */
function usedBy({ sql }, row) {
  return Object.fromEntries(Object.entries(row).filter(([name]) => new RegExp(`[{.]${name}[,}]`).test(sql)));
}

module.exports = { Script };
