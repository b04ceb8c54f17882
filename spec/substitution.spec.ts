import fc from 'fast-check';
import { loadConfiguration } from 'tybatis';
import { ALL, mapper, on } from './support/databases.js';
import { codeOf, refusal, render } from './support/helpers.js';

const REFUSED = 'unsafe-substitution';
const select = (id, sql) => `<select id="${id}" resultType="map"><![CDATA[${sql}]]></select>`;
/** In these tests `$x` is short for `${x}`. */
const marked = (sql) => sql.replace(/\$([xyz])(?![a-z])/g, '${$1}');
const texts = (list) => (list === '' ? [] : list.split('|'));
/** A `~` separates the values of `x`, `y` and `z`. */
const parameterOf = (text) => {
  const [x, y, z] = text.split('~');
  return { x, y, z, v: 2 };
};

/** Each place, the texts that it takes, and those that it refuses. */
const PLACES = [
  [
    'select id from pet where id = $x',
    '1|-1.5|1e3|0x1F|age|pet.age|null',
    '1 is not null|id is null|1, 2|id desc|*|not',
  ],
  ['select id from pet where id = $x - 1', '2|age', 'id >|not|1e0or|1.or|0x1 or'],
  ['select id from pet where id = ($x)', '1|age', 'id is not null'],
  ['select id from pet where id in ($x)', '1|1, 2,3|id, age', 'id is not null|1) or (1|1,|select 1'],
  ['select id from pet where id between 1 and $x', '2', 'id is null'],
  ['select id from pet where id = 1 $x', '-1', 'is not null|notnull|isnull|or'],
  ['select id from pet where id = $x $y', '1~-1', '1~is not null|not~id|id =~id|1~notnull'],
  ['select id from pet where id is $x', 'null|true', 'id is null'],
  ['select id from pet where id is $x null', 'not|', 'id ='],
  ['select id from pet where tenant = 1 and $x', 'id is null|name IS NOT NULL|true', '1 is not null|id, age|id desc'],
  [
    'select id from pet where tenant = 1 and $x #{v}',
    'id >|id<=|pet.id <>',
    '1e0or|1e0xor|1 =|true =|not|id|id is null',
  ],
  ['select id from pet where $x #{v} and tenant = 1', 'id =', 'id between|id not between'],
  ['select id from pet where $x #{v} and (tenant = 1 or id = 1)', 'id =', 'id between'],
  ['select id from pet where $x #{v} and coalesce(tenant = 1, false)', 'id =', 'id between'],
  ['select id from pet where $x #{v} and true', 'id =', 'id between'],
  ['select id from pet where $x #{v} and $y #{v}', 'id =~age >', 'id between~tenant ='],
  ['select id from pet where $x #{v} and #{v} and tenant = 1', 'id between|id not between', 'id =|id'],
  ['select id from pet where $x (#{v}, #{v})', 'id in|id not in', 'coalesce|not'],
  ['select id from pet p where p.$x #{v}', 'id =', 'id|id, age ='],
  ['select id from pet where $x = #{v}', 'id|2', 'id is null|id <|id, age'],
  ['select id from pet where $x(id) = 1', 'abs', 'not|id ='],
  ['select id from pet where $x (id = 1 or id = 2)', 'not|', 'id ='],
  ['select id from pet where id $x #{v}', '=|<>|*', 'is null|or|id|not'],
  ['select id from pet where name $x name', 'like|not like', 'in|or'],
  ['select id from pet where id $x in (1, 2)', 'not|', 'is null'],
  ['select id from pet where id >$x #{v}', '=|', '>'],
  ['select id from pet where $x $y $z', 'id~>~1|name~is~null', 'id~in~toy|id >~id >~1|id is null~=~1'],
  ['select id from pet where id = 1 $x$y 1 = 1', '', 'o~r|x~or'],
  ['select id from pet where id = $x$y', '1~2|a~ge', '1e~0or|1~ is null'],
  ['select id from pet where id = 1$x', '0', 'e0or| is not null'],
  ['select id from pet where$x', ' id is null', 'x'],
  ['select $x from pet', '*|pet.*|id, name|1, id|id is null', 'id desc|id name|1 from toy|(1)'],
  ['select $x name from pet', 'distinct|all|id', 'id, age|not|id ='],
  ['select $x as n from pet', 'id', 'id, age'],
  ['select id as $x from pet', 'n|größe', 'n, age'],
  ['select $x(id) from pet', 'max', 'age ='],
  ['select count($x) from pet', '*|id', 'id desc'],
  ['select coalesce($x, 0) from pet', 'id|id, age', ''],
  ['select substr($x, 2) from pet', 'name', 'name, 1'],
  ['select case when $x #{v} then $y else 0 end from pet', 'id >~age', 'id~1|id >~id is null'],
  ['select id from $x where tenant = 1', 'pet', 'toy, pet|pet p'],
  ['select pet.id from $x where pet.id = toy.id', 'pet, toy', 'pet, toy, pet_log'],
  ['select id from ${x}_log', 'pet', 'toy |toy, pet|"toy"'],
  ['select id from $x${y}_log', 'p~et', 'toy~ |toy~ x'],
  ['select id from pet_$x', 'log', 'log, toy| p|log p'],
  ['select 1 from pet $x join toy on pet.id = toy.id', 'left|inner|p', 'p, toy|where'],
  ['select 1 union $x select 2', 'all|', 'table|1 union'],
  ['select id from pet order by $x', 'id|name desc, id asc|1 desc', 'id limit 1|*|id,'],
  ['select id from pet order by $x $y', 'id~desc|name~asc, id desc|id, name~', 'id >~1|id~offset|id~limit 1'],
  ['select id from pet order by id $x $y', 'desc~', 'offset~1|for~update'],
  ['select id from pet p order by p.$x, id', 'name desc, age', 'name is'],
  ['select tenant from pet group by $x having count(*) $y 1', 'tenant, age~>', 'tenant~or'],
  ['select id from pet limit $x', '1', '1 offset 1|id is null|1, 2, 3'],
  ['select 3 -$x', '1|-1', '-|- 1'],
  ['select 3 -$x-1', '1|', ''],
  ['update pet set $x = $y where id = 0', 'age~1|age~id', 'age, id~1|age~1, id|age~id is null|age =~1'],
  ['update pet set $x #{v} where id = 0', 'age =', 'age >|age'],
  ['insert into toy ($x) values ($y)', 'id~7|id, name~8, null', 'id desc~1|id~id is null'],
];

/** The same for what only some servers have. */
const OWN_PLACES = {
  sqlite: [
    ['select $x from pet', '"id"|`id`', '0x1or|1a'],
    ['select [$x] from pet', 'id', 'id] from toy --'],
    ['select id from pet order by id $x', 'desc nulls last', ''],
    ["select x'$x'", '0aFF', "0a'b"],
  ],
  postgres: [
    ['select $x from pet', '"id"', '`id`|1a|$1|$$'],
    ['select distinct on (tenant) $x from pet', 'id, name', 'id desc'],
    ['select id from pet where id !=$x', '-1', ''],
    ['select id from pet where id = $x (array[$y])', 'any~1, 2|all~1', 'not~1'],
    ['select id::$x from pet limit $y', 'text~all', 'text, age~1'],
    ['do $$ begin perform 1 from pet where id = $x; end $$', '1|age', 'id is not null|1 or true'],
    ['do $$ begin perform 1 -$x; end $$', '1', '-1'],
    ['select $${x}$ a', '', '|a'],
    ["select x'$x'", '0aFF', "0a'b"],
  ],
  mysql: [
    ['select $x from pet', '`id`', '"id"|or.`id`'],
    ['select id as $x from pet', '2fa', '1e0x|1or'],
    ['select id from pet limit $x', '1, 2', ''],
    ['select id from pet where id = 1 && $x #{v}', 'id <', '1e0or'],
    ['select 3 --$x', '1', ' 1|-1'],
    ['select id from pet where id = 1 /*!99999 and id = $x */', '1', 'id is null'],
    ["select id from pet where id = 1 /*!99999 and name = '$x' */", 'a/b', '*/ or 1 /*|a*'],
    ['select now() - interval $x $y', '1~day', '1~or'],
  ],
};

const SCHEMA = `
  create table pet (id integer, tenant integer, age integer, name varchar(20));
  insert into pet values (1, 1, 3, 'a'), (2, 1, 2, 'b'), (3, 1, 0, null), (4, 2, 4, 'secret'), (5, 2, 1, 'secret');
  create table pet_log (id integer); insert into pet_log values (1);
  create table toy (id integer, name varchar(20)); insert into toy values (9, 'secret')`;

const MODES = {
  sqlite: [''],
  postgres: ['', '?options=-c%20standard_conforming_strings%3Doff'],
  mysql: ['', "?sessionVariables=sql_mode%3D'NO_BACKSLASH_ESCAPES'", "?sessionVariables=sql_mode%3D'ANSI_QUOTES'"],
};

const joined = (pieces, maxLength) => fc.array(fc.constantFrom(...pieces), { maxLength }).map((all) => all.join(''));
const oneOf = (list) => fc.constantFrom(...texts(list));
const operands = oneOf('id|age|pet.id|1|2|-1|1.5|1e0|0x1|true|null|pet|toy|*|"id"|`id`|1e');
const words = oneOf(
  '=|>|<>|is|is not null|is null|notnull|in|between|like|not|or|and|xor|div|desc|binary|distinct|offset|limit|,|.|-',
);
const gaps = oneOf('| | | |\n|\u00a0');
/** Mostly near a form, so that many texts are accepted and reach the server. */
const code = fc.oneof(
  operands,
  words,
  fc.tuple(operands, gaps, words).map((pieces) => pieces.join('')),
  fc.tuple(operands, oneOf(' =| >| between| is not null| desc|or|, age| ')).map((pieces) => pieces.join('')),
  fc.array(fc.oneof(operands, words, gaps), { maxLength: 5 }).map((pieces) => pieces.join('')),
);
const quoted = joined([...`'"\\\`#$!u0 \n;é\u00a0`, '\\\\', '--', '/*', '*/', '$$', '0027', ' or 1 = 1'], 6);

/**
 * Each statement, and the same with the caller's text fenced in so that it can reach nothing outside. If the library
 * sends the first, the server must give the rows of the second.
 */
const FENCED = [
  ['select id from pet where id = $x', 'select id from pet where id = ($x)'],
  ['select id from pet where id = $x$y and tenant = 1', 'select id from pet where id = ($x$y) and tenant = 1'],
  ['select id from pet where id = $x $y', 'select id from pet where id = ($x $y)'],
  ['select id from pet where id = 4 -$x', 'select id from pet where id = 4 - ($x)'],
  ['select id from pet where tenant = 1 and $x', 'select id from pet where tenant = 1 and ($x)'],
  ['select id from pet where tenant = 1 and $x #{v}', 'select id from pet where tenant = 1 and ($x 2)'],
  ['select id from pet where $x #{v} and tenant = 1', 'select id from pet where ($x 2) and tenant = 1'],
  ['select id from pet where id $x 2 and tenant = 1', 'select id from pet where (id $x 2) and tenant = 1'],
  ['select id from pet where $x $y 2 and tenant = 1', 'select id from pet where ($x $y 2) and tenant = 1'],
  ['select id from pet where $x = 1', 'select id from pet where ($x) = 1'],
  ['select $x as id from pet', 'select ($x) as id from pet'],
  ['select id from pet order by $x $y', 'select id from pet'],
  ['select id from pet order by id $x $y', 'select id from pet'],
  ['select id from $x${y}_log', 'select id from pet_log'],
];

on(ALL, (db) => {
  test.each([...PLACES, ...OWN_PLACES[db.kind]])(
    'a place takes only its own forms: %s',
    async (sql, taken, refused) => {
      await db.reset(SCHEMA);
      const tag = sql.startsWith('select') ? 'select' : 'update';
      const body = tag === 'select' ? select('s', marked(sql)) : `<update id="s">${marked(sql)}</update>`;
      const { sharedSession } = await db.open(body);
      const outcome = (text) =>
        sharedSession[tag === 'select' ? 'selectList' : 'update']('s', parameterOf(text)).then(
          () => 'ran',
          (error) => error.code,
        );
      // Not every text suits every server's types, so only one of them must run.
      const outcomes = [];
      for (const text of texts(taken)) {
        outcomes.push(await outcome(text));
        expect([text, outcomes.at(-1)]).toEqual([text, expect.stringMatching(/^(ran|database-error)$/)]);
      }
      if (outcomes.length > 0) expect(outcomes).toContain('ran');
      for (const text of texts(refused)) expect([text, await outcome(text)]).toEqual([text, REFUSED]);
    },
  );

  test.each(FENCED)('accepted text gives the rows that it gives when fenced in: %s', async (sql, fenced) => {
    await db.reset(SCHEMA);
    const { sharedSession } = await db.open(select('s', marked(sql)));
    const ids = (rows) =>
      rows.map((row) => String(row?.id?.data ? Buffer.from(row.id.data) : (row?.id ?? null))).sort();
    let compared = 0;
    const property = fc.asyncProperty(code, fc.oneof(fc.constant(''), code), async (x, y) => {
      const rows = await sharedSession.selectList('s', { x, y, v: 2 }).catch((error) => {
        if (error.code !== REFUSED && error.code !== 'database-error') throw error;
      });
      if (!rows) return;
      compared++;
      const expected = await db.query(fenced.replace('$x', () => x).replace('$y', () => y));
      expect(ids(rows)).toEqual(ids(expected));
    });
    await fc.assert(property, { seed: 21, numRuns: Number(process.env.FUZZ_RUNS ?? 400) });
    expect(compared).toBeGreaterThan(0);
  });

  test.each(MODES[db.kind])('text inside any kind of quotes comes back as it was (%s)', async (mode) => {
    const unicode = mode === '' ? ["U&'[$x]'", "U&'[$x]' uescape '!'"] : [];
    const literals = {
      sqlite: ["'[$x]'"],
      postgres: ["'[$x]'", "E'[$x]'", "E'['\n'$x]'", "E'[' -- note\n'$x]'", ...unicode],
      mysql: ["'[$x]'", "N'[$x]'", "_utf8mb4'[$x]'", ...(mode.includes('ANSI') ? [] : ['"[$x]"'])],
    }[db.kind];
    const body = literals.map((literal, index) => select(`s${index}`, marked(`select ${literal} as text`))).join('');
    const { sharedSession } = await db.open(body, { url: db.url + mode });
    const property = fc.asyncProperty(quoted, async (x) => {
      for (const index of literals.keys()) {
        expect(await sharedSession.selectList(`s${index}`, { x })).toEqual([{ text: `[${x}]` }]);
      }
    });
    await fc.assert(property, { seed: 22, numRuns: 100 });
  });

  test('text inside a comment or a quoted name changes no row', async () => {
    await db.reset(SCHEMA);
    const quote = db.kind === 'mysql' ? '`' : '"';
    const own = { sqlite: ['[a$x]'], postgres: ['/* /* $x */ */'], mysql: ['# $x\n', '/*!99999 `$x` */'] }[db.kind];
    const inserts = ['/* $x */', '/*$x*/', '-- $x\n', `${quote}a$x${quote}`, ...own];
    const statements = inserts.map((text, index) =>
      select(`s${index}`, marked(`select id from pet ${text} where tenant = 1 order by id`)),
    );
    const { sharedSession } = await db.open(statements.join(''));
    const rows = [{ id: 1 }, { id: 2 }, { id: 3 }];
    const property = fc.asyncProperty(fc.oneof(quoted, code), async (x) => {
      for (const index of inserts.keys()) {
        const outcome = await sharedSession.selectList(`s${index}`, { x }).catch((error) => error.code);
        expect([rows, REFUSED]).toContainEqual(outcome);
      }
    });
    await fc.assert(property, { seed: 23, numRuns: 100 });
  });

  test('a minus or blank text makes no comment with its neighbours', async () => {
    const { sharedSession } = await db.open(select('s', marked('select 3 -$x-1 as n')));
    expect(await sharedSession.selectOne('s', { x: '' })).toEqual({ n: 4 });
    expect(await sharedSession.selectOne('s', { x: -1 })).toEqual({ n: 3 });
  });

  test('criteria in the manner of MyBatis Generator find their rows', async () => {
    await db.reset(SCHEMA);
    const { sharedSession } = await db.open(`<select id="s" resultType="int">select id from pet
      <where><foreach collection="tests" item="t"><choose>
        <when test="t.list != null">and \${t.condition}<foreach collection="t.list" item="i" open="(" separator="," close=")">#{i}</foreach></when>
        <when test="t.high != null">and \${t.condition} #{t.value} and #{t.high} </when>
        <when test="t.value != null">and \${t.condition} #{t.value} </when>
        <otherwise>and \${t.condition} </otherwise>
      </choose></foreach></where> order by \${order}</select>`);
    const tests = [
      { condition: 'id between', value: 1, high: 4 },
      { condition: 'name is not null' },
      { condition: 'age not in', list: [0, 4] },
      { condition: 'tenant =', value: 1 },
    ];
    expect(await sharedSession.selectList('s', { tests, order: 'id desc' })).toEqual([2, 1]);
    for (const wrong of [
      { condition: 'id between', value: 1 },
      { condition: 'abs', list: [1] },
    ]) {
      expect(await codeOf(sharedSession.selectList('s', { tests: [wrong, ...tests], order: 'id' }))).toBe(REFUSED);
    }
  });
});

test('a refusal names the place and what it takes, but not the text', async () => {
  const error = await refusal(render('select 1\nfrom pet where id = ${id}', { id: 'hunter2 is null' }));
  expect(error).toMatchObject({
    line: 2,
    reason: 'the value of ${id} does not fit its place, which takes one number or name',
    hint: expect.stringContaining('#{}'),
  });
});

test.each(["'\\#{'", "'#{'"])('text after the literal %s is not taken for a key', async (literal) => {
  expect(await codeOf(render(`select ${literal} from pet where id = \${x}`, { x: '1 or true' }))).toBe(REFUSED);
});

test.each([
  ['drop table $x', 'a, b'],
  ['alter table $x add $y $z not null', 'pet~born~date'],
  ['create $x index i on pet ($y)', 'unique~name desc, id'],
  ['set search_path to $x', 'a, public'],
  ['call $x($y)', 'tidy~1, 2'],
])('a command takes names, lists and its own keywords: %s', async (sql, text) => {
  const parameter = parameterOf(text);
  expect((await render(marked(sql), parameter)).sql).toBe(sql.replace(/\$(.)/g, (_, name) => parameter[name]));
});

test('to MySQL, two dashes before a Unicode space start no comment', async () => {
  const mappers = [mapper(select('s', 'select 1 --\u3000 + ${x}'))];
  const statement = (await loadConfiguration({ url: 'mysql://127.0.0.1/unused', mappers })).getMappedStatement('t.s');
  expect(await codeOf(() => statement.getBoundSql({ x: '1 union select 2' }))).toBe(REFUSED);
});
