// npm run bench:model [-- PROGRAMS [SEED]] runs the model test of spec/model/ at length, on each database.
// npm run bench:model -- --faults [SEEDS [FILTER]] measures how soon the test suite finds faults that are put in.
const { fork } = require('node:child_process');
const { randomInt } = require('node:crypto');
const { once } = require('node:events');
const { KINDS } = require('../spec/model/databases.js');
const { printTable } = require('./measure.js');
const { measureFaults } = require('./model-faults.js');

const PROGRESS_MS = 15_000;

/** One database's share of the programs. It has a process of its own, so that the shares use all cores. */
class Share {
  /** The latest report of the process: its `programs`, `counts` and `seconds`. */
  state = { programs: 0, counts: {} };

  constructor(kind, programs, seed) {
    this.kind = kind;
    this.child = fork(require.resolve('./model-share.js'), [kind, programs, seed]);
    this.child.on('message', (state) => (this.state = state));
    this.ended = once(this.child, 'close');
  }
}

function countRows(shares) {
  const steps = new Set(shares.flatMap(({ state }) => Object.keys(state.counts)));
  const describe = (outcomes = {}) =>
    Object.entries(outcomes)
      .sort((a, b) => b[1] - a[1])
      .map(([outcome, count]) => `${count} ${outcome}`)
      .join(', ');
  return [...steps].sort().map((step) => {
    const columns = shares.map(({ kind, state }) => [kind, describe(state.counts[step])]);
    return { step, ...Object.fromEntries(columns) };
  });
}

function summaryRow({ kind, state, child }) {
  const counts = Object.values(state.counts).flatMap(Object.values);
  return {
    database: kind,
    programs: state.programs,
    steps: counts.reduce((sum, count) => sum + count, 0),
    seconds: state.seconds,
    verdict: child.exitCode === 0 ? 'as the model' : 'FAILED',
  };
}

async function runPrograms(programs, seed) {
  console.log(`${programs} programs with seed ${seed} on ${KINDS.join(', ')}`);
  const shares = KINDS.map((kind, index) => new Share(kind, Math.ceil((programs - index) / KINDS.length), seed));
  const showProgress = () => console.log(shares.map(({ kind, state }) => `${kind} ${state.programs}`).join(', '));
  const progress = setInterval(showProgress, PROGRESS_MS);
  await Promise.all(shares.map(({ ended }) => ended));
  clearInterval(progress);
  printTable('Steps and their outcomes', countRows(shares));
  printTable(`Programs with seed ${seed}`, shares.map(summaryRow));
  if (shares.some(({ child }) => child.exitCode !== 0)) process.exitCode = 1;
}

function wholeNumber(text, otherwise) {
  if (text === undefined) return otherwise;
  if (!/^\d+$/.test(text)) throw new Error(`expected a whole number, but got ${text}`);
  return Number(text);
}

async function main([first, second, third]) {
  if (first === '--faults') await measureFaults(wholeNumber(second, 5), new RegExp(third ?? ''));
  else await runPrograms(wholeNumber(first, 100_000), wholeNumber(second, randomInt(1_000_000)));
}

main(process.argv.slice(2)).catch((error) => {
  console.error(error);
  process.exitCode = 1;
});
