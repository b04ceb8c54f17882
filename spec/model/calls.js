const { show } = require('./statements.js');

const WRITES = ['insert', 'update', 'delete'];
const COMMON = ['owners', 'stall', 'lock', 'contest'];
const READS = ['cached', 'local', 'page'];

/** How the trace describes the result of each call, where the model predicts it. */
const DESCRIBE = {
  insert: Number,
  update: Number,
  delete: Number,
  take: show,
  cached: show,
  local: show,
  // A plugin sees only the list of a page.
  page: (page) => show(page.items ?? page),
  flush: (results) => results.flatMap(({ updateCounts }) => updateCounts).join(),
};

function statementOf({ op, shelf }) {
  if (COMMON.includes(op)) return `common.${op}`;
  return `shelf${shelf}.${op === 'page' ? 'local' : op}`;
}

function invoke(session, call, parameter, options) {
  const { op } = call;
  if (op === 'flush') return session.flushStatements(options);
  if (['commit', 'rollback', 'close', 'clearCache'].includes(op)) return session[op]();
  if (op === 'page') return session.selectPage(statementOf(call), parameter, { ...options, page: 1, size: 20 });
  return session[WRITES.includes(op) ? op : 'selectList'](statementOf(call), parameter, options);
}

function invokeWithLimit(session, call, parameter) {
  const { limit } = call;
  if (!limit?.startsWith('aborted')) return invoke(session, call, parameter, limit && { timeoutMs: parseInt(limit) });
  const controller = new AbortController();
  if (limit === 'aborted before') controller.abort();
  const result = invoke(session, call, parameter, { signal: controller.signal });
  controller.abort();
  return result;
}

/** Makes one caller's calls, and records them. */
class Calls {
  /** Every call gets this one object, which is spoilt as soon as the call is made. */
  #parameter = {};

  constructor(run) {
    this.run = run;
  }

  /** A step with all that the model needs to know about it. */
  resolve(place, { op, id, shelf, limit, guest }) {
    if (WRITES.includes(op)) return { op, shelf: place.shelf, id, amount: this.run.nextAmount(), limit, guest };
    if (!READS.includes(op)) return { op, shelf: place.shelf, id, limit };
    return { op, shelf: this.run.shelfFor(place, shelf), since: place.view?.since, limit };
  }

  #withParameter({ id, amount, pause = 0 }, ticket, use) {
    const parameter = Object.assign(this.#parameter, { run: this.run.number, id, amount, pause, ticket });
    try {
      return use(parameter);
    } finally {
      Object.assign(parameter, { run: -1, id: 0, amount: 0, ticket: undefined });
    }
  }

  #sessionFor(place, { viaShared }) {
    return viaShared ? this.run.factory.sharedSession : place.session;
  }

  /** Makes the call without recording it. */
  start(place, step, call, ticket) {
    const session = this.#sessionFor(place, step);
    return this.#withParameter(call, ticket, (parameter) => invokeWithLimit(session, call, parameter));
  }

  record(place, call, start) {
    const event = place.add({ type: 'call', ...call });
    if (call.op === 'commit' || call.op === 'rollback') place.view.since = event.begun;
    return place.trace.follow(event, start(), DESCRIBE[call.op]);
  }

  make(place, step) {
    const call = this.resolve(place, step);
    return this.record(place, call, () => this.start(place, step, call));
  }

  /** Takes a cursor's first row, runs `loop`, takes up to `step.more` others, and leaves. */
  async iterate(place, step, loop) {
    const { trace, session } = place;
    const call = { op: step.op, shelf: place.shelf, id: step.id, pause: step.pause };
    const describe = step.op === 'contest' ? undefined : show;
    const cursor = this.#withParameter(call, undefined, (values) => session.selectCursor(statementOf(call), values));
    try {
      const first = await trace.follow(place.add({ type: 'openCursor', ...call }), take(cursor, 1), describe);
      if (first.length === 0) return;
      await loop();
      await trace.follow(place.add({ type: 'fetch', more: step.more }), take(cursor, step.more), describe);
    } finally {
      await trace.follow(place.add({ type: 'leaveCursor' }), cursor.return());
    }
  }
}

async function take(cursor, count) {
  const rows = [];
  while (rows.length < count) {
    const { done, value } = await cursor.next();
    if (done) break;
    rows.push(value);
  }
  return rows;
}

module.exports = { Calls };
