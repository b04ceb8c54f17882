function nameOf({ type, op, propagation = 'default', outcome }) {
  if (type === 'call') return outcome.value < 0 ? `${op}, queued` : op;
  if (type === 'openCursor') return `cursor over ${op}`;
  return type === 'enter' ? `enter ${propagation}` : type;
}

/** Counts how often each kind of step had each outcome, which shows what the programs have reached. */
class Tally {
  programs = 0;
  /** By step, and then by outcome. */
  counts = {};

  add(events) {
    this.programs++;
    for (const event of events) {
      this.#count(nameOf(event), event);
      if (event.straggler) this.#count('straggler', event.straggler);
    }
  }

  #count(name, { outcome }) {
    const outcomes = (this.counts[name] ??= {});
    const key = outcome?.error ?? 'ok';
    outcomes[key] = (outcomes[key] ?? 0) + 1;
  }

  /** Every outcome that some step has had. */
  get outcomes() {
    return [...new Set(Object.values(this.counts).flatMap(Object.keys))];
  }
}

module.exports = { Tally };
