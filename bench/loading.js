const assert = require('node:assert/strict');
const { execFileSync } = require('node:child_process');
const { readdirSync, readFileSync, rmSync } = require('node:fs');
const { join } = require('node:path');
const { XMLParser } = require('fast-xml-parser');
const { loadConfiguration } = require('..');
const { median } = require('./measure.js');

const WORKS = {
  async tybatis(folder) {
    assert.equal((await loadConfiguration({ mappers: folder })).statementIds.length, 6000);
  },
  parser(folder) {
    const parser = new XMLParser({ preserveOrder: true, ignoreAttributes: false, trimValues: false });
    assert.equal(readdirSync(folder).map((file) => parser.parse(readFileSync(join(folder, file), 'utf8'))).length, 500);
  },
};

// Mappers are loaded once, so each run is a new process.
module.exports = () => {
  const folder = require('./mapper-files.js')(500);
  const times = { tybatis: [], parser: [] };
  for (let round = 0; round < 5; round++) {
    for (const name in times) times[name].push(Number(execFileSync(process.execPath, [__filename, name, folder])));
  }
  rmSync(folder, { recursive: true });
  const [own, parser] = Object.values(times).map(median);
  console.log(
    `\nLoading 500 files of 300 lines: ${own.toFixed(0)} ms, ${(own / parser).toFixed(2)} times fast-xml-parser alone`,
  );
};

if (require.main === module) {
  const started = performance.now();
  Promise.resolve(WORKS[process.argv[2]](process.argv[3])).then(() => console.log(performance.now() - started));
}
