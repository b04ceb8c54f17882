/** Orders the moments of one run, with no regard to how long anything takes. */
class Clock {
  #now = 0;

  tick() {
    return ++this.#now;
  }
}

/** What one caller did and what came of it, in the order made. The model is checked against this. */
class Trace {
  #entries = [];

  constructor(clock) {
    this.clock = clock;
  }

  add(fields) {
    const event = { ...fields, begun: this.clock.tick(), begunMs: performance.now() };
    this.#entries.push(event);
    return event;
  }

  /** Keeps a place in the order for events that come when their savepoint or plugin has its turn. */
  branch() {
    const branch = new Trace(this.clock);
    this.#entries.push(branch);
    return branch;
  }

  /** `outcome` is `{ value }` or `{ error }`. */
  settle(event, outcome) {
    event.outcome = { ...outcome, tookMs: performance.now() - event.begunMs };
    event.ended = this.clock.tick();
  }

  /** Records the outcome of a call and passes it on. `describe` gives the part of a result that the model predicts. */
  async follow(event, promise, describe = () => undefined) {
    try {
      const result = await promise;
      this.settle(event, { value: describe(result) });
      return result;
    } catch (error) {
      this.settle(event, { error: codeOf(error) });
      throw error;
    }
  }

  get events() {
    return this.#entries.flatMap((entry) => (entry instanceof Trace ? entry.events : entry));
  }
}

const codeOf = (error) => error?.code ?? String(error?.stack ?? error);

const BOOKKEEPING = ['type', 'begun', 'begunMs', 'ended', 'outcome', 'place', 'straggler'];

function describeEvent(event) {
  const { type, begun, ended, outcome, place, straggler } = event;
  const fields = Object.fromEntries(Object.entries(event).filter(([name]) => !BOOKKEEPING.includes(name)));
  const result = outcome ? (outcome.error ?? JSON.stringify(outcome.value) ?? 'done') : 'no outcome';
  const undone = place?.failedBefore(ended) ? ', after its function had failed' : '';
  const late = straggler ? `, with the straggler ${describeEvent(straggler)}` : '';
  return `${begun}..${ended ?? ''} ${type} ${JSON.stringify(fields)} → ${result}${undone}${late}`;
}

module.exports = { Clock, Trace, codeOf, describeEvent };
