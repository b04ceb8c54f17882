// Looks for a program whose outcome the shortcuts change, and shrinks it.

const fc = require('fast-check');
const { openDatabase } = require('./databases.js');
const { programs } = require('./programs.js');
const { prune } = require('./prune.js');
const { compareOutcomes, compareRows, describeScript } = require('./report.js');
const { Script } = require('./script.js');
const { shortcutsOf } = require('./shortcuts.js');
const { openTap } = require('./traffic.js');
const { FastWay, PlainWay } = require('./ways.js');

const DIALECTS = { sqlite: require('./sqlite.js'), postgres: require('./postgres.js'), mysql: require('./mysql.js') };

/** What the test suite runs on each database. */
const SUITE = { seed: 1, programs: { sqlite: 100, postgres: 130, mysql: 130 } };

const count = (counts, name) => (counts[name] = (counts[name] ?? 0) + 1);

/** What the programs that passed have covered. */
class Tally {
  programs = 0;
  /** For each shortcut, how many programs took it on each way. */
  taken = { fast: {}, plain: {} };
  /** How often each error code was seen, and `done` for the rest. */
  outcomes = {};

  add(kind, fast, plain) {
    this.programs++;
    for (const { name, isTaken } of shortcutsOf(kind)) {
      if (fast.events.some(isTaken)) count(this.taken.fast, name);
      if (plain.events.some(isTaken)) count(this.taken.plain, name);
    }
    for (const { seen } of plain.outcomes) count(this.outcomes, seen.code ?? 'done');
  }
}

class Search {
  tally = new Tally();
  /** How many programs had been run, and for how long, when the first one failed. */
  found;
  /** The smallest failure so far: its `program` as text, and the `difference`. */
  #failure;
  /** The text of each program that has passed while shrinking. Many smaller choices change nothing in it. */
  #passed = new Set();
  #sides = [];
  #startedAt;

  /** `library` is the package's exports. Shrinking ends `shrinkMs` after the first failure. */
  constructor({ library, kind, programs, seed, shrinkMs = 60_000 }) {
    Object.assign(this, { library, kind, programs, seed, shrinkMs });
  }

  /** Gives a report of the failure, or undefined if there was none. */
  async run() {
    const { kind, seed } = this;
    try {
      while (this.#sides.length < 2) {
        const database = await openDatabase(kind);
        this.#sides.push({ kind, database, tap: await openTap(kind, database.url) });
      }
      this.#startedAt = performance.now();
      const property = fc.asyncProperty(programs(DIALECTS[kind]), (program) => this.#try(program));
      const details = await fc.check(property, { seed, numRuns: this.programs, unbiased: true, endOnFailure: true });
      if (details.failed && !this.#failure) throw details.errorInstance;
      if (details.failed) {
        const pruned = await prune(details.counterexample[0], (program) => this.#fails(program));
        await fc.check(property, { seed, numRuns: 1, examples: [[pruned]] });
      }
    } finally {
      for (const { database, tap } of this.#sides.reverse()) {
        await tap.close();
        await database.drop();
      }
    }
    if (!this.#failure) return undefined;
    const head = `With seed ${seed}, program ${this.found.programs} failed on ${kind}. Shrunk, it is`;
    return [head, this.#failure.program, this.#failure.difference].join('\n\n');
  }

  get #elapsedMs() {
    return performance.now() - this.#startedAt;
  }

  get #isOutOfTime() {
    return this.found !== undefined && this.#elapsedMs > this.found.ms + this.shrinkMs;
  }

  async #fails(program) {
    return !this.#isOutOfTime && !(await this.#try(program));
  }

  async #try(program) {
    // With `true`, fast-check ends the run and does not count it as a failure.
    if (this.#isOutOfTime) throw new fc.PreconditionFailure(true);
    const script = new Script(DIALECTS[this.kind], program);
    const text = this.found && `${describeScript(script, Infinity)}\n`;
    if (this.found && text.startsWith(`${this.#failure.program}\n`)) return false;
    if (this.#passed.has(text)) return true;
    const failure = await this.#check(script);
    if (!failure) {
      if (this.found) this.#passed.add(text);
      return true;
    }
    this.found ??= { programs: this.tally.programs + 1, ms: this.#elapsedMs };
    this.#failure = failure;
    return false;
  }

  async #check(script) {
    const fast = new FastWay(this.library, this.#sides[0], script);
    const plain = new PlainWay(this.library, this.#sides[1], script);
    await this.#onBoth(async ({ database }) => {
      await database.clear();
      await database.attempt(script.setup);
    });
    try {
      for (const [at, step] of script.steps.entries()) {
        const difference = await this.#compareStep(fast, plain, step);
        if (difference) return { program: describeScript(script, at), difference };
      }
    } finally {
      await fast.close();
    }
    if (!this.found) this.tally.add(this.kind, fast, plain);
    return undefined;
  }

  #onBoth(work) {
    return Promise.all(this.#sides.map(work));
  }

  async #compareStep(fast, plain, step) {
    const start = plain.outcomes.length;
    const runs = await Promise.allSettled([fast.run(step), plain.run(step)]);
    const crash = runs.find(({ status }) => status === 'rejected');
    if (crash) return `The last step threw what is no TybatisError: ${crash.reason.stack}`;
    const difference = compareOutcomes(fast.outcomes.slice(start), plain.outcomes.slice(start));
    if (difference || ['select', 'nested', 'pages', 'crowd'].includes(step.kind)) return difference;
    if (plain.outcomes.slice(start).some(({ seen }) => /^(unique|foreign-key)-violation$/.test(seen.code))) {
      await this.#onBoth(({ database }) => database.afterViolation?.());
    }
    if (plain.outcomes.slice(start).some(({ seen }) => seen.sqlState?.startsWith('22')))
      await plain.side.database.allowOneMoreNumber?.(fast.side.database);
    return compareRows(...(await this.#onBoth(({ database }) => database.storedRows())));
  }
}

module.exports = { SUITE, Search };
