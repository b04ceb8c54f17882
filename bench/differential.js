// node bench/differential.js [PROGRAMS [SEED [DATABASE]]] runs the differential test of spec/differential/ at length.
const { randomInt } = require('node:crypto');
const library = require('../dist/index.js');
const { Search } = require('../spec/differential/search.js');
const { KINDS } = require('../spec/model/databases.js');
const { printTable } = require('./measure.js');

function wholeNumber(text, otherwise) {
  if (text === undefined) return otherwise;
  if (!/^\d+$/.test(text)) throw new Error(`expected a whole number, but got ${text}`);
  return Number(text);
}

async function main([first, second, only]) {
  const programs = wholeNumber(first, 2000);
  const seed = wholeNumber(second, randomInt(1_000_000));
  if (only && !KINDS.includes(only)) throw new Error(`expected one of ${KINDS.join(', ')}, but got ${only}`);
  for (const kind of only ? [only] : KINDS) {
    const search = new Search({ library, kind, programs, seed });
    const failure = await search.run();
    const { tally } = search;
    const taken = Object.entries(tally.taken.fast).map(([shortcut, count]) => ({ shortcut, programs: count }));
    const outcomes = Object.entries(tally.outcomes).map(([outcome, steps]) => ({ outcome, steps }));
    printTable(`${tally.programs} programs with seed ${seed} were equal on ${kind}`, taken);
    printTable('Their outcomes', outcomes);
    if (!failure) continue;
    console.log(`\n${failure}`);
    process.exitCode = 1;
  }
}

main(process.argv.slice(2)).catch((error) => {
  console.error(error);
  process.exitCode = 1;
});
