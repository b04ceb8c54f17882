// What tables on SQLite are made of, and how they change.

const { columnType, TEXTS } = require('./values.js');

const STAMPS = ['2024-03-10 02:30:00', '2024-03-10 02:30:00.000', '2024-03-10T02:30:00Z', '1700000000000'];

const types = [
  columnType('integer', 'number', 'whole digits fraction large', ['1', '2', '1.5', '9007199254740993', 'x']),
  columnType('text', 'text', 'word whole moment', TEXTS),
  columnType('timestamp', 'time', 'moment stamp', STAMPS),
  columnType('real', 'number', 'fraction whole', ['1', '0.1', '1e300']),
  columnType('decimal(8, 2)', 'number', 'decimal fraction', ['1', '2', '1.50']),
  columnType('varchar(3)', 'text', 'short tiny', TEXTS),
  columnType('text collate nocase', 'text', 'word', TEXTS),
  columnType('text collate rtrim', 'text', 'word', TEXTS),
  columnType('date', 'time', 'day moment', ['2024-02-29', '2024-02-29 10:00:00']),
  columnType('time', 'time', 'clock', ['10:00:00', '10:00:00.5']),
  columnType('boolean', 'other', 'flag bit', ['1', '0', '2']),
  columnType('blob', 'other', 'bytes word', ['', 'ss']),
  columnType('json', 'other', 'object numbers', ['{"a": 1}', '[]', '1']),
  columnType('', 'other', 'whole word fraction', ['1', 'ss']),
];

const keys = [
  'integer primary key',
  'integer primary key autoincrement',
  'integer primary key on conflict replace',
  'int unique on conflict ignore',
  'int unique on conflict fail',
  'int unique on conflict rollback',
];

/** Each changes the table before it is created. */
const shapes = {
  selfReference: (table) => table.more.push('foreign key (parent) references item (id)'),
  deferredReference: (table) =>
    table.more.push('foreign key (parent) references item (id) deferrable initially deferred'),
  reference(table) {
    table.more.push('foreign key (parent) references owner');
    table.after.push('create table owner (id integer primary key)', 'insert into owner values (1), (2), (3)');
  },
  notNull: (table, column) => (column.constraint = 'not null'),
  notNullOrDefault: (table, column) => (column.constraint = "not null on conflict replace default 'none'"),
  uniqueOrIgnore: (table, column) => (column.constraint = 'unique on conflict ignore'),
  uniqueOrReplace: (table, column) => (column.constraint = 'unique on conflict replace'),
  check: (table) => table.more.push('check (n % 97 <> 60)'),
  generated: (table) => table.more.unshift('twice int as (n * 2) stored'),
  withoutRowid: (table) => (table.options = 'without rowid'),
  view(table) {
    const insert = 'insert into base (id, n, parent, a, b) values (new.id, new.n, new.parent, new.a, new.b)';
    table.behindView('create view item as select * from base');
    table.after.push(`create trigger pass instead of insert on item begin ${insert}; end`);
  },
};

function trigger(name, when, body) {
  return ({ name: table }) => [`create trigger ${name} ${when} insert on ${table} begin ${body}; end`];
}

/** Each gives the SQL that adds something to a table, at the start or later. */
const additions = {
  unique: ({ name }, column) => [`create unique index one_${column.name} on ${name} (${column.name})`],
  index: ({ name }, column) => [`create index by_${column.name} on ${name} (${column.name})`],
  constant: ({ name }) => [`alter table ${name} add place int default 7`],
  skippingTrigger: trigger('skip', 'before', 'select raise(ignore) where new.n % 50 = 0'),
  failingTrigger: trigger('refuse', 'after', "select raise(fail, 'no') where new.n = 60"),
  rowTrigger: trigger('note', 'after', 'insert into log (seen) select count(*) from item'),
  earlyTrigger: trigger('early', 'before', 'insert into log (seen) values (new.id)'),
};

/** Each gives the SQL of a later change. `type` is another type, mostly of the column's family. */
const changes = {
  replaceColumn: ({ name }, column, type) => [
    `alter table ${name} drop ${column.name}`,
    `alter table ${name} add ${column.name} ${type.sql}`,
  ],
};

module.exports = {
  types,
  keys,
  shapes,
  additions,
  changes,
  sessionChanges: [],
  parameters: ['', 'foreign_keys=off'],
  // At a higher level a transaction keeps other connections from writing.
  isolations: [undefined, 'READ_COMMITTED'],
  always: [],
  serial: 'integer primary key',
  dropTable: 'drop table item',
  /** So many calls are enough to be merged. */
  longRun: 101,
  /** The second form skips a row that does not fit. */
  inserts: [
    'insert into %',
    'insert or ignore into %',
    'insert into % on conflict do update set n = -1',
    'replace into %',
  ],
  lastWrite: ['last_insert_rowid()', 'changes()'],
  concat: (left, right) => `${left} || ${right}`,
};
