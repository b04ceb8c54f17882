// Follows one caller's trace through every world that the docs allow. Most events have one outcome. After a cut or a
// timeout there may be several worlds, and later events tell them apart.

const { CallRules } = require('./call-rules.js');
const { Choices, Mismatch } = require('./choices.js');
const { Moment, firstWorld } = require('./moment.js');
const { ScopeRules } = require('./scope-rules.js');
const { describeEvent } = require('./trace.js');

/** The library did something that the docs rule out. */
class Violation extends Error {
  name = 'Violation';
}

function apply(moment) {
  const { world, event } = moment;
  if (world.due.length > 0 && event.type !== 'callback') throw new Mismatch(`callback ${world.due[0]} before it`);
  if (event.type in ScopeRules.prototype) new ScopeRules(moment)[event.type]();
  else moment.expect(() => new CallRules(moment)[event.type]());
}

/** Worlds are kept as JSON, which both copies them and merges those that are equal. */
function successors(worlds, event, facts) {
  const next = new Set();
  const expected = new Set();
  for (const text of worlds) {
    const choices = new Choices();
    do {
      const world = JSON.parse(text);
      try {
        apply(new Moment(world, event, facts, choices));
        next.add(JSON.stringify(world));
      } catch (error) {
        if (!(error instanceof Mismatch)) throw error;
        expected.add(error.expected);
      }
    } while (choices.advance());
  }
  if (next.size > 0) return next;
  throw new Violation(`${describeEvent(event)}\nbut the model expects: ${[...expected].join(' or ')}`);
}

/** The worlds in which the caller with these shelves could have seen these events. */
function possibleWorlds(events, shelves, facts) {
  let worlds = new Set([JSON.stringify(firstWorld(shelves))]);
  for (const event of events) worlds = successors(worlds, event, facts);
  return [...worlds].map((text) => JSON.parse(text));
}

module.exports = { Violation, possibleWorlds };
