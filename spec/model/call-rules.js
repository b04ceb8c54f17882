// What the model says about each call, cursor and lazy property.

const { Refusal } = require('./choices.js');
const { showRows } = require('./rows.js');

const split = (rows) => rows.split(' ').filter(Boolean);

class CallRules {
  constructor(moment) {
    this.moment = moment;
    this.event = moment.event;
    this.unit = moment.unit();
  }

  #admit() {
    const { moment, event } = this;
    const { stoppedBy } = moment.scope;
    if (stoppedBy) throw new Refusal(...moment.stopCodes);
    if (event.limit === 'aborted before') throw new Refusal(...moment.stopCodes);
    moment.mayStop();
  }

  call() {
    this.#admit();
    return this[this.event.op]();
  }

  #refuseIfReadOnly() {
    if (!this.moment.scope.readOnly) return;
    // A transaction that is also doomed may say that first.
    if (this.moment.either()) this.unit.assertAccepts({ writes: true });
    throw new Refusal('read-only');
  }

  insert() {
    const { unit, event } = this;
    this.#refuseIfReadOnly();
    return unit.state.batch ? unit.enqueue(event) : unit.write(event);
  }

  update() {
    return this.insert();
  }

  delete() {
    return this.insert();
  }

  take() {
    if (!this.moment.scope.readOnly || this.moment.either()) this.unit.flush();
    this.#refuseIfReadOnly();
    return this.unit.write(this.event);
  }

  /** A cache may answer with no connection, but only with the rows that the database could have given. */
  #select({ cacheable }) {
    this.unit.flush();
    if (!cacheable || !this.moment.either()) this.unit.send({ writes: false });
    this.moment.mayStop();
  }

  #visibleRows() {
    const { moment, event, unit } = this;
    return event.shelf === unit.state.shelf ? showRows(unit.rows) : moment.claim(event.since ?? event.begun);
  }

  cached() {
    this.#select({ cacheable: true });
    return this.#visibleRows();
  }

  local() {
    this.#select({ cacheable: this.moment.scope.kind !== 'none' });
    return this.#visibleRows();
  }

  page() {
    this.#select({ cacheable: false });
    return this.#visibleRows();
  }

  owners() {
    this.#select({ cacheable: this.moment.scope.kind !== 'none' });
  }

  stall() {
    this.unit.flush();
    this.unit.send({ writes: false }, () => {
      this.moment.stopScope();
      throw new Refusal('timeout');
    });
  }

  lock() {
    this.unit.flush();
    this.unit.lock(this.event.id);
  }

  /** On a server, either side may lose the deadlock. */
  contest() {
    const { moment, unit } = this;
    const isSqlite = moment.setup.kind === 'sqlite';
    unit.flush();
    unit.send({ writes: isSqlite });
    if (isSqlite || moment.either()) throw unit.loseConflict();
  }

  flush() {
    return this.unit.flush().join();
  }

  clearCache() {}

  commit() {
    this.#endCursor();
    this.unit.commit();
  }

  rollback() {
    this.#endCursor();
    this.unit.rollback();
  }

  #endCursor() {
    const { cursor } = this.moment.world;
    if (cursor) cursor.mayBeEnded = true;
  }

  /** The docs do not say whether the queue of an auto-commit session counts as committed. */
  close() {
    const { moment, unit } = this;
    try {
      if (unit.state.autoCommit && moment.either()) unit.flush();
    } finally {
      moment.world.scopes.pop();
    }
  }

  /** A cursor has the rows as they were when it was opened, and one that writes has then written them all. */
  openCursor() {
    const { moment, event } = this;
    this.#admit();
    const rows = event.op === 'local' ? this.page() : this[event.op]();
    const [first = '', ...rest] = split(rows ?? '');
    if (event.op === 'local') this.#mayFailToEnd();
    moment.world.cursor = { op: event.op, rest };
    return event.op === 'contest' ? undefined : first;
  }

  /** The rows may have been read ahead, so what ends a cursor need not show. */
  fetch() {
    const { moment, event, unit } = this;
    const { op, rest, mayBeEnded } = moment.world.cursor;
    if (event.more > 0 && moment.either()) {
      this.#mayFailToEnd();
      this.#admit();
      if (mayBeEnded && moment.either()) unit.flush();
      if (mayBeEnded) throw new Refusal('closed');
      if (op === 'contest' && moment.either()) throw unit.loseConflict();
      unit.assertAccepts({ writes: op === 'take' });
    }
    return op === 'contest' ? undefined : rest.slice(0, event.more).join(' ');
  }

  /** Outside a transaction, a cursor has one of its own, which it commits when it ends. */
  #mayFailToEnd() {
    if (this.unit.state.autoCommit && this.moment.mayBeCut()) throw new Refusal('connection-lost', 'commit-unknown');
  }

  /** A deadlock that the loop did not read far enough to see has doomed the transaction too. */
  leaveCursor() {
    const { moment, unit } = this;
    if (moment.world.cursor?.op === 'contest' && moment.either()) unit.loseConflict();
    moment.world.cursor = undefined;
    this.#mayFailToEnd();
  }

  /** A property keeps what it has loaded. That is shown in the same transaction, and to others once stored. */
  lazy() {
    const { moment, event, unit } = this;
    const { property, shelf, outcome } = event;
    const { loads } = unit.state;
    if (property && event.wasLoadedBefore && moment.either()) {
      const isOwn = loads.some((load) => load.property === property && load.rows === outcome.value);
      return isOwn ? outcome.value : moment.claim(0, property);
    }
    const rows = this.cached();
    if (property && shelf === unit.state.shelf) loads.push({ property, rows });
    return rows;
  }
}

module.exports = { CallRules };
