// What the model says about `transaction`, `openSession` and `afterCommit`.

const { CallRules } = require('./call-rules.js');
const { Mismatch, Refusal } = require('./choices.js');
const { showRows } = require('./rows.js');
const { newUnit } = require('./unit.js');

function kindOf(propagation, outer) {
  if (propagation === 'NOT_SUPPORTED') return 'none';
  if (propagation === 'REQUIRES_NEW' || outer.kind === 'none') return 'transaction';
  return propagation === 'REQUIRED' ? 'joined' : 'savepoint';
}

class ScopeRules {
  constructor(moment) {
    this.moment = moment;
    this.event = moment.event;
    this.world = moment.world;
  }

  openSession() {
    const { event } = this;
    this.world.scopes.push({ kind: 'session', readOnly: event.readOnly, unit: newUnit(event) });
  }

  enter() {
    const { moment, event, world } = this;
    const { propagation, shelf, retries, timeoutMs } = event;
    const kind = kindOf(propagation, moment.scope);
    const inherits = propagation !== 'REQUIRES_NEW' && propagation !== 'NOT_SUPPORTED';
    const readOnly = event.readOnly || (inherits && moment.scope.readOnly);
    const unit = kind === 'transaction' ? newUnit({ ...event, readOnly }) : undefined;
    world.scopes.push({ kind, shelf, readOnly, retries, isTimed: timeoutMs !== undefined, unit });
    const hasEntered = moment.expect(() => {
      moment.mayStop();
      if (kind === 'savepoint') moment.unit().setSavepoint();
    });
    if (!hasEntered) world.scopes.pop();
  }

  abort() {
    this.moment.scope.stoppedBy = 'aborted';
  }

  /** A straggler joins the transaction if it comes before the commit, and otherwise waits for its outcome. */
  leave() {
    const { moment } = this;
    const { straggler } = this.event;
    const joins = straggler && (straggler.follows || moment.either());
    if (joins) this.#straggle(straggler, true);
    const hasSucceeded = moment.expect(() => this.#end());
    this.world.scopes.pop();
    if (straggler && !joins) this.#straggle(straggler, hasSucceeded && straggler.viaShared);
  }

  #straggle(event, isAdmitted) {
    const moment = this.moment.during(event);
    moment.expect(() => {
      if (!isAdmitted) throw new Refusal('closed');
      return new CallRules(moment).call();
    });
  }

  #end() {
    const { moment, event } = this;
    const { kind, stoppedBy, isTimed } = moment.scope;
    const unit = moment.unit();
    try {
      if (stoppedBy || (isTimed && moment.either())) throw new Refusal(stoppedBy ?? 'timeout', 'rethrown');
      // A savepoint that is still running shares the end of the function around it.
      moment.mayFailWithOuterFunction();
      if (event.threw) throw new Refusal('rethrown');
      if (kind === 'transaction') this.world.due = unit.commit();
      if (kind === 'savepoint') unit.releaseSavepoint();
      if (kind === 'joined') moment.mayStop();
    } catch (refusal) {
      if (kind === 'savepoint') unit.rollbackToSavepoint();
      if (kind === 'joined') unit.doom({ readable: true });
      throw this.#orRetry(refusal);
    }
  }

  #orRetry(refusal) {
    const { retries } = this.moment.scope;
    if (!retries || !this.world.hadDeadlock) return refusal;
    const code = this.event.threw ?? refusal.codes[0];
    if (code === 'deadlock') return new Refusal('retried');
    // A deadlock that the function caught may still be the cause of its failure.
    return code === 'transaction-aborted' ? new Refusal('retried', ...refusal.codes) : refusal;
  }

  afterCommit() {
    const { moment, event } = this;
    if (moment.scope.kind === 'none') this.world.due.push(event.id);
    else moment.unit().state.callbacks.push(event.id);
  }

  /** A callback runs outside any transaction, and reads what was stored. */
  callback() {
    const { moment, event } = this;
    const due = this.world.due.shift();
    if (due !== event.id) throw new Mismatch(due ? `callback ${due}` : 'no callback');
    if (!event.reads) return;
    moment.expect(() => {
      const unit = moment.standalone(event.shelf);
      if (moment.either()) unit.send({ writes: false });
      return showRows(unit.rows);
    });
  }
}

module.exports = { ScopeRules };
