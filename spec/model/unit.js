// The model of one transaction or session, from docs/transactions.md, docs/sessions.md and docs/guarantees.md.

const { Refusal } = require('./choices.js');
const { applyWrite } = require('./rows.js');

const QUEUED = -2147482646;

/** The state of a unit between transactions. It is plain data, so that worlds can be copied and compared. */
const idle = () => ({
  /** Its own shelf as it sees it. Absent until it writes. */
  rows: undefined,
  queue: [],
  /** For each open savepoint, what a rollback brings back. */
  savepoints: [],
  callbacks: [],
  /** The lazy properties that it has loaded from its own shelf. */
  loads: [],
  locks: [],
  doom: undefined,
  hasBegun: false,
  isLost: false,
  isWriter: false,
  hadFailedFlush: false,
});

const newUnit = ({ shelf, executorType, autoCommit, isolation, readOnly }) => ({
  shelf,
  batch: executorType === 'BATCH',
  autoCommit,
  readOnly,
  isIsolated: isolation === 'REPEATABLE_READ' && !autoCommit,
  isConnected: false,
  ...idle(),
});

/** The rules for one unit's state, during one event. */
class Unit {
  /** `suspended` has the states of the transactions that wait for this one. */
  constructor(state, moment, suspended) {
    this.state = state;
    this.moment = moment;
    this.suspended = suspended;
  }

  get rows() {
    return this.state.rows ?? this.moment.stored(this.state.shelf);
  }

  doom({ readable, depth = this.state.savepoints.length }) {
    const { doom = { readable, depth }, autoCommit } = this.state;
    if (autoCommit) return;
    this.state.doom = { readable: readable && doom.readable, depth: Math.min(depth, doom.depth) };
  }

  #mayLose() {
    if (!this.moment.mayBeCut()) return;
    this.state.isLost = !this.state.autoCommit;
    throw new Refusal('connection-lost');
  }

  assertAccepts({ writes }) {
    const { doom, isLost, isConnected } = this.state;
    if (isLost) throw new Refusal('connection-lost', 'transaction-aborted');
    if (isConnected) this.#mayLose();
    if (doom && (writes || !doom.readable)) throw new Refusal('transaction-aborted');
  }

  #connect() {
    const { moment, state, suspended } = this;
    const isStarved = moment.setup.poolSize === 1 && suspended.some(({ isConnected }) => isConnected);
    moment.mayStop();
    // A connection that was cut may or may not have been given up by now.
    if (isStarved && !moment.mayBeCut()) throw new Refusal('pool-exhausted');
    if (moment.mayBeCut()) throw new Refusal('connection-failed', 'connection-lost');
    state.isConnected = true;
    this.#mayLose();
  }

  #becomeWriter() {
    if (this.state.isWriter || this.state.readOnly) return;
    this.moment.mayStop();
    if (this.suspended.some(({ isWriter }) => isWriter)) throw new Refusal('self-wait');
    this.state.isWriter = true;
  }

  /** Sends a statement, whose effect and result `work` gives. */
  send({ writes }, work = () => undefined) {
    const { moment, state } = this;
    moment.mayStop();
    // Between its transactions, a session replaces a connection that was cut.
    if (state.isConnected && !state.hasBegun && moment.mayBeCut()) state.isConnected = false;
    this.assertAccepts({ writes });
    if (!state.isConnected) this.#connect();
    state.hasBegun = !state.autoCommit;
    if (moment.setup.kind === 'sqlite' && (writes || state.isIsolated)) this.#becomeWriter();
    moment.mayStop();
    try {
      moment.mayStop();
      return work();
    } catch (error) {
      if (moment.setup.kind === 'postgres') this.doom({ readable: false });
      throw error;
    }
  }

  #sendWrite(write) {
    const { rows, result } = this.send({ writes: true }, () => applyWrite(this.rows, write));
    this.state.rows = rows;
    this.moment.mayFailWithFunction();
    return result;
  }

  /** With auto-commit, work is stored whole or not at all. */
  #autoCommit(work) {
    if (!this.state.autoCommit) return work();
    try {
      const result = work();
      this.#store('connection-lost');
      return result;
    } finally {
      Object.assign(this.state, { rows: undefined, isWriter: false });
    }
  }

  /** `lostCodes` are what else than `commit-unknown` a cut may give. */
  #store(...lostCodes) {
    const { moment, state } = this;
    const isCut = state.isConnected && moment.mayBeCut();
    const isInDoubt = isCut || (state.isConnected && moment.isStopped());
    if (!isInDoubt || moment.either()) moment.store(state);
    if (isInDoubt) throw new Refusal('commit-unknown', ...(isCut ? lostCodes : []));
  }

  /** Sends a write at once, also in a BATCH session. */
  write(write) {
    return this.#autoCommit(() => this.#sendWrite(write));
  }

  enqueue({ op, id, amount, guest }) {
    this.assertAccepts({ writes: true });
    // The queue is the savepoint's while a call from outside runs in it.
    if (guest && this.moment.either()) this.write({ op, id, amount });
    else this.state.queue.push({ op, id, amount });
    return QUEUED;
  }

  /** Gives the counts. If it fails, reads may show the writes before the one that failed. */
  flush() {
    const writes = this.state.queue.splice(0);
    if (writes.length === 0) return [];
    try {
      return this.#autoCommit(() => this.#sendAll(writes));
    } catch (error) {
      this.doom({ readable: true });
      this.state.hadFailedFlush = true;
      throw error;
    }
  }

  #sendAll(writes) {
    const counts = writes.map((write) => this.#sendWrite(write));
    this.moment.mayStop();
    return counts;
  }

  lock(id) {
    return this.send({ writes: this.moment.setup.kind === 'sqlite' }, () => {
      if (this.suspended.some(({ locks }) => locks.includes(id))) throw new Refusal('self-wait');
      this.state.locks.push(id);
    });
  }

  /** The server has chosen this unit as the loser of a conflict. Gives the refusal. */
  loseConflict() {
    const { kind } = this.moment.setup;
    this.doom(kind === 'postgres' ? { readable: false } : { readable: false, depth: 0 });
    this.moment.world.hadDeadlock = kind !== 'sqlite';
    if (kind === 'sqlite') this.state.isWriter = this.moment.either();
    return new Refusal(kind === 'sqlite' ? 'unique-violation' : 'deadlock');
  }

  setSavepoint() {
    this.flush();
    this.send({ writes: true });
    const { rows, callbacks, loads, savepoints } = this.state;
    savepoints.push({ rows, callbacks: [...callbacks], loads: [...loads] });
  }

  releaseSavepoint() {
    this.flush();
    this.send({ writes: true });
    this.state.savepoints.pop();
  }

  rollbackToSavepoint() {
    const { state } = this;
    if (state.doom?.depth >= state.savepoints.length) state.doom = undefined;
    const { rows, callbacks, loads } = state.savepoints.pop();
    Object.assign(state, { rows, callbacks, loads, queue: [] });
  }

  /** Gives the callbacks that are now due. Whatever happens, the transaction is over. */
  commit() {
    const { state } = this;
    try {
      this.flush();
      if (state.autoCommit && state.hadFailedFlush) throw new Refusal('transaction-aborted');
      if (state.autoCommit) return [];
      this.moment.mayStop();
      this.assertAccepts({ writes: true });
      this.#store();
      return state.callbacks;
    } finally {
      this.rollback();
    }
  }

  rollback() {
    Object.assign(this.state, idle());
  }
}

module.exports = { Unit, newUnit };
