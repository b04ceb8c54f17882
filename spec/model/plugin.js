/** A plugin that sees every call. For one whose parameter has a `ticket`, it runs what the program asked for. */
class Auditor {
  name = 'Auditor';
  #errands = new Map();
  #tickets = 0;

  /** Gives the ticket. `errand` gets a function that makes the call itself. */
  expect(errand) {
    this.#errands.set(++this.#tickets, errand);
    return this.#tickets;
  }

  forget(ticket) {
    this.#errands.delete(ticket);
  }

  update(invocation, next) {
    const errand = this.#errands.get(invocation.parameter?.ticket);
    if (!errand) return next();
    // A plugin that awaits before `next` would pass the parameter on as it is by then.
    const parameter = { ...invocation.parameter };
    return errand(() => next({ ...invocation, parameter }));
  }

  query(invocation, next) {
    return this.update(invocation, next);
  }

  sql({ sql, values }, statement) {
    return { sql: `/* ${statement.id} */ ${sql}`, values };
  }
}

module.exports = { Auditor };
