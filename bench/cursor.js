const assert = require('node:assert/strict');
const { execFileSync } = require('node:child_process');
const { createSqlSessionFactory } = require('..');
const { KINDS, scratch } = require('./data.js');
const { printTable } = require('./measure.js');

const ROWS = 5_000_000;

// 5,000 numbers crossed with 1,000 of them, which all three databases can give without sorting or storing.
const xml = `<mapper namespace="b">
  <insert id="add">insert into numbers values (#{n}, 'A text of some forty characters, more or less')</insert>
  <select id="all" resultType="Row">select a.n * 1000 + b.n as id, a.label from numbers a cross join numbers b where b.n &lt; 1000</select>
</mapper>`;

async function stream(url) {
  const factory = await createSqlSessionFactory({ url, mappers: { xml } });
  await factory.runScript('create table numbers (n integer primary key, label varchar(80))');
  await factory.transaction(
    async (session) => {
      for (let n = 0; n < ROWS / 1000; n++) await session.insert('add', { n });
    },
    { executorType: 'BATCH' },
  );
  const started = performance.now();
  let [sum, heap] = [0, 0];
  for await (const { id } of factory.sharedSession.selectCursor('all')) {
    sum += id;
    if (id % 49_999 === 0) heap = Math.max(heap, process.memoryUsage().heapUsed);
  }
  assert.equal(sum, (ROWS * (ROWS - 1)) / 2);
  await factory.close();
  return {
    time: `${((performance.now() - started) / 1000).toFixed(1)} s`,
    'largest heap seen': `${(heap / 2 ** 20).toFixed(0)} MB`,
  };
}

module.exports = async () => {
  const rows = [];
  for (const kind of KINDS) {
    const { url, drop } = await scratch(kind);
    try {
      rows.push({
        database: kind,
        ...JSON.parse(execFileSync(process.execPath, ['--max-old-space-size=128', __filename, url])),
      });
    } finally {
      await drop();
    }
  }
  printTable('Five million rows through a cursor, with the heap capped at 128 MB', rows);
};

if (require.main === module) stream(process.argv[2]).then((result) => console.log(JSON.stringify(result)));
