// The random choices that make a program. Each shrinks toward the plainest: the first of a list, or nothing.

const fc = require('fast-check');
const { CHILDREN, INSERTS, LINKS, PAGED, SELECTS, UPDATES } = require('./statements.js');
const { changesOf, COLUMNS } = require('./table.js');

const record = (fields) => fc.record(fields, { noNullPrototype: true });

/** Takes pairs of a weight and an arbitrary. */
function weighted(...pairs) {
  return fc.oneof({ withCrossShrink: true }, ...pairs.map(([weight, arbitrary]) => ({ weight, arbitrary })));
}

/** The first of the items in so many percent of cases, and otherwise any other. */
function mostlyFirst(percent, [first, ...rest]) {
  const others = Array.from({ length: 100 - percent }, (_, at) => rest[at % rest.length]);
  return fc.constantFrom(...Array(percent).fill(first), ...others);
}

const sometimes = (percent, arbitrary) => weighted([100 - percent, fc.constant(undefined)], [percent, arbitrary]);
const chance = (percent) => mostlyFirst(100 - percent, [false, true]);
const nameIn = (object) => fc.constantFrom(...Object.keys(object));
const list = (arbitrary, minLength, maxLength) => fc.array(arbitrary, { minLength, maxLength, size: 'max' });

/** A place in a list whose length depends on other choices. */
const choice = fc.nat(127);
const column = fc.nat(COLUMNS.length - 1);

/** A table is mostly near to a plain one, since that is where a shortcut is taken or just not. */
function tables(dialect) {
  const feature = record({ name: nameIn({ ...dialect.shapes, ...dialect.additions }), column });
  return record({
    features: weighted([3, fc.constant([])], [6, list(feature, 1, 1)], [1, list(feature, 2, 3)]),
    key: mostlyFirst(75, dialect.keys),
    types: list(fc.nat(dialect.types.length - 1), COLUMNS.length, COLUMNS.length),
    firstRows: fc.nat(8),
  });
}

function statements(dialect) {
  const slot = record({ declared: sometimes(15, choice), expression: sometimes(20, choice) });
  const common = { slots: list(slot, COLUMNS.length, COLUMNS.length), isSwapped: chance(50) };
  const insert = record({
    form: mostlyFirst(60, Object.keys(INSERTS)),
    verb: mostlyFirst(80, dialect.inserts),
    hasKeys: chance(40),
    hasId: chance(40),
    omitsY: chance(25),
    ...common,
  });
  const nested = record({
    form: mostlyFirst(45, Object.keys(CHILDREN)),
    link: mostlyFirst(40, Object.keys(LINKS)),
    isUnchanged: chance(35),
    isEquality: chance(85),
    ...common,
  });
  return record({
    inserts: list(insert, 1, 2),
    update: record({ form: nameIn(UPDATES), ...common }),
    selects: list(record({ form: mostlyFirst(25, Object.keys(SELECTS)), ...common }), 1, 2),
    nested,
    paged: record({
      form: nameIn(PAGED),
      order: fc.constantFrom('id', 'value', 'descending'),
      isFlat: chance(25),
      ...common,
    }),
  });
}

/** A value that replaces the usual one, in the row `at` of a run. */
const odd = record({
  at: fc.nat(255),
  property: weighted([8, fc.constantFrom(...COLUMNS)], [2, fc.constant('parent')], [1, fc.constant('id')]),
  source: weighted([5, fc.constant('near')], [2, fc.constant('stored')], [2, fc.constant('far')]),
  value: choice,
});

/** The values of some calls of one statement. `style` picks among the kinds of value that suit a column. */
const values = {
  odds: weighted([4, fc.constant([])], [4, list(odd, 1, 1)], [2, list(odd, 2, 3)]),
  style: weighted([3, fc.constant(0)], [1, fc.nat(5)]),
  statement: fc.nat(1),
  looksAhead: chance(40),
};

const step = (kind, fields) => record({ kind: fc.constant(kind), ...fields });
const insert = (length) => step('insert', { length, ...values });
const update = (length) => step('update', { length, ...values });
const select = step('select', { isCursor: chance(15), ...values });
const nested = step('nested', {});
const pages = step('pages', { size: fc.integer({ min: 2, max: 4 }), isAfter: chance(50) });
const crowd = step('crowd', values);
const one = fc.constant(1);
const few = fc.integer({ min: 1, max: 5 });

function changes(dialect) {
  const names = [
    [3, nameIn(dialect.changes)],
    [2, nameIn(changesOf(dialect))],
    [1, nameIn(dialect.additions)],
  ];
  return step('change', { name: weighted(...names), isOwn: chance(50), column, type: choice, isRelated: chance(75) });
}

function steps(dialect) {
  const change = changes(dialect);
  const many = fc.constantFrom(...[0, 1, 2, 7, 20].map((more) => dialect.longRun + more));
  const flushOf = (runs) => step('flush', { runs, lastWrite: sometimes(25, choice) });
  const flush = flushOf(list(weighted([5, insert(few)], [1, insert(many)], [3, update(few)], [2, change]), 1, 3));
  const longFlush = flushOf(list(step('insert', { length: many, isPlain: chance(70), ...values }), 1, 1));
  const inner = weighted([3, select], [4, flush], [1, nested], [2, change]);
  const savepoint = step('savepoint', { steps: list(inner, 1, 2), isUndone: chance(60) });
  const transaction = step('transaction', {
    steps: list(weighted([4, inner], [1, savepoint]), 1, 4),
    isSimple: chance(15),
    isUndone: chance(10),
  });
  const batch = step('transaction', { steps: list(longFlush, 1, 1) });
  // Whatever is remembered can go stale only if the same statement runs before and after a change.
  const again = step('again', {
    place: fc.constantFrom('alone', 'apart', 'beforeSecond', 'together', 'undone'),
    change,
    use: weighted(
      [5, select],
      [4, flushOf(list(weighted([4, insert(few)], [1, update(few)]), 1, 1))],
      [1, nested],
      [1, pages],
      [1, crowd],
      [1, longFlush],
    ),
  });
  const single = weighted([4, select], [3, insert(one)], [1, update(one)], [1, change]);
  const first = list(weighted([4, single], [3, nested], [5, again], [4, batch], [2, transaction]), 1, 7);
  // These only read, so they come when there is most to read.
  const last = list(weighted([3, nested], [2, pages], [2, crowd]), 0, 2);
  return fc.tuple(first, last).map((both) => both.flat());
}

/** Steps come first, since they are shrunk in this order and fewer steps make each further try quicker. */
function programs(dialect) {
  return record({
    steps: steps(dialect),
    table: tables(dialect),
    statements: statements(dialect),
    parameters: mostlyFirst(60, dialect.parameters),
    isolation: mostlyFirst(88, dialect.isolations),
    reconnects: chance(10),
  });
}

module.exports = { programs };
