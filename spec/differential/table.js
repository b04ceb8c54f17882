// The table `item`, which every program works on, and the changes to it.

const FIRST_ROWS = 6;
/** The columns whose types are chosen. Besides them there are the key `id`, the row's number `n`, and `parent`. */
const COLUMNS = ['a', 'b'];

/** Choices are numbers that wrap around, so that each is valid whatever the others shrink to. */
const pick = (list, choice) => list[choice % list.length];

/** Changes that are written alike on every database. */
const CHANGES = {
  addColumn: ({ name }, column, type) => [`alter table ${name} add added ${type.sql}`],
  dropColumn: ({ name }, column) => [`alter table ${name} drop column ${column.name}`],
  swapColumns: ({ name }) => [
    `alter table ${name} rename column a to swapped`,
    `alter table ${name} rename column b to a`,
    `alter table ${name} rename column swapped to b`,
  ],
  replaceTable: (table, column, type) => [table.dialect.dropTable, table.copy('item', column, type)],
  temporaryTable: (table, column, type) => [table.copy('item', column, type).replace('table', 'temporary table')],
};

const changesOf = (dialect) => ({ ...dialect.changes, ...CHANGES });

class Table {
  /** Where the rows are. If that is not `item`, then `item` is a view. */
  name = 'item';
  /** More columns and constraints. */
  more = [];
  options = '';
  /** SQL that runs once the table is there. */
  after = [];
  /** What a migration drops before it changes a column, and then creates again. */
  #dependent;
  #needs;
  #choices;

  constructor(dialect, choices) {
    this.dialect = dialect;
    this.#choices = choices;
    this.#needs = new Set(dialect.always);
    this.key = choices.key;
    this.columns = COLUMNS.map((name, at) => ({ name, type: this.#use(dialect.types[choices.types[at]]) }));
    const shape = choices.features.find(({ name }) => dialect.shapes[name]);
    if (shape) dialect.shapes[shape.name](this, this.columns[shape.column]);
  }

  #use(type) {
    for (const sql of type.needs) this.#needs.add(sql);
    return type;
  }

  behindView(sql) {
    this.name = 'base';
    this.after.push(sql);
    this.#dependent = { drop: 'drop view item', create: () => this.after };
  }

  /** Makes statements `wrap` each value for the column in something that has the column's type. */
  passThrough(column, wrap, create, drop) {
    column.wrap = wrap;
    this.after.push(create(column.type));
    this.#dependent = { drop, create: (changed, type) => [create(changed === column ? type : column.type)] };
  }

  static #definitions(key, columns) {
    const own = columns.map(({ name, type, constraint }) => [name, type.sql, constraint].filter(Boolean).join(' '));
    return [`id ${key}`, 'n int', 'parent int', ...own];
  }

  /** The SQL for an empty table with the same columns in another order, one of which has another type. */
  copy(name, changed, type) {
    const columns = this.columns.map((column) => (column === changed ? { name: column.name, type } : column));
    return `create table ${name} (${Table.#definitions(this.dialect.serial, columns.reverse()).join(', ')})`;
  }

  /** The SQL of a change or of a late addition, and whether only the session that runs it sees it. */
  change({ name, column: at, type: choice, isRelated }) {
    const { dialect } = this;
    const column = this.columns[at];
    if (dialect.additions[name]) return { sql: dialect.additions[name](this, column), isLocal: false };
    const types = dialect.types.filter(({ family }) => !isRelated || family === column.type.family);
    const type = this.#use(pick(types, choice));
    const sql = changesOf(dialect)[name](this, column, type);
    const isLocal = name === 'temporaryTable' || dialect.sessionChanges.includes(name);
    const dependent = this.#dependent;
    if (isLocal || !dependent || name === 'replaceTable') return { sql, isLocal };
    return { sql: [dependent.drop, ...sql, ...dependent.create(column, type)], isLocal };
  }

  /** They hold what no call could bind, and rows 1 and 2 are the parents of the others. */
  #firstRows() {
    const { firstRows } = this.#choices;
    const rows = [];
    for (let n = 1; n <= FIRST_ROWS; n++) {
      const values = this.columns.map(({ type }) => `'${pick(type.stored, firstRows + (n % 5))}'`);
      rows.push(`(${n}, ${n > 2 ? 1 + (n % 2) : 'null'}, ${values.join(', ')})`);
    }
    return this.dialect.inserts[1].replace('%', `${this.name} (n, parent, a, b) values ${rows.join(', ')}`);
  }

  /** The SQL that makes all that a program starts with. Ask for it last, since changes may need types. */
  setup() {
    const { dialect } = this;
    const definitions = [...Table.#definitions(this.key, this.columns), ...this.more];
    const added = this.#choices.features.map(
      ({ name, column }) => dialect.additions[name]?.(this, this.columns[column]) ?? [],
    );
    return [
      ...this.#needs,
      `create table log (id ${dialect.serial}, seen bigint)`,
      `create table ${this.name} (${definitions.join(', ')}) ${this.options}`.trim(),
      ...this.after,
      ...added.flat(),
      this.#firstRows(),
    ];
  }
}

module.exports = { COLUMNS, FIRST_ROWS, Table, changesOf, pick };
