const { setImmediate } = require('node:timers/promises');
const { Place } = require('./place.js');
const { Trace, codeOf } = require('./trace.js');

const ignore = () => undefined;

/** What a program's own function throws. */
class Thrown extends Error {
  code = 'thrown';
}

/** One call of `factory.transaction`. Each attempt is traced as an `enter`, the function's events, and a `leave`. */
class Scope {
  #controller = new AbortController();
  #attempts = 0;
  #enter;
  #leave;
  #thrown;
  #inner;
  /** The function's latest attempt, which a time limit does not wait for. */
  #running;
  #straggling;
  #transaction;

  /** `work` gets the place inside, and gives the function's result. */
  constructor(caller, place, step, work) {
    this.caller = caller;
    this.place = place;
    this.step = step;
    this.work = work;
  }

  async run() {
    const { trace } = this.place;
    const { options, ending } = this.step;
    const signal = ending === 'abort' ? this.#controller.signal : undefined;
    this.#addEnter();
    this.#transaction = this.caller.run.factory.transaction((session) => this.#begin(session), { ...options, signal });
    const [{ status, reason, value }] = await Promise.allSettled([this.#transaction]);
    await this.#running?.catch(ignore);
    const error = reason === this.#thrown ? 'rethrown' : codeOf(reason);
    trace.settle(this.#leave ?? this.#enter, status === 'fulfilled' ? {} : { error });
    await this.#inner?.settle();
    await this.#straggling;
    if (status === 'rejected') throw reason;
    return value;
  }

  #addEnter() {
    const { options } = this.step;
    const retries = options.retries && options.retries - this.#attempts;
    this.#enter = this.place.add({ type: 'enter', ...options, retries, shelf: this.#shelf() });
  }

  get #isIndependent() {
    return ['REQUIRES_NEW', 'NOT_SUPPORTED'].includes(this.step.options.propagation);
  }

  /** Work that a transaction waits for has the caller's other shelf, and so needs none of its locks. */
  #shelf() {
    const { shelf, unit } = this.place;
    return this.#isIndependent && unit === 'transaction' ? shelf + 1 : shelf;
  }

  #placeInside(session) {
    const { place } = this;
    if (!this.#isIndependent && place.unit === 'transaction') return place.with({ session });
    const inside = { session, trace: place.trace, shelf: this.#shelf() };
    if (this.step.options.propagation === 'NOT_SUPPORTED') return new Place(inside);
    return new Place({ ...inside, unit: 'transaction', view: { since: this.#enter.begun } });
  }

  #begin(session) {
    const { trace } = this.place;
    if (this.#leave) {
      trace.settle(this.#leave, { error: 'retried' });
      this.#addEnter();
    }
    this.#attempts++;
    trace.settle(this.#enter, {});
    this.#inner = this.#placeInside(session);
    this.#running = this.#attempt(this.#inner);
    return this.#running;
  }

  async #attempt(inner) {
    const { ending, straggler } = this.step;
    this.#thrown = undefined;
    try {
      const result = await this.work(inner);
      if (ending === 'abort') await this.#abort(inner);
      else if (straggler) this.#straggling = this.#straggle(inner, straggler);
      if (ending === 'throw') throw new Thrown();
      return result;
    } catch (error) {
      this.#thrown = error;
      inner.failedAt = inner.trace.clock.tick();
      throw error;
    } finally {
      this.#leave = this.place.add({ type: 'leave', threw: this.#thrown && codeOf(this.#thrown) });
    }
  }

  /** The function outlives its transaction, which would hang if that waited for it, and then tries to write. */
  async #abort(inner) {
    inner.failedAt = inner.trace.add({ type: 'abort' }).begun;
    this.#controller.abort();
    await this.#transaction.catch(ignore);
    await this.caller.calls.make(inner, { op: 'update', id: 1, viaShared: true }).catch(ignore);
  }

  /** With no `turns` to wait, the write follows from a call that was not awaited. Otherwise it races the commit. */
  async #straggle(inner, { turns, id, viaShared }) {
    const { calls } = this.caller;
    const aside = inner.with({ trace: new Trace(inner.trace.clock) });
    if (turns === 0) await calls.make(inner, { op: 'update', id }).catch(ignore);
    for (let turn = 0; turn < turns; turn++) await setImmediate();
    const written = calls.make(aside, { op: 'update', id, viaShared });
    this.#leave.straggler = Object.assign(aside.trace.events[0], { follows: turns === 0, viaShared });
    await written.catch(ignore);
  }
}

module.exports = { Scope };
