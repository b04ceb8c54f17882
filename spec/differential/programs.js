// The random choices that make a program. Each shrinks toward the plainest: the first of a list, or nothing.

const fc = require('fast-check');
const { CHILDREN, INSERTS, LINKS, SELECTS, UPDATES } = require('./statements.js');
const { changesOf, COLUMNS } = require('./table.js');

const record = (fields) => fc.record(fields, { noNullPrototype: true });

/** Takes pairs of a weight and an arbitrary. */
function weighted(...pairs) {
  return fc.oneof({ withCrossShrink: true }, ...pairs.map(([weight, arbitrary]) => ({ weight, arbitrary })));
}

const sometimes = (percent, arbitrary) => weighted([100 - percent, fc.constant(undefined)], [percent, arbitrary]);
const chance = (percent) => sometimes(percent, fc.constant(true));
const mostlyFirst = (percent, [first, ...rest]) =>
  rest.length > 0
    ? weighted([percent, fc.constant(first)], [100 - percent, fc.constantFrom(...rest)])
    : fc.constant(first);
const nameIn = (object) => fc.constantFrom(...Object.keys(object));
const list = (arbitrary, minLength, maxLength) => fc.array(arbitrary, { minLength, maxLength, size: 'max' });

/** A place in a list whose length depends on other choices. */
const choice = fc.nat(127);
const column = fc.nat(COLUMNS.length - 1);

/** A table is mostly near to a plain one, since that is where a shortcut is taken or just not. */
function tables(dialect) {
  const addition = record({ name: nameIn(dialect.additions), column });
  return record({
    shape: sometimes(30, record({ name: nameIn(dialect.shapes), column })),
    additions: weighted([4, fc.constant([])], [6, list(addition, 1, 2)]),
    key: mostlyFirst(70, dialect.keys),
    types: list(fc.nat(dialect.types.length - 1), COLUMNS.length, COLUMNS.length),
    firstRows: fc.nat(8),
  });
}

function statements(dialect) {
  const slot = record({ declared: sometimes(15, choice), expression: sometimes(20, choice) });
  const common = { slots: list(slot, COLUMNS.length, COLUMNS.length), isSwapped: chance(50) };
  const insert = record({
    form: mostlyFirst(80, Object.keys(INSERTS)),
    verb: mostlyFirst(85, dialect.inserts),
    hasKeys: chance(30),
    hasId: chance(40),
    omitsY: chance(25),
    ...common,
  });
  const nested = record({
    form: mostlyFirst(35, Object.keys(CHILDREN)),
    link: mostlyFirst(30, Object.keys(LINKS)),
    isUnchanged: chance(25),
    ...common,
  });
  return record({
    inserts: list(insert, 1, 2),
    update: record({ form: nameIn(UPDATES), ...common }),
    selects: list(record({ form: mostlyFirst(25, Object.keys(SELECTS)), ...common }), 1, 2),
    nested,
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
const values = { odds: list(odd, 0, 2), style: weighted([3, fc.constant(0)], [1, fc.nat(5)]), statement: fc.nat(1) };

function steps(dialect) {
  const step = (kind, fields) => record({ kind: fc.constant(kind), ...fields });
  const changeName = weighted(
    [3, nameIn(dialect.changes)],
    [2, nameIn(changesOf(dialect))],
    [2, nameIn(dialect.additions)],
  );
  const change = step('change', { name: changeName, isOwn: chance(50), column, type: choice, isRelated: chance(75) });
  const insert = (length) => step('insert', { length, ...values });
  const update = (length) => step('update', { length, ...values });
  const select = step('select', { isCursor: chance(15), ...values });
  const nested = step('nested', {});

  const few = fc.integer({ min: 1, max: 5 });
  const many = fc.integer({ min: dialect.longRun, max: dialect.longRun + 20 });
  const queued = weighted([4, insert(few)], [5, insert(many)], [2, update(few)], [1, change]);
  const flush = step('flush', { runs: list(queued, 1, 2), lastWrite: sometimes(20, choice) });
  const inner = weighted([3, select], [5, flush], [1, nested], [2, change]);
  const savepoint = step('savepoint', { steps: list(inner, 1, 2), isUndone: chance(60) });
  const transaction = step('transaction', {
    steps: list(weighted([5, inner], [1, savepoint]), 1, 4),
    isSimple: chance(15),
    isUndone: chance(10),
  });
  const one = fc.constant(1);
  return list(
    weighted([4, select], [4, insert(one)], [1, update(one)], [2, nested], [3, change], [4, transaction]),
    1,
    14,
  );
}

/** Steps come first, since they are shrunk in this order and fewer steps make each further try quicker. */
function programs(dialect) {
  return record({
    steps: steps(dialect),
    table: tables(dialect),
    statements: statements(dialect),
    parameters: mostlyFirst(50, dialect.parameters),
  });
}

module.exports = { programs };
