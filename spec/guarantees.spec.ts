import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { ROOT } from './support/helpers.js';

const SMALL_HEAP = 'limits: past the limit on %s, loading is refused';

/** For the start of each line in docs/guarantees.md, the tests that hold it: a spec, and words from a test's title. */
const TESTS = {
  'A commit that resolves': [
    'sessions: a commit stores, and a close without one does not',
    'sessions: a commit after a failed statement says that nothing was stored',
    'faults: says that its outcome is unknown',
  ],
  'Whatever drops a write': [
    'lost-writes: dooms the transaction, though it is caught',
    'lost-writes: a cursor that loses a deadlock dooms the transaction',
    'lost-writes: a cursor that writes runs to its end',
  ],
  'A call [takes its values]': ['call-values: is read when the call is made'],
  'A transaction is never carried on': [
    'faults: a transaction is not carried on over a new connection',
    'sessions: a connection goes back to the pool with no transaction open',
  ],
  "A session's locks and settings": [
    'leftovers: lasts as long as its session, and no longer',
    'leftovers: a setting or a lock does not stay in %s pool',
  ],
  'Concurrent callers never see': [
    "transactions: concurrent callers never see each other's transaction",
    'cache-isolation: what READ_UNCOMMITTED reads enters no shared cache',
    "cache-isolation: show nobody another transaction's writes",
  ],
  'No statement that may have taken effect': [
    'faults: a write whose answer is lost is not sent again',
    'transactions: a deadlock with %i retries',
    'waits: a savepoint awaits a write of its parent',
  ],
  'A call made after its transaction failed': [
    'transactions: a call that outlives a failed transaction is refused',
    'propagation: a call that comes during a commit that fails is refused',
  ],
  '`readOnly`': ['read-only: refuses every write, however it is sent'],
  '`afterCommit`': ['propagation: never for undone work', 'propagation: once for a transaction that was retried'],
  'Batches, prepared statements and merged selects': [
    'differential: random programs give with every shortcut',
    'drivers/postgres-batches: gives what single calls give',
    'drivers/sqlite-shortcuts: gives what single calls give',
  ],
  'After a change to a table': [
    'drivers/stale-types: is written anew after',
    'drivers/sqlite-shortcuts: has its new columns',
  ],
  'A dump from': [
    'servers/script-dumps: brings back the database',
    'drivers/script-reading: a dump that is larger than the heap loads',
    'drivers/script-settings: no setting of a script stays in',
  ],
  'MySQL commits at DDL': ['sessions: DDL commits, and a MyISAM table is not rolled back'],

  'an idle connection is cut': ['faults: a connection that is cut while idle is replaced'],
  'a cut in a query': ['faults: cut in a query', 'faults: cut in a cursor', 'faults: cut in a batch'],
  'a cut during the commit': ['faults: says that its outcome is unknown'],
  'the server is down': ['faults: a server that is away, or silent', 'servers/connections: after a restart the pool'],
  'the server stops answering': ['faults: a server that is away, or silent', 'propagation: ends a silent commit'],
  'every connection is in use': ['faults: an exhausted pool says so, and recovers'],
  'a call waits for itself': [
    'waits: that needs a lock of the outer one fails',
    'waits: cursors whose loops need the pool give their connections back',
    'waits: a savepoint that awaits one beside it is told so',
  ],
  'your type handler': ['faults: that throws halfway fails the call and its transaction'],
  'a session or cursor is never closed': ['faults: a session or cursor that is never closed is rolled back'],
  '`factory.close()`': [
    'transactions: close waits for a running transaction, and refuses new work',
    'faults: closing the factory closes every connection',
    'leftovers: no time limit keeps the process alive',
  ],
  'a replica or Redis is down': ['servers/replicas: a dead replica is skipped', 'servers/redis: while Redis is away'],
  'a writer dies': ['servers/redis-leases: a writer that is killed just after its commit'],
  'Redis answers late': ['servers/redis-answers: serves no old rows, and the cache comes back'],

  'No value given to': [
    'substitution: text inside any kind of quotes comes back as it was',
    'substitution: text inside a comment or a quoted name changes no row',
    "any-input: no caller's value ends its literal",
  ],
  '`${}` takes': ['substitution: accepted text gives the rows that it gives when fenced in'],
  'Error messages hold no password': ['sessions: without showing the password', 'sessions: and no value'],
  'No DTD': ['files: an external one is never read', 'values: none pollutes a prototype'],
  'Generated code holds no text': ['values: none pollutes a prototype', 'values: may not generate code'],
  'Mapper files are code': ['any-input: any input either works or is refused by the library itself'],

  'Past one of these': ['limits: a file of legal size is refused within a heap of 256 MB'],
  'a file |': [SMALL_HEAP, 'limits: the size of a file', 'limits: the number of elements'],
  'nesting of elements': ['limits: the nesting of elements', 'limits: the nesting of two-way blocks'],
  'one expression': ['limits: the length of an expression'],
  'text added by entities': ['limits: the expansion of entities'],
  'nesting of includes': ['limits: a chain of includes'],
  'one statement with its includes': ['limits: the expansion of includes', 'limits: a statement of placeholders'],
  'depth of nested selects': ['limits: nested selects without end are refused'],
  'bound values': ['limits: too many bound values are refused', 'sessions: a statement takes %i bound values'],
  'Every cache that is keyed': [
    'limits: ever new SQL texts do not fill the heap',
    'sessions: a connection keeps at most %i statements',
    'sessions: a connection keeps at most 128 statements',
    'sessions: a prepared statement survives a change to its table',
  ],
};

const read = (path) => readFileSync(join(ROOT, path), 'utf8');

/** Each bullet, table row and paragraph. */
function promises() {
  const body = read('docs/guarantees.md').replace(/^#.*|^\|.*\n\| ---.*/gm, '');
  return body.split(/\n(?=[-|] |\n)/).flatMap((part) => part.trim().replace(/^[-|] /, '') || []);
}

test('every line of the guarantees names its tests, and no other line does', () => {
  const starts = promises().map((line) => Object.keys(TESTS).find((start) => line.startsWith(start)) ?? line);
  expect(starts).toEqual(Object.keys(TESTS));
});

test('those tests exist', () => {
  const missing = Object.values(TESTS)
    .flat()
    .filter((reference) => {
      const [spec, title] = reference.split(/: (.*)/);
      return !read(`spec/${spec}.spec.ts`).includes(title);
    });
  expect(missing).toEqual([]);
});
