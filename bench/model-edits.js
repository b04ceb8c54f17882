// Faults as small edits to dist/. Each edit is `[file, text, replacement]`, and its text must be in the file once.
// `kinds` are the databases on which it is measured.

const ALL = ['sqlite', 'postgres', 'mysql'];

const FAULTS = [
  {
    name: 'a failed flush drops the queue, and the commit resolves',
    kinds: ALL,
    edits: [['executor/batch-queue.js', 'transaction.doom(error);', '']],
  },
  {
    name: 'leaving a cursor early kills its write',
    kinds: ['mysql'],
    edits: [['driver/mysql/connection.js', 'await started.complete();', ';']],
  },
  {
    name: 'a cursor loses a deadlock unnoticed',
    kinds: ['mysql'],
    edits: [['driver/mysql/connection.js', "if (this.checkTransaction() === 'rolled-back')", 'if (false)']],
  },
  {
    name: 'a parameter is read when its turn comes',
    kinds: ALL,
    edits: [['session/dispatcher.js', 'snapshot.restore()', 'invocation.parameter']],
  },
  {
    name: 'the cache takes rows that were read before a commit',
    kinds: ALL,
    edits: [
      ['cache/namespace-cache.js', 'since < this.#clearedAt || ', ''],
      ['cache/namespace-cache.js', 'since < this.#clearedAt && ', 'false && '],
    ],
  },
  {
    name: 'the caches keep rows of a savepoint that was rolled back',
    kinds: ALL,
    edits: [['executor/session-state.js', 'this.caches.dropReads();', '']],
  },
  {
    name: 'lazy loads of different callers share a transaction',
    kinds: ALL,
    edits: [
      ['executor/lazy.js', '(this.#open, site, ', '(this.#open, this, '],
      ['executor/lazy.js', ' && batch.writesMade === writesMade', ''],
    ],
  },
  {
    name: 'a call during the commit does not wait for its outcome',
    kinds: ALL,
    edits: [['session/scope.js', "this.#state.name === 'ending' ? this.#state.ended : undefined", 'undefined']],
  },
  {
    name: 'readOnly goes by the first word',
    kinds: ['postgres'],
    edits: [
      [
        'executor/statement-handler.js',
        'effects.changesData && this.terms.readOnly',
        '/^\\s*(\\/\\*.*?\\*\\/ )?(insert|update|delete)/.test(query.template.sql) && this.terms.readOnly',
      ],
    ],
  },
  {
    name: 'a failed transaction keeps its connection',
    // It is the same on each database, and a hang takes half a minute to be called one.
    kinds: ['sqlite'],
    edits: [
      [
        'session/transaction-manager.js',
        'await executor.close(this.#call);',
        "if (scope.state !== 'failed') await executor.close(this.#call);",
      ],
    ],
  },
];

module.exports = { FAULTS };
