// Shows that the model test can fail: puts one fault at a time into a copy of dist/, and runs what the suite runs.
const { cpSync, mkdtempSync, readFileSync, rmSync, symlinkSync, writeFileSync } = require('node:fs');
const { tmpdir } = require('node:os');
const { join } = require('node:path');
const { KINDS } = require('../spec/model/databases.js');
const { Search, SUITE } = require('../spec/model/search.js');
const { median, printTable } = require('./measure.js');
const { FAULTS } = require('./model-edits.js');

const ROOT = join(__dirname, '..');

/** Gives the exports of a copy of the library, in `folder`, that has these edits. */
function loadEdited(folder, edits) {
  cpSync(join(ROOT, 'dist'), join(folder, 'dist'), { recursive: true });
  symlinkSync(join(ROOT, 'node_modules'), join(folder, 'node_modules'));
  for (const [file, text, replacement] of edits) {
    const path = join(folder, 'dist', file);
    const parts = readFileSync(path, 'utf8').split(text);
    if (parts.length !== 2) throw new Error(`dist/${file} has "${text}" ${parts.length - 1} times, and not once`);
    writeFileSync(path, parts.join(replacement));
  }
  return require(join(folder, 'dist'));
}

function spread(numbers, digits) {
  if (numbers.length === 0) return '';
  const [middle, least, most] = [median(numbers), Math.min(...numbers), Math.max(...numbers)];
  return `${middle.toFixed(digits)} (${least.toFixed(digits)} to ${most.toFixed(digits)})`;
}

/** The first seed is the suite's own. */
async function measure(name, library, kind, seeds) {
  const finds = [];
  for (let seed = SUITE.seed; seed < SUITE.seed + seeds; seed++) {
    const search = new Search({ ...SUITE, library, kind, seed, shrinkMs: 0 });
    await search.run();
    if (search.found) finds.push(search.found);
    const verdict = search.found ? `program ${search.found.programs}: ${search.found.reason}` : 'not found';
    console.log(`${name}; ${kind}, seed ${seed}, ${verdict}`);
  }
  const programs = finds.map((find) => find.programs);
  const seconds = finds.map((find) => find.ms / 1000);
  return {
    fault: name,
    database: kind,
    found: `${finds.length} of ${seeds}`,
    programs: spread(programs, 0),
    seconds: spread(seconds, 1),
  };
}

async function measureFaults(seeds, filter) {
  const rows = [];
  for (const { name, kinds, edits } of FAULTS) {
    const folder = mkdtempSync(join(tmpdir(), 'tybatis-fault-'));
    try {
      const library = loadEdited(folder, edits);
      const chosen = kinds.filter((kind) => KINDS.includes(kind) && filter.test(`${kind} ${name}`));
      for (const kind of chosen) rows.push(await measure(name, library, kind, seeds));
    } finally {
      rmSync(folder, { recursive: true });
    }
  }
  printTable(`How soon ${SUITE.programs} programs find each fault: the median, and the range`, rows);
}

module.exports = { measureFaults };
