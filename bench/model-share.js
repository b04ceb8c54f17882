// The process in which bench/model.js runs one database's programs.
const library = require('..');
const { Search } = require('../spec/model/search.js');

const REPORT_MS = 1000;

async function main([kind, programs, seed]) {
  const search = new Search({ library, kind, programs: Number(programs), seed: Number(seed), shrinkMs: 120_000 });
  const report = () => process.send({ ...search.tally, seconds: Math.round(process.uptime()) });
  const reporting = setInterval(report, REPORT_MS).unref();
  const failure = await search.run();
  clearInterval(reporting);
  report();
  if (!failure) return;
  console.error(`\n${failure}\n`);
  process.exitCode = 1;
}

main(process.argv.slice(2)).catch((error) => {
  console.error(error);
  process.exitCode = 1;
});
