// The SQL of a program's statements. `x` and `y` are the two typed columns, in either order.

const { pick } = require('./table.js');

const DECLARED = {
  number: [
    ...['INTEGER', 'BIGINT', 'DECIMAL', 'DOUBLE', 'REAL', 'VARCHAR'].map((name) => `jdbcType=${name}`),
    ...['int', 'long', 'double', 'java.math.BigDecimal'].map((name) => `javaType=${name}`),
  ],
  text: ['jdbcType=VARCHAR', 'jdbcType=CHAR', 'jdbcType=OTHER', 'jdbcType=CLOB', 'javaType=string'],
  time: [
    ...['TIMESTAMP', 'DATE', 'TIME', 'VARCHAR'].map((name) => `jdbcType=${name}`),
    ...['java.time.LocalDate', 'java.time.LocalDateTime', 'date'].map((name) => `javaType=${name}`),
  ],
  other: [
    'jdbcType=OTHER',
    'jdbcType=BOOLEAN',
    'jdbcType=BIT',
    'jdbcType=BINARY',
    'jdbcType=ARRAY',
    'typeHandler=json',
  ],
};

const ANY_EXPRESSION = [
  (value) => `coalesce(${value}, ${value})`,
  (value) => `case when ${value} is null then null else ${value} end`,
  (value) => `(${value})`,
];

const EXPRESSIONS = {
  number: [
    (value) => `${value} / 60`,
    (value) => `${value} + 1`,
    (value) => `-${value}`,
    (value) => `round(${value})`,
    (value) => `${value} * 0.1`,
    (value) => `(select count(*) from log) + ${value}`,
    ...ANY_EXPRESSION,
  ],
  text: [(value, { concat }) => concat(value, "''"), (value) => `lower(${value})`, ...ANY_EXPRESSION],
  time: [(value) => `cast(${value} as date)`, ...ANY_EXPRESSION],
  other: ANY_EXPRESSION,
};

/** A column, and the SQL that gives it a value. */
class Slot {
  constructor(dialect, column, { declared, expression }) {
    const { family } = column.type;
    this.name = column.name;
    this.dialect = dialect;
    this.wrap = column.wrap ?? String;
    this.attributes = declared === undefined ? '' : `,${pick(DECLARED[family], declared)}`;
    this.expression = expression === undefined ? String : pick(EXPRESSIONS[family], expression);
  }

  /** `owner` is the start of the property's path, such as `row.`. */
  value(owner = '') {
    return this.expression(this.wrap(`#{${owner}${this.name}${this.attributes}}`), this.dialect);
  }
}

const each = (body, separator = ',') =>
  `<foreach collection="rows" item="row" separator="${separator}">${body}</foreach>`;

function rowOf({ x, y, hasId, omitsY }, owner) {
  const items = [
    ...(hasId ? [['id', `#{${owner}id}`]] : []),
    ['n', `#{${owner}n}`],
    ['parent', `#{${owner}parent}`],
    [x.name, x.value(owner)],
    ...(omitsY ? [] : [[y.name, y.value(owner)]]),
  ];
  return { columns: items.map(([name]) => name).join(', '), values: items.map(([, value]) => value).join(', ') };
}

const INSERTS = {
  values(parts) {
    const { columns, values } = rowOf(parts, '');
    return `item (${columns}) values (${values})`;
  },
  positional({ x, y }) {
    const [a, b] = x.name === 'a' ? [x, y] : [y, x];
    return `item values (#{id}, #{n}, #{parent}, ${a.value()}, ${b.value()})`;
  },
  foreach(parts) {
    const { columns, values } = rowOf(parts, 'row.');
    return `item (${columns}) values ${each(`(${values})`)}`;
  },
  select(parts) {
    const { columns, values } = rowOf(parts, '');
    return `item (${columns}) select ${values} from (select 1 as one) one where one = 1`;
  },
};

// `old` is the number of an earlier row.
const UPDATES = {
  one: ({ x }) => `update item set ${x.name} = ${x.value()} where n = #{old}`,
  both: ({ x, y }) => `update item set ${x.name} = ${x.value()}, ${y.name} = ${y.value()} where n = #{old}`,
  byValue: ({ x }) => `update item set parent = #{parent} where ${x.name} = ${x.value()}`,
  cases: ({ x }) =>
    `update item set ${x.name} = case n ${each(`when #{row.old} then ${x.value('row.')}`, ' ')} else ${x.name} end`,
  bySubquery: ({ x }) => `update log set seen = #{n} where exists (select 1 from item where ${x.name} <> ${x.value()})`,
  remove: ({ x }) => `delete from item where n = #{old} or ${x.name} = ${x.value()}`,
  two: ({ x }) => `update item set ${x.name} = ${x.value()} where n = #{old}; insert into log (seen) values (#{n})`,
};

const SELECTS = {
  all: () => 'select * from item order by n, id limit 40',
  from: ({ x, y }) => `select n, ${x.name}, ${y.name} from item where n >= #{old} order by n, id limit 40`,
  equal: ({ x }) => `select * from item where ${x.name} = ${x.value()} order by n, id`,
  greater: ({ x }) => `select * from item where ${x.name} >= ${x.value()} order by n, id limit 40`,
  optional: ({ x, y }) =>
    `select n from item where (${x.value()} is null or ${x.name} = ${x.value()}) or ${y.name} = ${y.value()} order by n`,
  list: ({ x }) => `select n, ${x.name} from item where ${x.name} in (${each(x.value('row.'))}) order by n, id`,
  between: ({ x }) =>
    `select n from item where ${x.name} between ${x.value()} and ${x.value()} or n = #{old} order by n`,
  like: ({ x }) => `select n from item where ${x.name} like ${x.value()} order by n limit #{old}`,
  common: ({ x }) =>
    `with found (n, x) as (select n, ${x.name} from item) select * from found where x <> ${x.value()} order by n limit 9`,
  union: ({ x }) => `select n, ${x.name} from item where n = #{old} union all select 0, ${x.value()} order by 1`,
  echo: ({ x, y }) => `select ${x.value()} as x, ${y.value()} as y`,
  fallback: ({ x }) => `select coalesce(${x.name}, ${x.value()}) as x from item order by n, id limit 40`,
  extremes: ({ x }) => `select min(${x.name}) as low, max(${x.name}) as high, count(*) as total from item`,
};

/** The select for the children of one parent. `own` are its foreign columns, and `match` finds them by the key. */
const CHILDREN = {
  plain: ({ own, match }) => `select n, ${own} from item where ${match} order by n`,
  star: ({ match }) => `select * from item where n > 0 and ${match} order by n desc, id`,
  joined: ({ own, match }) =>
    `select n, ${own}, k from item left join (select 3 as k) three on k = n where ${match} order by n`,
  distinct: ({ own, match }) => `select distinct n % 2 as odd, ${own} from item where ${match} order by 1`,
  or: ({ own, match }) => `select n, ${own} from item where ${match} or n = 3 order by n`,
  negated: ({ own, match }) => `select n, ${own} from item where not (${match}) order by n`,
  limited: ({ own, match }) => `select n, ${own} from item where ${match} order by n limit 1`,
  numbered: ({ own, match }) =>
    `select ${own}, row_number() over (order by n) as place from item where ${match} order by n`,
  counted: ({ foreign, match }) =>
    `select ${foreign.map((name) => `max(${name}) as ${name}`).join(', ')}, count(*) as total from item where ${match}`,
  grouped: ({ own, match }) => `select ${own}, count(*) as total from item where ${match} group by ${own}`,
  union: ({ own, match }) =>
    `select n, ${own} from item where ${match} union all select n, ${own} from item where n = 3 order by 1`,
  inner: ({ own, match }) => `select n, ${own} from item where n > (select min(n) from item where ${match}) order by n`,
  hidden: ({ match }) => `select n, a from item where ${match} order by b desc, id`,
  tied: ({ match }) => `select n, parent as id from item where ${match} order by id`,
  unordered: ({ match }) => `select n from item where ${match}`,
  keyTwice: ({ own, match, foreign }) =>
    `select n, ${own} from item where ${match} and ${foreign[0]} = #{k0} order by n`,
};

/** For each part of a nested select's key: the parent's column and the child's. */
const LINKS = {
  parent: () => [['id', 'parent']],
  same: ({ x }) => [[x.name, x.name]],
  other: ({ x, y }) => [[x.name, y.name]],
  number: ({ x }) => [['n', x.name]],
  composite: ({ x }) => [
    ['parent', 'parent'],
    [x.name, x.name],
  ],
};

const MOST_PARENTS = 6;

function partsOf(table, choices) {
  const slots = table.columns.map((column, at) => new Slot(table.dialect, column, choices.slots[at]));
  const [x, y] = choices.isSwapped ? slots.reverse() : slots;
  return { ...choices, x, y };
}

function insertOf(table, choices) {
  const target = INSERTS[choices.form](partsOf(table, choices));
  const property = choices.form === 'foreach' ? 'rows.key' : 'key';
  const attributes = choices.hasKeys ? `useGeneratedKeys="true" keyProperty="${property}" keyColumn="id"` : '';
  return { element: 'insert', attributes, sql: choices.verb.replace('%', () => target) };
}

/** The nearest insert that every database may merge, so that the table and the values decide. */
function plainInsertOf(table, choices) {
  return insertOf(table, {
    ...choices,
    form: choices.form === 'positional' ? 'positional' : 'values',
    verb: table.dialect.inserts[0],
    hasId: true,
    hasKeys: false,
    slots: choices.slots.map(({ declared }) => ({ declared })),
  });
}

function updateOf(table, choices) {
  return { element: 'update', attributes: '', sql: UPDATES[choices.form](partsOf(table, choices)) };
}

const select = (sql) => ({ element: 'select', attributes: 'resultType="map"', sql });

const selectOf = (table, choices) => select(SELECTS[choices.form](partsOf(table, choices)));

/** The selects for the parents and for the children, and the columns that link them. */
function nestedOf(table, choices) {
  const links = LINKS[choices.link](partsOf(table, choices));
  const foreign = links.map(([, name]) => name);
  const match = foreign
    .map((name, at) => `${name} ${choices.isUnchanged && choices.isEquality ? `= #{k${at}}` : `in (#{k${at}})`}`)
    .join(' and ');
  const keys = links.map(([name], at) => `${name} as k${at}`).join(', ');
  return {
    parents: select(`select n, ${keys} from item order by n, id limit ${MOST_PARENTS}`),
    children: select(CHILDREN[choices.form]({ foreign, own: foreign.join(', '), match })),
    foreign,
  };
}

/** A select of parents with their joined children, for paging. `from` has the parents as `p` and the children as `c`. */
const PAGED = {
  left: () => 'item p left join item c on c.parent = p.id',
  inner: () => 'item p join item c on c.parent = p.id',
  filtered: ({ y }) => `item p left join item c on c.parent = p.id where c.${y.name} is null or c.n > 1`,
};

function pagedOf(table, choices) {
  const parts = partsOf(table, choices);
  const first = { id: '', value: `p.${parts.x.name}, `, descending: `p.${parts.x.name} desc, ` }[choices.order];
  const sql = `select p.id, p.n, c.n as child from ${PAGED[choices.form](parts)} order by ${first}p.id, p.n, c.n`;
  return { element: 'select', attributes: `resultMap="${choices.isFlat ? 'row' : 'family'}"`, sql };
}

module.exports = {
  PAGED,
  pagedOf,
  CHILDREN,
  INSERTS,
  LINKS,
  SELECTS,
  UPDATES,
  insertOf,
  nestedOf,
  plainInsertOf,
  selectOf,
  updateOf,
};
