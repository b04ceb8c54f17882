// What tables on MySQL and MariaDB are made of, and how they change.

const { columnType, TEXTS } = require('./values.js');

const STAMPS = ['2024-03-10 02:30:00', '1999-12-31 23:59:59.9995', '2024-01-01', '0000-00-00'];
const FLOATS = ['0.1', '1', '16777217', '1e-7', '1.2345678', '-3e38'];
const LONGS = ['1', '2', '9007199254740991', '9007199254740993', '-9223372036854775808', '18446744073709551615'];

const types = [
  columnType('int', 'number', 'whole digits fraction', ['1', '2', '0', '-2147483648', '2147483647']),
  columnType('varchar(40)', 'text', 'word whole moment', TEXTS),
  columnType('datetime(6)', 'time', 'moment stamp', [...STAMPS, '0001-01-01', '9999-12-31 23:59:59.999999']),
  columnType('tinyint', 'number', 'tiny flag', ['1', '2', '-128']),
  columnType('mediumint unsigned', 'number', 'whole', ['1', '2', '16777215']),
  columnType('int(5) zerofill', 'number', 'whole', ['1', '2', '4294967295']),
  columnType('bigint', 'number', 'large whole bigint', LONGS),
  columnType('bigint unsigned', 'number', 'large bigint digits', LONGS),
  columnType('decimal(8, 2)', 'number', 'fraction decimal whole', ['1', '2', '-0.01', '999999.99']),
  columnType('decimal(40, 20)', 'number', 'fraction large', ['1', '0.1', '0.30000000000000004']),
  columnType('float', 'number', 'fraction whole', FLOATS),
  columnType('double', 'number', 'fraction decimal', FLOATS),
  columnType('varchar(3)', 'text', 'short tiny', TEXTS),
  columnType('char(3)', 'text', 'short', TEXTS),
  columnType('text', 'text', 'word object', [...TEXTS, 'x'.repeat(300)]),
  columnType('varchar(40) collate utf8mb4_bin', 'text', 'word', TEXTS),
  columnType('varchar(40) collate utf8mb4_unicode_ci', 'text', 'word', TEXTS),
  columnType('varchar(40) character set latin1', 'text', 'word', TEXTS),
  columnType("enum('red', 'green', 'blue')", 'text', 'colour', ['red', 'blue', '']),
  columnType("set('red', 'green', 'blue')", 'text', 'colour', ['red', 'red,blue', '']),
  columnType('date', 'time', 'moment day', ['2024-02-29', '0000-00-00', '2024-00-00', '0001-01-01']),
  columnType('datetime', 'time', 'moment stamp', STAMPS),
  columnType('timestamp(3) null', 'time', 'moment stamp', STAMPS),
  columnType('time(3)', 'time', 'clock moment', ['00:00:00', '-838:59:59', '10:00:00.5', '-00:00:00.001']),
  columnType('year', 'number', 'year', ['2024', '0000', '1901']),
  columnType('boolean', 'other', 'flag bit', ['1', '0', '2']),
  columnType('bit(1)', 'other', 'flag bit', ['', '1']),
  columnType('bit(12)', 'other', 'whole', ['', 'a']),
  columnType('varbinary(4)', 'other', 'bytes short', ['', 'ss', 'é']),
  columnType('binary(16)', 'other', 'bytes', ['a', 'A', 'b']),
  columnType('blob', 'other', 'bytes word', ['', 'ss', 'x'.repeat(300)]),
  columnType('json', 'other', 'object numbers jsonText', ['{"a": 1}', '[]', '1', 'null', '{"n": 9007199254740993}']),
];

const keys = [
  'int auto_increment primary key',
  'bigint unsigned auto_increment primary key',
  'int auto_increment unique',
  'int',
];

const engine = (name) => (table) => (table.options = `engine = ${name}`);

/** Each changes the table before it is created. */
const shapes = {
  myIsam: engine('MyISAM'),
  memory: engine('MEMORY'),
  groupedKey(table) {
    table.key = 'int auto_increment';
    table.more.push('primary key (parent, id)');
    table.options = 'engine = MyISAM';
  },
  view: (table) => table.behindView('create view item as select * from base'),
  checkedView: (table) => table.behindView('create view item as select * from base where n <> 9 with check option'),
  partitions: (table) => (table.options = 'partition by hash (id) partitions 2'),
  generated: (table) => table.more.push('twice int as (n * 2) stored'),
  throughFunction(table, column) {
    const create = ({ sql }) => {
      const type = sql.replace(/ (null|collate .*)$/, '');
      return `create function pass(v ${type}) returns ${type} deterministic return v`;
    };
    table.passThrough(column, (value) => `pass(${value})`, create, 'drop function pass');
  },
  required: (table) => table.more.push('required int not null'),
};

function trigger(name, when, body) {
  return ({ name: table }) => [`create trigger ${name} ${when} insert on ${table} for each row ${body}`];
}

const modify = ({ name }, column, rest) => [`alter table ${name} modify ${column.name} ${rest}`];

/** Each gives the SQL that adds something to a table, at the start or later. */
const additions = {
  notNull: (table, column) => modify(table, column, `${column.type.sql.replace(/ null$/, '')} not null`),
  unique: ({ name }, column) => [`alter table ${name} add unique (${column.name})`],
  index: ({ name }, column) => [`alter table ${name} add index (${column.name})`],
  check: ({ name }) => [`alter table ${name} add check (n % 13 <> 11)`],
  constant: ({ name }, column) => [`alter table ${name} alter ${column.name} set default '${column.type.stored[0]}'`],
  expression: ({ name }) => [`alter table ${name} add place int default (n + 1)`],
  selfReference: ({ name }) => [`alter table ${name} add foreign key (parent) references ${name} (id)`],
  reference: ({ name }) => [
    'create table owner (id int primary key)',
    'insert into owner values (1), (2), (3)',
    `alter table ${name} add foreign key (parent) references owner (id)`,
  ],
  keyTrigger: trigger('rekey', 'before', 'set new.id = if(new.n % 3 = 0, new.n * 1000, new.id)'),
  rowTrigger: trigger('note', 'after', 'insert into log (seen) values (new.id)'),
  engine: ({ name }) => [`alter table ${name} engine = MyISAM`],
};

/** Each gives the SQL of a later change. `type` is another type, mostly of the column's family. */
const changes = {
  retype: (table, column, type) => [
    `update ${table.name} set ${column.name} = null`,
    ...modify(table, column, type.sql),
  ],
  convert: (table, column, type) => modify(table, column, type.sql),
  replaceColumn: ({ name }, column, type) => [
    `alter table ${name} drop ${column.name}, add ${column.name} ${type.sql}`,
  ],
  otherDatabase: (table, column, type) => [
    'create database if not exists ${twin}',
    table.copy('${twin}.item', column, type),
    'create table ${twin}.log like log',
    'use ${twin}',
  ],
  lenientMode: () => ["set sql_mode = ''"],
  keyStep: () => ['set auto_increment_increment = 5'],
};

/** The clock is stopped, since the server puts the time in place of a NULL that a TIMESTAMP may not hold. */
const CLOCK = 'timestamp=1700000000';

const variables = (...more) => `sessionVariables=${[CLOCK, ...more]}`;
const mode = (name) => variables(`sql_mode='${name}'`);

/** As text the server gives only six digits of a FLOAT, so there the plain way too prepares each of its statements. */
const plainSettings = (sql) => (/\bfloat\b/.test(sql) ? { preparedStatements: true } : {});

module.exports = {
  CLOCK,
  types,
  keys,
  shapes,
  additions,
  changes,
  /** Of the changes, those that last only for the session that makes them. */
  sessionChanges: ['otherDatabase', 'lenientMode', 'keyStep'],
  parameters: [
    variables(),
    ...['', 'STRICT_ALL_TABLES', 'TRADITIONAL', 'NO_AUTO_VALUE_ON_ZERO', 'NO_BACKSLASH_ESCAPES', 'ANSI'].map(mode),
    variables('auto_increment_increment=3'),
    `${variables()}&useAffectedRows=true`,
  ],
  plainSettings,
  isolations: [undefined, 'READ_COMMITTED'],
  always: [],
  serial: 'int auto_increment primary key',
  dropTable: 'drop table item',
  /** So many calls are enough to be merged. */
  longRun: 33,
  /** The second form skips a row that does not fit. */
  inserts: ['insert into %', 'insert ignore into %', 'insert into % on duplicate key update n = -1', 'replace into %'],
  lastWrite: ['last_insert_id()', 'row_count()'],
  concat: (left, right) => `concat(${left}, ${right})`,
};
