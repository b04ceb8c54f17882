const { startRelay } = require('../support/relay.js');
const { connect, createDatabase } = require('./databases.js');
const { Auditor } = require('./plugin.js');
const { firstRows, mappers, schema } = require('./statements.js');

const RUNS_FILLED_AT_ONCE = 50;

/** Longer than a program may take, so that a slow machine never turns a wait into an error. */
const PATIENCE_MS = 60_000;

/** A database and a factory, on which programs run one after another. What one leaves behind meets the next. */
class Stage {
  #runs = 0;
  #rival;

  constructor(library, setup, database) {
    this.library = library;
    this.setup = { ...setup, cuts: setup.cuts && setup.kind !== 'sqlite', returning: database.returning };
    this.database = database;
  }

  static async open(library, setup) {
    const stage = new Stage(library, setup, await createDatabase(setup.kind));
    stage.witness = await connect(setup.kind, stage.database.url);
    await stage.witness.query(schema(setup));
    await stage.#start();
    return stage;
  }

  async #start() {
    const { setup, database } = this;
    this.relay = setup.cuts ? await startRelay(database.url) : undefined;
    this.auditor = new Auditor();
    this.factory = await this.library.createSqlSessionFactory({
      url: this.relay?.url ?? database.url,
      mappers: mappers(setup),
      plugins: setup.plugins ? [this.auditor] : [],
      pool: { max: setup.poolSize, acquireTimeoutMs: PATIENCE_MS, connectTimeoutMs: PATIENCE_MS, drainTimeoutMs: 100 },
      settings: { localCacheScope: setup.localCacheScope },
    });
  }

  async #stop() {
    await Promise.all([this.factory.close(), this.relay?.close()]);
    await (await this.#rival)?.close();
    this.#rival = undefined;
  }

  /** A plain connection that competes with a caller for locks. */
  rival() {
    this.#rival ??= connect(this.setup.kind, this.database.url);
    return this.#rival;
  }

  /** The number of a run whose shelves hold their first rows. */
  async nextRun() {
    const run = this.#runs++;
    if (run % RUNS_FILLED_AT_ONCE === 0) {
      await this.witness.query(firstRows(Array.from({ length: RUNS_FILLED_AT_ONCE }, (_, index) => run + index)));
    }
    return run;
  }

  /** After a failure the factory may be damaged, and would fail programs that are not to blame. */
  async restart() {
    await this.#stop();
    await this.#start();
  }

  async close() {
    await this.#stop();
    await this.witness.close();
    await this.database.drop();
  }
}

module.exports = { Stage };
