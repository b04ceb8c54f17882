const NEVER = /(?!)/;

/** Cuts connections at the relay for one run, and knows from when on a caller may have lost one. */
class Cutter {
  firstCutAt = Infinity;

  constructor(relay, clock, isAlone) {
    this.relay = relay;
    this.clock = clock;
    this.isAlone = isAlone;
  }

  /**
   * A cut comes before the server has a message or after it has answered. In between, a commit could take effect at any
   * later time, and no read would be determined. So all are cut at once only while the one caller is at rest.
   */
  arrange({ at, skips, side }) {
    if (at === 'rest' && this.isAlone) {
      this.#note();
      this.relay.cutAll();
      return;
    }
    let left = skips;
    const test = (message) => {
      const cuts = at === 'commit' ? /\bcommit\b/i.test(message) : left-- === 0;
      if (cuts) this.#note();
      return cuts;
    };
    this.relay.cutOn({ test }, side);
  }

  #note() {
    this.firstCutAt = Math.min(this.firstCutAt, this.clock.tick());
  }

  disarm() {
    this.relay?.cutOn(NEVER, 'before');
  }
}

module.exports = { Cutter };
