// npm run bench [-- PART [FILTER]]. TYBATIS_TEST_POSTGRES and TYBATIS_TEST_MYSQL name the servers.
const { cpus } = require('node:os');

process.env.TZ = 'UTC';

const PARTS = [
  'speed',
  'distant',
  'entities',
  'paging',
  'growth',
  'loading',
  'start',
  'cursor',
  'typecheck',
  'generate',
  'soak',
];

async function main([part, filter]) {
  if (part !== undefined && !PARTS.includes(part)) throw new Error(`choose one of: ${PARTS.join(', ')}`);
  console.log(
    `Node ${process.version} on ${cpus().length} × ${cpus()[0].model}; databases: ${require('./data.js').KINDS.join(', ')}`,
  );
  for (const name of part ? [part] : PARTS) await require(`./${name}.js`)(filter);
}

main(process.argv.slice(2)).catch((error) => {
  console.error(error);
  process.exitCode = 1;
});
