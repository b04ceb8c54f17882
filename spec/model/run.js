const { Caller } = require('./caller.js');
const { Cutter } = require('./cutter.js');
const { LATCHES } = require('./statements.js');
const { Clock } = require('./trace.js');

const MEETING_MS = 3;

/** One execution of a program, and what its callers share. */
class Run {
  clock = new Clock();
  /** Objects with a lazy property for each shelf. */
  owners;
  #amounts = 0;
  #hadConflict = false;
  #rivalry;
  #meeting;

  constructor(stage, program, number) {
    this.stage = stage;
    this.factory = stage.factory;
    this.program = program;
    this.number = number;
    this.callers = program.callers.map((_, index) => new Caller(this, index));
    this.cutter = new Cutter(stage.relay, this.clock, this.callers.length === 1);
  }

  async perform() {
    this.owners = await this.factory.sharedSession.selectList('common.owners', { run: this.number });
    await Promise.all(this.callers.map((caller) => caller.perform(this.program.callers[caller.index])));
    this.cutter.disarm();
    await this.#rivalry;
  }

  /** No two writes have the same amount, so that a row shows which of them it has had. */
  nextAmount() {
    return (++this.#amounts) ** 2 + 1000;
  }

  /** The shelf that a step reads: the one that it would write to, or any that is in use. */
  shelfFor(place, wanted) {
    return wanted === undefined ? place.shelf : wanted % (2 * this.callers.length);
  }

  /** Waits a moment for another caller, so that both go on in the same tick. No verdict needs one to come. */
  meet() {
    if (this.callers.length === 1) return undefined;
    if (this.#meeting) return this.#endMeeting();
    return new Promise((resolve) => {
      this.#meeting = { resolve, timer: setTimeout(() => this.#endMeeting(), MEETING_MS) };
    });
  }

  #endMeeting() {
    clearTimeout(this.#meeting.timer);
    this.#meeting.resolve();
    this.#meeting = undefined;
  }

  /** There is one rival, so a run has one conflict. That also lets a retry succeed. */
  claimConflict() {
    if (this.#hadConflict) return false;
    this.#hadConflict = true;
    return true;
  }

  /** Resolves when the rival holds its rows. It then waits for the caller's, and gives all up, whoever wins. */
  async startRival() {
    const rival = await this.stage.rival();
    const change = 'update latch set amount = amount + 1 where id';
    await rival.query(`begin; ${change} between ${LATCHES.rivals} and ${LATCHES.lastOfRivals}`);
    const asked = rival.query(`${change} = ${LATCHES.callers}`);
    this.#rivalry = Promise.allSettled([asked]).then(() => rival.query('rollback'));
    // The stage may close the rival's connection under a run that has failed.
    this.#rivalry.catch(() => undefined);
  }
}

module.exports = { Run };
