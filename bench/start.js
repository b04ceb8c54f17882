// How long a new process takes to give its first answer.
const { execFileSync } = require('node:child_process');

const XML = '<mapper namespace="start"><select id="one" resultType="map">select #{id} + 0 as id</select></mapper>';

const WORKS = {
  async tybatis(url) {
    const factory = await require(process.env.CHECKOUT ?? '..').createSqlSessionFactory({
      url,
      mappers: [{ xml: XML }],
    });
    return factory.sharedSession.selectOne('start.one', 1);
  },
  async pg(url) {
    const pool = new (require('pg').Pool)({ connectionString: url });
    return (await pool.query('select $1 + 0 as id', [1])).rows[0];
  },
};

module.exports = () => {
  const { median } = require('./measure.js');
  const url = process.env.TYBATIS_TEST_POSTGRES;
  if (!url) return;
  const times = { tybatis: [], pg: [] };
  for (let round = 0; round < 31; round++) {
    for (const name in times) times[name].push(Number(execFileSync(process.execPath, [__filename, name, url])));
  }
  const [own, alone] = Object.values(times).map(median);
  console.log(`\nA new process's first answer: ${own.toFixed(0)} ms, ${(own / alone).toFixed(2)} times pg alone`);
};

if (require.main === module) {
  WORKS[process.argv[2]](process.argv[3]).then(({ id }) => {
    // The clock counts from the start of the process.
    process.stdout.write(String(performance.now()), () => process.exit(id === 1 ? 0 : 1));
  });
}
