// Random programs, as plain data. Each caller writes to shelves of its own, so that only the library, and never a
// race for a row, decides what a write does. It reads everyone's.

const fc = require('fast-check');
const { MOST_CALLERS, SHELVES } = require('./statements.js');

const DEEPEST = 3;

const record = (fields) => fc.record(fields, { noNullPrototype: true });
const between = (min, max) => fc.noBias(fc.integer({ min, max }));
const list = (item, minLength, maxLength) => fc.array(item, { minLength, maxLength, size: 'max' });
const step = (kind, fields = {}) => record({ kind: fc.constant(kind), ...fields });

/** Picks by weight among `[weight, arbitrary]`, and shrinks toward the first. */
function weighted(...choices) {
  const possible = choices.filter(([weight]) => weight > 0).map(([weight, arbitrary]) => ({ weight, arbitrary }));
  return fc.oneof({ withCrossShrink: true }, ...possible);
}

const oneOf = (...choices) => weighted(...choices.map(([weight, value]) => [weight, fc.constant(value)]));
const when = (condition, weight) => (condition ? weight : 0);

/** Undefined, or in `percent` of the cases one of the values. */
const sometimes = (percent, ...values) =>
  weighted([100 - percent, fc.constant()], [percent, fc.constantFrom(...values)]);

/** The steps that make sense at one place in a program. */
class Steps {
  #call;
  #body;

  /**
   * `place` has the `setup` and the `trouble` of the program, and says where the steps run: `unit` is `none`,
   * `transaction` or `session`, `suspends` is set under a transaction that waits, and `timed` under a time limit.
   */
  constructor(place, known = new Map()) {
    this.place = place;
    this.known = known;
  }

  /** Equal places share their steps, for a tree of them all would take seconds to build. */
  #with(changes) {
    const place = { ...this.place, ...changes };
    const { unit, depth, suspends, timed, readOnly, autoCommit } = place;
    const key = [unit, depth, ...[suspends, timed, readOnly, autoCommit].map(Boolean)].join();
    if (!this.known.has(key)) this.known.set(key, new Steps(place, this.known));
    return this.known.get(key);
  }

  #manner() {
    const { unit } = this.place;
    return {
      rethrows: sometimes(8, true),
      // Outside a session or a transaction, calls made at once have no order.
      unawaited: sometimes(when(unit !== 'none', 25), true),
      viaShared: sometimes(when(unit === 'transaction', 50), true),
    };
  }

  #limit(percent) {
    const { trouble, timed } = this.place;
    return sometimes(when(trouble === 'timeouts' && !timed, percent), 'aborted before', 'aborted at once', '1 ms');
  }

  #statement(op, fields) {
    const { setup, unit, timed } = this.place;
    const audits = unit === 'session' ? ['before', 'after'] : ['before', 'after', 'atomic'];
    const plain = { op, ...fields, ...this.#manner() };
    return weighted(
      [3, step('call', { ...plain, limit: this.#limit(25) })],
      [when(setup.plugins && !timed, 1), step('call', { ...plain, audit: fc.constantFrom(...audits) })],
    );
  }

  write() {
    return weighted(
      [5, this.#statement(fc.constant('update'), { id: between(1, 5) })],
      [4, this.#statement(fc.constant('insert'), { id: between(4, 9) })],
      [1, this.#statement(fc.constant('delete'), { id: between(1, 6) })],
      [when(this.place.setup.returning, 1), this.#statement(fc.constant('take'), { id: between(2, 6) })],
    );
  }

  /** The shelf to read: undefined for the caller's own. Most writes go to each caller's first. */
  #shelf() {
    return oneOf([14, undefined], ...SHELVES.map((shelf) => [shelf % 2 === 0 ? 4 : 1, shelf]));
  }

  call() {
    this.#call ??= this.#anyCall();
    return this.#call;
  }

  #anyCall() {
    const { unit, trouble, timed } = this.place;
    const sessionCall = (op, fields) => step('call', { op: fc.constant(op), ...this.#manner(), ...fields });
    return weighted(
      [20, this.write()],
      [14, this.#statement(oneOf([4, 'cached'], [2, 'local'], [1, 'page']), { shelf: this.#shelf() })],
      [when(unit !== 'none', 2), sessionCall('flush', { limit: this.#limit(40) })],
      [when(unit !== 'none', 1), sessionCall('clearCache')],
      [when(unit === 'session', 7), sessionCall('commit')],
      [when(unit === 'session', 2), sessionCall('rollback')],
      [when(trouble === 'timeouts', 2), sessionCall('stall', { limit: fc.constant(timed ? undefined : '5 ms') })],
    );
  }

  #cursor() {
    const { returning } = this.place.setup;
    const any = step('cursor', {
      op: oneOf([3, 'local'], [when(returning, 2), 'take']),
      id: between(1, 3),
      loop: list(this.call(), 0, 2),
      more: oneOf([3, 0], [1, 1], [1, 2], [2, 100]),
      rethrows: sometimes(8, true),
    });
    // MySQL pauses for so many seconds at each row, so the write is still running when the loop is left.
    const leftWhileWriting = fc.constant({ kind: 'cursor', op: 'take', id: 1, loop: [], more: 0, pause: 0.02 });
    return weighted([14, any], [when(returning, 1), leftWhileWriting]);
  }

  #lazy() {
    // A shared object would load outside an opened session, and need a second connection.
    const owner = this.place.unit === 'session' ? fc.constant('new') : oneOf([2, 0], [1, 1], [1, 'new']);
    return step('lazy', { owner, shelf: this.#shelf() });
  }

  #cut() {
    return step('cut', {
      at: oneOf([3, 'message'], [3, 'commit'], [1, 'rest']),
      skips: between(0, 4),
      side: fc.constantFrom('before', 'after'),
    });
  }

  #modes(readOnly) {
    return {
      readOnly: fc.constant(readOnly),
      executorType: sometimes(40, 'BATCH'),
      isolation: sometimes(25, 'READ_COMMITTED', 'REPEATABLE_READ'),
    };
  }

  #session(readOnly, autoCommit) {
    const inner = this.#with({ unit: 'session', depth: DEEPEST, readOnly, autoCommit });
    return step('session', {
      options: record({ ...this.#modes(readOnly), autoCommit: fc.constant(autoCommit) }),
      body: inner.body(),
      commits: sometimes(70, true),
    });
  }

  #scope(propagations, { readOnly, timed } = {}) {
    const { unit, depth, suspends, trouble } = this.place;
    const [first] = propagations;
    const isIndependent = first === 'REQUIRES_NEW' || first === 'NOT_SUPPORTED';
    const isBare = first === 'NOT_SUPPORTED';
    const begins = !isBare && (isIndependent || unit === 'none');
    const inner = this.#with({
      unit: isBare ? 'none' : 'transaction',
      depth: timed ? DEEPEST : depth + 1,
      suspends: suspends || (isIndependent && unit === 'transaction'),
      readOnly: readOnly || (!isIndependent && this.place.readOnly),
      timed,
    });
    const mayRetry = begins && trouble === 'conflicts';
    const mayStraggle = begins && depth === 0 && !timed && !mayRetry;
    return step('scope', {
      options: record({
        propagation: fc.constantFrom(...propagations),
        ...(begins ? this.#modes(readOnly) : { readOnly: fc.constant(readOnly) }),
        retries: sometimes(when(mayRetry, 50), 1),
        timeoutMs: timed ? between(1, 8) : fc.constant(),
      }),
      body: inner.body(),
      ending: oneOf([15, undefined], [4, 'throw'], [when(trouble === 'timeouts' && !isBare && !timed, 4), 'abort']),
      straggler: weighted([3, fc.constant()], [when(mayStraggle, 1), this.#straggler()]),
      rethrows: sometimes(15, true),
    });
  }

  /** A write that the function leaves behind, to be made so many turns of the event loop later. */
  #straggler() {
    return record({ turns: between(0, 3), id: between(1, 4), viaShared: sometimes(65, true) });
  }

  #scopes() {
    const { unit, suspends, trouble } = this.place;
    const variants = (propagations) =>
      weighted(
        [14, this.#scope(propagations)],
        [1, this.#scope(propagations, { readOnly: true })],
        [
          when(trouble === 'timeouts' && propagations[0] !== 'NOT_SUPPORTED', 5),
          this.#scope(propagations, { timed: true }),
        ],
      );
    // A caller has two shelves, so only one of its transactions can wait for another.
    const maySuspend = unit === 'none' || !suspends;
    return weighted(
      [7, variants([undefined, 'NESTED', 'REQUIRED'])],
      [when(maySuspend, 2), variants(['REQUIRES_NEW'])],
      [when(maySuspend, 1), variants(['NOT_SUPPORTED'])],
    );
  }

  #savepointsTogether() {
    const savepoint = step('scope', {
      options: fc.constant({}),
      body: list(this.call(), 1, 2),
      ending: sometimes(35, 'throw'),
    });
    return step('together', { steps: list(weighted([2, savepoint], [1, this.call()]), 2, 3) });
  }

  /** A savepoint that reads its own write and is undone. Chance alone seldom lines that up. */
  #undoneRead() {
    const read = step('call', { op: fc.constantFrom('cached', 'local') });
    const body = fc.tuple(this.write(), read);
    return step('scope', { options: fc.constant({}), body, ending: fc.constant('throw') });
  }

  /** Steps that take half a second or more. */
  #slow() {
    const { suspends } = this.place;
    return weighted(
      [1, step('guest', { id: between(1, 4), ending: sometimes(60, 'throw') })],
      [when(!suspends, 1), step('selfWait')],
    );
  }

  step() {
    const { setup, trouble, unit, depth, timed, readOnly, autoCommit } = this.place;
    const mayLock = unit !== 'none' && !autoCommit && !readOnly;
    const sessions = () =>
      weighted([6, this.#session()], [3, this.#session(undefined, true)], [1, this.#session(true)]);
    const choices = [
      [depth === 0 ? 25 : 60, () => this.call()],
      // The cursor of an auto-commit session needs a second connection.
      [when(!autoCommit || setup.poolSize > 1, 7), () => this.#cursor()],
      [when(!timed, 8), () => this.#lazy()],
      [when(unit !== 'none', 5), () => step('pause')],
      [when(unit !== 'session', 4), () => step('afterCommit')],
      [when(depth < DEEPEST, depth === 0 ? 50 : 20 / depth), () => this.#scopes()],
      [when(depth === 0, 14), sessions],
      [when(unit === 'transaction' && !timed, 2), () => this.#savepointsTogether()],
      [when(unit === 'transaction' && !timed, 2), () => this.#undoneRead()],
      [when(trouble === 'cuts', 8), () => this.#cut()],
      [when(trouble === 'conflicts' && mayLock, 20), () => this.#conflict()],
      [when(trouble === 'waits' && mayLock && unit === 'transaction', 20), () => this.#slow()],
    ];
    return weighted(...choices.filter(([weight]) => weight > 0).map(([weight, make]) => [weight, make()]));
  }

  #conflict() {
    return step('conflict', {
      through: fc.constantFrom('list', 'cursor', 'left cursor'),
      rethrows: sometimes(35, true),
    });
  }

  body() {
    const { depth, unit } = this.place;
    this.#body ??= list(this.step(), 1, depth <= 1 || unit === 'session' ? 5 : 3);
    return this.#body;
  }
}

/** A program has one kind of trouble at most, so that most of its outcomes are still determined. */
function programs(setup) {
  const withTrouble = (trouble) => {
    const steps = new Steps({ setup, trouble, unit: 'none', depth: 0 });
    return record({ callers: list(list(steps.step(), 1, 3), 1, MOST_CALLERS) });
  };
  return fc.noBias(
    weighted(
      [640, withTrouble('none')],
      [150, withTrouble('timeouts')],
      [when(setup.cuts, 250), withTrouble('cuts')],
      [85, withTrouble('conflicts')],
      [5, withTrouble('waits')],
    ),
  );
}

module.exports = { programs };
