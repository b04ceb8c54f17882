const { Mismatch, Refusal } = require('./choices.js');
const { FIRST_ROWS } = require('./statements.js');
const { Unit, newUnit } = require('./unit.js');

/** What a result is when it is checked later, against the versions of another caller's shelf. */
const ANY = Symbol('any value');

/** One way in which things may stand for one caller. It is plain data. */
function firstWorld(shelves) {
  const first = () => [{ rows: FIRST_ROWS, begun: 0, ended: 0, loads: [] }];
  return {
    /** For each of its shelves, what was stored, and between which moments that happened. */
    versions: Object.fromEntries(shelves.map((shelf) => [shelf, first()])),
    /** The functions and sessions that it is in, innermost last. One that began a transaction has its `unit`. */
    scopes: [{ kind: 'none', shelf: shelves[0] }],
    /** The callbacks that must run next. */
    due: [],
    /** The reads whose rows must be found among the versions of a shelf. */
    claims: [],
    cursor: undefined,
    hadDeadlock: false,
  };
}

/** One event in one world: where it happens, and what may befall it. */
class Moment {
  /** `facts` has the `setup`, and `firstCutAt`. */
  constructor(world, event, facts, choices) {
    this.world = world;
    this.event = event;
    this.facts = facts;
    this.setup = facts.setup;
    this.choices = choices;
  }

  either() {
    return this.choices.either();
  }

  get scope() {
    return this.world.scopes.at(-1);
  }

  /** The rules of the transaction or session that the event is in. Outside one, a call is a session of its own. */
  unit() {
    if (this.scope.kind === 'none') return this.standalone(this.scope.shelf);
    const states = this.#units();
    return new Unit(states.pop(), this, states);
  }

  standalone(shelf) {
    return new Unit(newUnit({ shelf, autoCommit: true }), this, this.#units());
  }

  #units() {
    return this.world.scopes.flatMap(({ unit }) => unit ?? []);
  }

  stored(shelf) {
    return this.world.versions[shelf].at(-1).rows;
  }

  store({ shelf, rows, loads }) {
    const { begun, ended } = this.event;
    if (rows || loads.length > 0)
      this.world.versions[shelf].push({ rows: rows ?? this.stored(shelf), begun, ended, loads });
  }

  /** Leaves the event's rows to be found among what its shelf held from `since` until the event ended. */
  claim(since, property) {
    const { shelf, ended, outcome } = this.event;
    this.world.claims.push({ shelf, since, ended, property, rows: outcome.value });
    return ANY;
  }

  mayBeCut() {
    return this.facts.firstCutAt < this.event.ended && this.either();
  }

  /** The codes with which a time limit, a signal or the failure of its function may end the event early. */
  get stopCodes() {
    const { limit, place, ended } = this.event;
    const codes = [];
    if (limit) codes.push(limit.endsWith('ms') ? 'timeout' : 'aborted');
    if (this.scope.isTimed) codes.push('timeout', 'closed', 'transaction-aborted');
    if (place?.failedBefore(ended)) codes.push('aborted', 'closed', 'transaction-aborted');
    return codes;
  }

  isStopped() {
    if (this.stopCodes.length === 0 || !this.either()) return false;
    this.stopScope();
    return true;
  }

  /** Once its time limit has stopped one call, a function's later calls are refused. */
  stopScope() {
    if (this.scope.isTimed) this.scope.stoppedBy = 'timeout';
  }

  mayStop() {
    if (this.isStopped()) throw new Refusal(...this.stopCodes);
  }

  /** A write that fails has done nothing, unless its whole function has failed, whose work is never stored. */
  mayFailWithFunction() {
    if (this.scope.isTimed) this.mayStop();
    else this.mayFailWithOuterFunction();
  }

  mayFailWithOuterFunction() {
    const { place, ended } = this.event;
    if (place.failedBefore(ended)) this.mayStop();
  }

  /** Runs a rule, and goes on only if its result or refusal is the event's. Gives whether the call succeeded. */
  expect(rule) {
    const { value, error } = this.event.outcome;
    let predicted;
    try {
      predicted = rule();
    } catch (refusal) {
      if (!(refusal instanceof Refusal)) throw refusal;
      if (!refusal.codes.includes(error)) throw new Mismatch(refusal.codes.join(' | '));
      return false;
    }
    if (error === undefined && (predicted === ANY || predicted === value)) return true;
    throw new Mismatch(predicted === ANY ? 'stored rows' : (JSON.stringify(predicted) ?? 'done'));
  }

  /** The same world during another event. */
  during(event) {
    return new Moment(this.world, event, this.facts, this.choices);
  }
}

module.exports = { Moment, firstWorld };
