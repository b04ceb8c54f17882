// Peak memory, and how time and memory grow with ten times the rows or items. Each figure has a process of its own.
const { execFileSync } = require('node:child_process');
const { loadConfiguration } = require('..');
const { KINDS, range, seeded } = require('./data.js');
const { median, printTable, race } = require('./measure.js');

const megabytes = (bytes) => bytes / 2 ** 20;

async function joined(contender, kind, url) {
  const { joined: read, byKey, close } = await require(`./contenders/${contender}.js`)({ kind, url });
  await byKey(1);
  global.gc();
  const before = process.memoryUsage.rss();
  await read();
  const memory = megabytes(process.resourceUsage().maxRSS * 1024 - before);
  const times = [];
  while (times.length < 5) {
    global.gc();
    const started = performance.now();
    await read();
    times.push(performance.now() - started);
  }
  await close();
  return { memory, time: median(times) };
}

async function loop() {
  const xml = `<mapper namespace="b"><select id="s">select 1 where id in <foreach collection="list" item="id" open="(" separator="," close=")">#{id}</foreach></select></mapper>`;
  const statement = (await loadConfiguration({ mappers: { xml } })).getMappedStatement('s');
  let extra = 0;
  // Each length is new, so that the SQL is written and not found.
  return (length) => statement.getBoundSql(Array(length + extra++).fill(7));
}

async function allocation(count) {
  const render = await loop();
  const runs = range(11).map(() => {
    global.gc();
    const before = process.memoryUsage().heapUsed;
    render(Number(count));
    return megabytes(process.memoryUsage().heapUsed - before);
  });
  return median(runs);
}

/** Ten short loops take turns with one long one, so that both meet the collector as often. The lengths average 3,000 and 30,000. */
async function loopTimes() {
  const renders = [await loop(), await loop()];
  const { short, long } = await race(
    { short: () => range(10).forEach(() => renders[0](2890)), long: () => renders[1](29_990) },
    { rounds: 19 },
  );
  return [short / 10, long];
}

const apart = (flags, ...args) =>
  JSON.parse(execFileSync(process.execPath, ['--expose-gc', ...flags, __filename, ...args]));

const growth = (work, small, large) => ({
  work,
  time: `${small.time.toFixed(1)} ms`,
  memory: `${small.memory.toFixed(1)} MB`,
  'time at ten times': `× ${(large.time / small.time).toFixed(1)}`,
  'memory at ten times': `× ${(large.memory / small.memory).toFixed(1)}`,
});

module.exports = async () => {
  const [kind] = KINDS;
  const measured = [];
  for (const authors of [1000, 10_000]) {
    const { url, drop } = await seeded(kind, authors);
    try {
      measured.push(['tybatis', 'by-hand'].map((contender) => apart([], 'joined', contender, kind, url)));
    } finally {
      await drop();
    }
  }
  const [[small, smallByHand], [large, largeByHand]] = measured;
  // With a young generation this large nothing is collected, so the growth of the heap is all that was allocated.
  const flags = ['--min-semi-space-size=64', '--max-semi-space-size=64'];
  const loops = (await loopTimes()).map((time, index) => ({
    time,
    memory: apart(flags, 'allocation', [3000, 30_000][index]),
  }));
  const rows = [
    growth('joined graph', small, large),
    growth('joined graph by hand', smallByHand, largeByHand),
    growth('foreach of 3,000', ...loops),
  ];
  printTable(
    `${kind}: growth; the graph's peak memory is ${(small.memory / smallByHand.memory).toFixed(2)} of hand-written code's`,
    rows,
  );
};

if (require.main === module) {
  const measure = { joined, allocation }[process.argv[2]];
  measure(...process.argv.slice(3)).then((result) => console.log(JSON.stringify(result)));
}
