// Looks for a program that the library runs otherwise than the model, and shrinks it.

const fc = require('fast-check');
const { inspect } = require('node:util');
const { checkProgram } = require('./checks.js');
const { programs } = require('./programs.js');
const { Stage } = require('./stage.js');
const { Tally } = require('./tally.js');

/** What the test suite runs on each database. */
const SUITE = { programs: 800, seed: 1 };

/**
 * They run side by side, each with a database of its own, so that one's waits are another's time. Only some have cuts,
 * since a commit whose outcome is unknown keeps a cache closed for the programs after it.
 */
const SETUPS = [
  { poolSize: 6, plugins: false, localCacheScope: 'SESSION' },
  { poolSize: 6, plugins: true, localCacheScope: 'SESSION', cuts: true },
  { poolSize: 1, plugins: false, localCacheScope: 'STATEMENT', cuts: true },
  { poolSize: 1, plugins: true, localCacheScope: 'SESSION', sharesObjects: true },
];

/** A program takes milliseconds, and its slowest step a second. Once one has failed, the verdict is not at stake. */
const HANG_MS = { searching: 30_000, shrinking: 2500 };

class Search {
  tally = new Tally();
  /** The smallest failure so far: its `stage`, `program` and `error`. */
  #failure;
  /** How many programs had been run, and for how long, when the first one failed, and why it did. */
  found;
  #startedAt = performance.now();

  /** `library` is the package's exports. Shrinking ends `shrinkMs` after the first failure. */
  constructor({ library, kind, programs, seed, shrinkMs = 20_000 }) {
    Object.assign(this, { library, kind, programs, seed, shrinkMs });
  }

  /** Gives a report of the failure, or undefined if there was none. */
  async run() {
    await Promise.all(SETUPS.map((setup, index) => this.#runSetup(setup, index)));
    return this.#failure && this.#report(this.#failure);
  }

  get #elapsedMs() {
    return performance.now() - this.#startedAt;
  }

  async #runSetup(setup, index) {
    const stage = await Stage.open(this.library, { ...setup, kind: this.kind });
    try {
      const property = fc.asyncProperty(programs(stage.setup), (program) => this.#try(stage, program));
      const numRuns = Math.ceil((this.programs - index) / SETUPS.length);
      await fc.check(property, { seed: this.seed * SETUPS.length + index, numRuns });
    } finally {
      await stage.close();
    }
  }

  /** Only the stage that failed first goes on, to shrink its program. */
  #isOverFor(stage) {
    if (!this.#failure) return false;
    return this.#failure.stage !== stage || this.#elapsedMs >= this.found.ms + this.shrinkMs;
  }

  async #try(stage, program) {
    // With `true`, fast-check ends the run and does not count it as a failure.
    if (this.#isOverFor(stage)) throw new fc.PreconditionFailure(true);
    try {
      const events = await checkProgram(stage, program, this.#failure ? HANG_MS.shrinking : HANG_MS.searching);
      if (!this.#failure) this.tally.add(events);
      return true;
    } catch (error) {
      if (this.#failure && this.#failure.stage !== stage) return true;
      this.found ??= { programs: this.tally.programs + 1, ms: this.#elapsedMs, reason: error.message.split('\n')[0] };
      this.#failure = { stage, program, error };
      await stage.restart();
      return false;
    }
  }

  #report({ stage, program, error }) {
    const withoutUndefined = JSON.parse(JSON.stringify(program));
    return [
      `With seed ${this.seed}, program ${this.found.programs} failed on ${JSON.stringify(stage.setup)}. Shrunk, it is`,
      inspect(withoutUndefined, { depth: null, breakLength: 120, compact: 4 }),
      error.message,
    ].join('\n\n');
  }
}

module.exports = { SUITE, Search };
