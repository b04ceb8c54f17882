const median = (numbers) => [...numbers].sort((a, b) => a - b)[numbers.length >> 1];

/** The median milliseconds of each piece of work. They take turns, so that a slow moment hits them all. */
async function race(
  works,
  { before, slices = 1, rounds = Number(process.env.ROUNDS ?? 15) * slices, warmUps = 3 * slices } = {},
) {
  const entries = Object.entries(works).map(([name, work]) => ({ name, work, times: [] }));
  for (let round = -warmUps; round < rounds; round++) {
    for (const index of entries.keys()) {
      // The order also turns round, so that none always collects the garbage of the same other.
      const place = (index + round + warmUps) % entries.length;
      const { work, times } = entries[round % 2 === 0 ? place : entries.length - 1 - place];
      await before?.();
      const started = performance.now();
      await work();
      if (round >= 0) times.push(performance.now() - started);
    }
  }
  return Object.fromEntries(entries.map(({ name, times }) => [name, median(times) * slices]));
}

function printTable(title, rows) {
  const columns = [...new Set(rows.flatMap(Object.keys))];
  const line = (cells) => `| ${cells.join(' | ')} |`;
  console.log(
    [
      `\n${title}\n`,
      line(columns),
      line(columns.map(() => '---')),
      ...rows.map((row) => line(columns.map((name) => row[name] ?? ''))),
    ].join('\n'),
  );
}

module.exports = { median, printTable, race };
