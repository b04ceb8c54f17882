// The shortcuts under test. A new one joins with an entry here, and with whatever it needs in programs.js to be taken.

const ALL = ['sqlite', 'postgres', 'mysql'];
const SERVERS = ['postgres', 'mysql'];

/**
 * - `off`: the settings that turn it off. Where there are none, `PlainWay` avoids it by how it calls.
 * - `isTaken`: whether a step that succeeded took it, by its `traffic` and its count of `calls`, `rows` or `keys`.
 * - `share`: the least share of programs that must take it. The plain way must never.
 */
const SHORTCUTS = [
  {
    name: 'merged inserts',
    kinds: ALL,
    share: 0.08,
    isTaken: ({ calls, traffic }) => traffic.executions < calls,
  },
  {
    name: 'pipelined writes',
    kinds: SERVERS,
    share: 0.3,
    isTaken: ({ calls, traffic }) => traffic.executions >= calls && traffic.roundTrips < calls,
  },
  {
    name: 'prepared statements',
    kinds: ALL,
    off: { preparedStatements: false },
    share: 0.1,
    isTaken: ({ traffic }) => traffic.executions > 0 && traffic.texts.length === 0,
  },
  {
    name: 'remembered types',
    kinds: ['postgres'],
    share: 0.1,
    isTaken: ({ hasValues, isAlone, traffic }) => hasValues && isAlone && traffic.roundTrips === 1,
  },
  {
    name: 'merged nested selects',
    kinds: ALL,
    share: 0.08,
    isTaken: ({ keys, traffic }) =>
      keys > 1 && traffic.texts.some((sql) => / in \((\?|\$\d+|\d+), /.test(sql) && !sql.includes('tybatis_0')),
  },
  {
    name: 'merged unchanged nested selects',
    kinds: ALL,
    share: 0.04,
    isTaken: ({ keys, traffic }) => keys > 1 && traffic.texts.some((sql) => sql.includes(' as tybatis_0')),
  },
  {
    name: 'parents found before their children',
    kinds: ALL,
    share: 0.08,
    isTaken: ({ isPaged, traffic }) => isPaged && traffic.texts.some((sql) => sql.includes(' as page_key_0')),
  },
  {
    name: 'pipelined nested selects',
    kinds: SERVERS,
    share: 0.1,
    isTaken: ({ keys, traffic }) => traffic.executions > keys && traffic.roundTrips <= keys,
  },
  {
    name: 'convoys',
    kinds: SERVERS,
    share: 0.04,
    isTaken: ({ callers, traffic }) => traffic.roundTrips < callers,
  },
  {
    name: 'rows as bytes',
    kinds: SERVERS,
    off: { readRowBytes: false },
    share: 0.15,
    isTaken: ({ rows, traffic }) => traffic.driverRows < rows,
  },
  {
    name: 'binary columns',
    kinds: ['postgres'],
    off: { readRowBytes: false },
    share: 0.08,
    isTaken: ({ rows, traffic }) => rows > 0 && traffic.hasBinaryColumns,
  },
];

const shortcutsOf = (kind) => SHORTCUTS.filter(({ kinds }) => kinds.includes(kind));

/** The settings of the plain way. */
const ALL_OFF = Object.assign({}, ...SHORTCUTS.map(({ off }) => off));

module.exports = { ALL_OFF, shortcutsOf };
