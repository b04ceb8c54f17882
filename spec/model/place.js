/** Where in its program a caller is: the session that its calls use, the shelf they write to, and their trace. */
class Place {
  /** When its function threw or was aborted. */
  failedAt = Infinity;
  /** The calls that were made here and not awaited. None of them rejects. */
  pending = [];

  /**
   * `unit` is `none`, `transaction` or `session`. `view.since` is when the transaction began whose reads these are, and
   * `partOf` is the place whose failure also ends this one.
   */
  constructor({ session, trace, shelf, unit = 'none', view, partOf }) {
    this.session = session;
    this.trace = trace;
    this.shelf = shelf;
    this.unit = unit;
    this.view = view;
    this.partOf = partOf;
  }

  /** A part of this place. */
  with(changes) {
    return new Place({ ...this, partOf: this, ...changes });
  }

  failedBefore(moment) {
    return this.failedAt < moment || this.partOf?.failedBefore(moment) === true;
  }

  /** Adds an event that the place's failure may overtake. */
  add(fields) {
    return this.trace.add({ ...fields, place: this });
  }

  async settle() {
    await Promise.all(this.pending.splice(0));
  }
}

module.exports = { Place };
