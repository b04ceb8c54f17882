// What must hold after each program.

const { Violation, possibleWorlds } = require('./model.js');
const { showRows } = require('./rows.js');
const { Run } = require('./run.js');
const { SHELVES, everyRow, show } = require('./statements.js');
const { describeEvent } = require('./trace.js');

/** The docs let the library cut a connection whose server takes this long to stop a statement. */
const GRACE_MS = 3000;

const byShelf = (rows) => SHELVES.map((shelf) => show(rows.filter((row) => Number(row.shelf) === shelf)));
const shelvesOf = ({ index }) => [2 * index, 2 * index + 1];

async function withoutHanging(work, what, hangMs) {
  let timer;
  const hang = new Promise((_, reject) => {
    timer = setTimeout(() => reject(new Violation(`${what} hangs`)), hangMs);
  });
  try {
    return await Promise.race([work, hang]);
  } finally {
    clearTimeout(timer);
  }
}

/** The checks of one run that has ended. */
class Checks {
  constructor(run) {
    this.run = run;
    this.stage = run.stage;
    this.events = run.callers.map(({ trace }) => trace.events);
    const overdue = this.events.flat().filter(({ outcome }) => outcome?.error && outcome.tookMs >= GRACE_MS);
    const firstCutAt = Math.min(run.cutter.firstCutAt, ...overdue.map(({ begun }) => begun));
    this.facts = { setup: run.stage.setup, firstCutAt };
  }

  async all(hangMs) {
    this.#noteEarlierLoads();
    const possible = this.run.callers.map((caller) =>
      possibleWorlds(this.events[caller.index], shelvesOf(caller), this.facts),
    );
    const stored = byShelf(await this.stage.witness.query(everyRow(this.run.number)));
    const worlds = this.run.callers.map((caller) => this.#thatStore(possible[caller.index], caller, stored));
    for (const ofCaller of worlds) this.#checkReads(ofCaller, worlds.flat());
    await withoutHanging(this.#checkPool(stored), 'taking every connection of the pool', hangMs);
    await withoutHanging(this.#checkCaches(stored), 'reading through the caches', hangMs);
  }

  /** A lazy property can only remember rows that an earlier reader, who may be another caller, has had from it. */
  #noteEarlierLoads() {
    const loads = this.events.flat().filter(({ property, outcome }) => property && !outcome.error);
    for (const load of loads) {
      const gaveSame = ({ property, outcome }) => property === load.property && outcome.value === load.outcome.value;
      load.wasLoadedBefore = loads.some((other) => other.begun < load.begun && gaveSame(other));
    }
  }

  /** The stored rows are the model's, and no callback is still due. */
  #thatStore(worlds, caller, stored) {
    const shelves = shelvesOf(caller);
    const actual = shelves.map((shelf) => stored[shelf]).join(' / ');
    const predicted = ({ versions }) => shelves.map((shelf) => showRows(versions[shelf].at(-1).rows)).join(' / ');
    const fitting = worlds.filter((world) => predicted(world) === actual);
    if (fitting.length === 0) {
      const expected = [...new Set(worlds.map(predicted))].join(' or ');
      throw new Violation(`shelves ${shelves.join(' / ')} hold ${actual}\nbut the model expects: ${expected}`);
    }
    const finished = fitting.filter(({ due }) => due.length === 0);
    if (finished.length === 0) throw new Violation(`callback ${fitting[0].due[0]} of caller ${caller.index} never ran`);
    return finished;
  }

  /** No read of another's shelf saw rows that were not stored, or that were replaced before it could have looked. */
  #checkReads(worlds, everyWorld) {
    const unfounded = ({ claims }) => claims.find((claim) => !everyWorld.some((world) => bearsOut(world, claim)));
    if (!worlds.every(unfounded)) return;
    const { shelf, rows, since, ended } = unfounded(worlds[0]);
    throw new Violation(`a read of shelf ${shelf} gave "${rows}", which it did not hold between ${since} and ${ended}`);
  }

  /** Every connection can be had at once, and none is in a transaction, where it would see other rows. */
  async #checkPool(stored) {
    const { factory, setup } = this.stage;
    const sessions = Array.from({ length: setup.poolSize }, () => factory.openSession({ autoCommit: true }));
    for (const rows of await Promise.all(sessions.map((session) => this.#probe(session)))) {
      const seen = byShelf(rows).join(' / ');
      if (seen !== stored.join(' / ')) throw new Violation(`a connection of the pool sees ${seen}`);
    }
    await Promise.all(sessions.map((session) => session.close()));
  }

  /** Whatever the program has left in the second-level caches is what is stored. */
  async #checkCaches(stored) {
    const { sharedSession } = this.stage.factory;
    const reads = this.events
      .flat()
      .filter(({ type, op }) => op === 'cached' || type === 'lazy' || type === 'callback');
    for (const shelf of new Set(reads.map((read) => read.shelf))) {
      const cached = show(await sharedSession.selectList(`shelf${shelf}.cached`, { run: this.run.number }));
      if (cached !== stored[shelf]) throw new Violation(`the cache of shelf ${shelf} is left with "${cached}"`);
    }
  }

  /** A connection that was cut at rest may fail one call. */
  async #probe(session) {
    const mayBeCut = this.facts.firstCutAt < Infinity;
    for (let tries = mayBeCut ? this.stage.setup.poolSize : 0; ; tries--) {
      try {
        return await session.selectList('common.everyRow', { run: this.run.number });
      } catch (error) {
        if (tries === 0 || error.code !== 'connection-lost') throw error;
      }
    }
  }
}

/** A version may be seen from when its commit begins until the next has ended. */
function bearsOut({ versions }, { shelf, rows, since, ended, property }) {
  return (versions[shelf] ?? []).some((version, index, all) => {
    if (version.begun > ended) return false;
    if (version.loads.some((load) => load.property === property && load.rows === rows)) return true;
    return showRows(version.rows) === rows && (all[index + 1]?.ended ?? Infinity) > since;
  });
}

const describeRun = ({ callers }) =>
  callers.flatMap(({ index, trace }) => [`caller ${index}:`, ...trace.events.map((one) => `  ${describeEvent(one)}`)]);

/** Runs a program and checks it. Gives its events, or fails with them in the message. */
async function checkProgram(stage, program, hangMs) {
  const run = new Run(stage, program, await stage.nextRun());
  try {
    await withoutHanging(run.perform(), 'the program', hangMs);
    const checks = new Checks(run);
    await checks.all(hangMs);
    return checks.events.flat();
  } catch (error) {
    const reason = error instanceof Violation ? error.message : error.stack;
    throw new Violation([reason, '', ...describeRun(run)].join('\n'), { cause: error });
  }
}

module.exports = { checkProgram };
