const { Calls } = require('./calls.js');
const { Place } = require('./place.js');
const { Scope } = require('./scope.js');
const { LATCHES, show } = require('./statements.js');
const { Trace } = require('./trace.js');

function gate() {
  let open;
  const passed = new Promise((resolve) => (open = resolve));
  return { passed, open };
}

/** Throws on what the library did not refuse and no program threw, since that is a mistake in the interpreter. */
function caught(error) {
  if (!error?.code) throw error;
}

/** The interpreter: runs one caller's steps through the public API, and records them. It judges nothing. */
class Caller {
  #callbacks = 0;
  /** A straggler races the callbacks of its transaction, so what they would read is not determined. */
  #hasStraggler = false;

  constructor(run, index) {
    this.run = run;
    this.index = index;
    this.trace = new Trace(run.clock);
    this.calls = new Calls(run);
  }

  async perform(steps) {
    const place = new Place({ session: this.run.factory.sharedSession, trace: this.trace, shelf: 2 * this.index });
    for (const step of steps) {
      this.#hasStraggler = Boolean(step.straggler);
      await this[step.kind](place, step).catch(caught);
    }
  }

  async #steps(place, steps) {
    for (const step of steps) {
      const done = this[step.kind](place, step);
      if (step.unawaited) place.pending.push(done.catch(caught));
      else await (step.rethrows ? done : done.catch(caught));
    }
  }

  call(place, step) {
    return step.audit ? this.#audited(place, step) : this.calls.make(place, step);
  }

  /** A call around which the plugin writes a row of its own. */
  async #audited(outer, step) {
    const { auditor } = this.run.stage;
    const place = outer.with({ trace: outer.trace.branch() });
    const call = this.calls.resolve(place, step);
    let errand;
    const ticket = auditor.expect((next) => {
      const work = (inner) => this.#audit(inner, step, () => this.calls.record(inner, call, next));
      errand = step.audit === 'atomic' ? new Scope(this, place, { options: {} }, work).run() : work(place);
      return errand;
    });
    const made = this.calls.start(place, step, call, ticket);
    await made.catch(caught);
    auditor.forget(ticket);
    // A call that was refused before it reached the plugin is not yet in the trace.
    errand ??= this.calls.record(place, call, () => made);
    await errand.catch(caught);
    return made;
  }

  async #audit(place, { audit }, next) {
    // `sharedSession` does not join an opened session.
    const write = () => this.calls.make(place, { op: 'update', id: 1, viaShared: place.unit !== 'session' });
    if (audit === 'before') await write().catch(caught);
    const result = await next();
    if (audit === 'after') await write().catch(caught);
    if (audit === 'atomic') await write();
    return result;
  }

  cursor(place, step) {
    return this.calls.iterate(place, step, async () => {
      await this.#steps(place, step.loop).finally(() => place.settle());
    });
  }

  /** Lets the other callers get ahead, which on SQLite they otherwise seldom do. */
  async pause() {
    await this.run.meet();
  }

  async lazy(place, step) {
    const shelf = this.run.shelfFor(place, step.shelf);
    const isShared = step.owner !== 'new';
    const owners = isShared ? this.run.owners : await this.calls.make(place, { op: 'owners' });
    await this.run.meet();
    const property = isShared ? `${step.owner}.${shelf}` : undefined;
    const event = place.add({ type: 'lazy', shelf, property, since: place.view?.since });
    await place.trace.follow(event, owners[isShared ? step.owner : 0][`shelf${shelf}`], show);
  }

  async afterCommit(place) {
    const { factory } = this.run;
    const id = ++this.#callbacks;
    const outside = new Place({ session: factory.sharedSession, trace: this.trace, shelf: place.shelf });
    const ran = gate();
    place.add({ type: 'afterCommit', id });
    factory.afterCommit(async () => {
      const event = outside.add({ type: 'callback', id, shelf: place.shelf, reads: !this.#hasStraggler });
      const read = event.reads ? this.calls.start(outside, {}, { op: 'cached', shelf: place.shelf }) : [];
      await this.trace.follow(event, read, show).catch(caught);
      ran.open();
    });
    if (place.unit === 'none') await ran.passed;
  }

  async scope(place, step) {
    // Only a savepoint takes its turn after the calls that are under way.
    if (step.options.propagation && step.options.propagation !== 'NESTED') await place.settle();
    await new Scope(this, place, step, (inner) => this.#steps(inner, step.body)).run();
  }

  async together(place, { steps }) {
    const start = (step) => this[step.kind](place.with({ trace: place.trace.branch() }), step).catch(caught);
    await Promise.all(steps.map(start));
  }

  async session({ trace, shelf }, { options, body, commits }) {
    const { begun } = trace.add({ type: 'openSession', ...options, shelf });
    const session = this.run.factory.openSession(options);
    const place = new Place({ session, trace, shelf, unit: 'session', view: { since: begun } });
    try {
      await this.#steps(place, body);
      if (commits) await this.calls.make(place, { op: 'commit' });
    } finally {
      await this.calls.make(place, { op: 'close' }).finally(() => place.settle());
    }
  }

  async cut(place, step) {
    await place.settle();
    this.run.cutter.arrange(step);
  }

  /** Makes the server roll back. On a server, the caller and a rival each ask for a row that the other has locked. */
  async conflict(place, { through }) {
    if (!this.run.claimConflict()) return;
    await this.calls.make(place, { op: 'lock', id: LATCHES.callers });
    if (this.run.stage.setup.kind !== 'sqlite') await this.run.startRival();
    if (through === 'list') await this.calls.make(place, { op: 'contest' });
    else await this.calls.iterate(place, { op: 'contest', more: through === 'cursor' ? 100 : 0 }, () => undefined);
  }

  /** Asks, on another connection, for a row that the transaction has locked. */
  async selfWait(place) {
    const lock = { op: 'lock', id: LATCHES.firstSpare + this.index };
    await this.calls.make(place, lock);
    const body = [{ kind: 'call', ...lock }];
    await this.scope(place, { options: { propagation: 'NOT_SUPPORTED' }, body });
  }

  /** A savepoint awaits a write that it has set off outside itself, which must outlast the savepoint's rollback. */
  async guest(place, { id, ending }) {
    const entered = gate();
    const written = gate();
    const work = () => {
      entered.open();
      return written.passed;
    };
    const inBranch = place.with({ trace: place.trace.branch() });
    const savepoint = new Scope(this, inBranch, { options: {}, ending }, work).run();
    await Promise.race([entered.passed, savepoint]);
    await this.calls.make(place, { op: 'update', id, guest: true }).catch(caught);
    written.open();
    await savepoint;
  }
}

module.exports = { Caller };
