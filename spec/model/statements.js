// The tables and mappers that programs run on. A shelf is a table with a cached namespace of its own, since MySQL's
// gap locks would tie callers together in one table. Each program has its own rows, under its `run`.

const MOST_CALLERS = 3;
const SHELVES = Array.from({ length: 2 * MOST_CALLERS }, (_, shelf) => shelf);
const FIRST_ROWS = { 1: 100, 2: 200, 3: 300, 4: 400 };

/** Rows that are only ever locked. The rival changes many, so that MySQL would rather roll the caller back. */
const LATCHES = { callers: 1, rivals: 4, lastOfRivals: 100, firstSpare: 110, last: 120 };

/** Rows as the model and the trace write them: `1=100 2=200`. */
const show = (rows) => rows.map(({ id, amount }) => `${id}=${amount}`).join(' ');

function schema({ kind }) {
  const latches = Array.from({ length: LATCHES.last }, (_, index) => `(${index + 1}, 0)`);
  const columns = 'run integer, id integer, amount integer not null, primary key (run, id)';
  // SQLite's `returning` takes no `order by`, and follows the order of the table.
  const inKeyOrder = kind === 'sqlite' ? 'without rowid' : '';
  return [
    ...SHELVES.map((shelf) => `create table shelf${shelf} (${columns}) ${inKeyOrder}`),
    'create table latch (id integer primary key, amount integer not null)',
    `insert into latch values ${latches}`,
  ].join(';');
}

function firstRows(runs) {
  const rows = runs.flatMap((run) => Object.entries(FIRST_ROWS).map((row) => `(${run}, ${row})`));
  return SHELVES.map((shelf) => `insert into shelf${shelf} values ${rows}`).join(';');
}

function everyRow(run) {
  const selects = SHELVES.map((shelf) => `select ${shelf} as shelf, id, amount from shelf${shelf} where run = ${run}`);
  return `${selects.join(' union all ')} order by 1, 2`;
}

// MySQL sends a small result in one piece when the statement is over. Wide rows arrive while it still runs.
const WIDE = "repeat('x', 20000) as padding";

/** A select that deletes. Where the database has a form for it, its first word does not show that. */
const TAKE = {
  postgres: (rows) => `with gone as (delete ${rows} returning id, amount) select * from gone order by id`,
  mysql: (rows) => `delete ${rows} order by id returning id, amount, ${WIDE}, sleep(#{pause}) as pause`,
  sqlite: (rows) => `with unused as (select 1) delete ${rows} returning id, amount`,
};

/** A select that outlasts every time limit in a program. */
const STALL = {
  postgres: 'select pg_sleep(10)',
  mysql: 'select id from latch where sleep(10) = 0',
  sqlite: 'with recursive n(i) as (select 1 union all select i + 1 from n limit 5000000) select i from n',
};

/** The statement that makes the server roll back: it closes a deadlock, or on SQLite asks for the rollback. */
const CONTEST = {
  postgres: `select id from latch where id &lt;= ${LATCHES.rivals} order by id for update`,
  mysql: `select id, ${WIDE} from latch where id &lt;= ${LATCHES.rivals} order by id for update`,
  sqlite: 'insert or rollback into latch values (1, 0) returning id',
};

const LOCK = {
  postgres: 'select id from latch where id = #{id} for update',
  mysql: 'select id from latch where id = #{id} for update',
  sqlite: 'update latch set amount = 0 where id = #{id} returning id',
};

function shelfMapper(shelf, { kind, sharesObjects }) {
  const table = `shelf${shelf}`;
  const all = `select id, amount from ${table} where run = #{run} order by id`;
  return `<mapper namespace="${table}">
    <cache size="16" readOnly="${Boolean(sharesObjects)}"/>
    <insert id="insert">insert into ${table} values (#{run}, #{id}, #{amount})</insert>
    <update id="update">update ${table} set amount = amount + #{amount} where run = #{run} and id = #{id}</update>
    <delete id="delete">delete from ${table} where run = #{run} and id = #{id}</delete>
    <select id="take" resultType="map" fetchSize="1">${TAKE[kind](`from ${table} where run = #{run} and id >= #{id}`)}</select>
    <select id="cached" resultType="map">${all}</select>
    <select id="local" resultType="map" useCache="false" fetchSize="2">${all}</select>
  </mapper>`;
}

function commonMapper({ kind }) {
  const lazyShelf = (shelf) =>
    `<collection property="shelf${shelf}" select="shelf${shelf}.cached" column="run" fetchType="lazy"/>`;
  return `<mapper namespace="common">
    <resultMap id="owner" type="map"><id property="id" column="id"/>${SHELVES.map(lazyShelf).join('')}</resultMap>
    <select id="owners" resultMap="owner">select id, 0 + #{run} as run from latch where id in (1, 2) order by id</select>
    <select id="everyRow" resultType="map">${everyRow('#{run}')}</select>
    <select id="stall" resultType="map">${STALL[kind]}</select>
    <select id="lock" resultType="map">${LOCK[kind]}</select>
    <select id="contest" resultType="map" fetchSize="1">${CONTEST[kind]}</select>
  </mapper>`;
}

const mappers = (setup) =>
  [commonMapper(setup), ...SHELVES.map((shelf) => shelfMapper(shelf, setup))].map((xml) => ({ xml }));

module.exports = { FIRST_ROWS, LATCHES, MOST_CALLERS, SHELVES, everyRow, firstRows, mappers, schema, show };
