// Peak memory, and how time and memory grow with ten times the rows or items. Each figure has a process of its own.
const { execFileSync } = require('node:child_process');
const { loadConfiguration } = require('..');
const { KINDS, range, seeded } = require('./data.js');
const { median, printTable } = require('./measure.js');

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

async function foreach(count) {
  const xml = `<mapper namespace="b"><select id="s">select 1 where id in <foreach collection="list" item="id" open="(" separator="," close=")">#{id}</foreach></select></mapper>`;
  const statement = (await loadConfiguration({ mappers: { xml } })).getMappedStatement('s');
  // Each length is new, so that the SQL is written and not found.
  const render = (length) => {
    const items = range(length);
    global.gc();
    const [before, started] = [process.memoryUsage().heapUsed, performance.now()];
    statement.getBoundSql(items);
    return { time: performance.now() - started, memory: megabytes(process.memoryUsage().heapUsed - before) };
  };
  for (const extra of range(10)) render(5000 + extra);
  const runs = range(21).map((extra) => render(Number(count) + extra));
  return { time: median(runs.map(({ time }) => time)), memory: median(runs.map(({ memory }) => memory)) };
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
  const loops = [3000, 30_000].map((count) =>
    apart(['--min-semi-space-size=64', '--max-semi-space-size=64'], 'foreach', count),
  );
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
  const measure = { joined, foreach }[process.argv[2]];
  measure(...process.argv.slice(3)).then((result) => console.log(JSON.stringify(result)));
}
