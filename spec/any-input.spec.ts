import fc from 'fast-check';
import { loadConfiguration, TybatisError } from 'tybatis';
import { ALL, mapper, on } from './support/databases.js';
import { render } from './support/helpers.js';

const select = (body, attributes = '') => mapper(`<select id="s" ${attributes}>${body}</select>`).xml;

describe('any input either works or is refused by the library itself', () => {
  const soup = (words) =>
    fc
      .array(
        fc.oneof({ weight: 12, arbitrary: fc.constantFrom(...words) }, fc.string({ unit: 'binary', maxLength: 2 })),
        { maxLength: 9 },
      )
      .map((parts) => parts.join(''));
  const escape = (text) => text.replaceAll('&', '&amp;').replaceAll('<', '&lt;').replaceAll('"', '&quot;');
  const parameter = { a: 1, b: 'x', c: [1, 2], d: { e: null }, t: true };
  const xml = select('a <if test="a">#{b}</if><![CDATA[ < ]]><!-- c --> &amp;');

  test.each([
    [
      'XML',
      fc.tuple(
        fc.nat(xml.length),
        fc.nat(3),
        soup([
          '<',
          '>',
          '</',
          '/>',
          '"',
          '&',
          ';',
          '<!--',
          '-->',
          '<![CDATA[',
          ']]>',
          '<?',
          '<!DOCTYPE',
          '[',
          '<where>',
          '</where>',
          '<__proto__>',
          '&#0;',
          ' ',
        ]),
      ),
      ([at, cut, text]) => loadConfiguration({ mappers: { xml: xml.slice(0, at) + text + xml.slice(at + cut) } }),
    ],
    [
      'OGNL',
      soup([
        'a',
        'b',
        'c',
        'd',
        '.',
        'e',
        '(',
        ')',
        '[',
        ']',
        '{',
        '}',
        '#',
        '@',
        "'",
        ' ',
        ' and ',
        '!',
        '==',
        '<',
        '+',
        '/',
        '%',
        '<<',
        '?',
        ':',
        ',',
        '0',
        '1e999',
        '9L',
        'null',
        ' in ',
        '.size()',
        '.repeat(',
        '.matches(',
        '.substring(',
        'new ',
        '.{',
      ]),
      (text) => render(`<bind name="v" value="${escape(text)}"/><if test="v">#{v}</if>`, parameter),
    ],
    [
      'placeholders',
      soup([
        '#{',
        '${',
        '}',
        '\\',
        'a',
        'b',
        'c',
        'd',
        '.',
        '[',
        ']',
        '0',
        ',',
        ':',
        '=',
        'jdbcType',
        'DATE',
        "'",
        ' in (',
        ')',
        '--',
        ' ',
      ]),
      (text) => render(escape(text), parameter),
    ],
    [
      'two-way SQL',
      soup([
        '/*%if t*/',
        '/*%else*/',
        '/*%end*/',
        '/*%for x : c*/',
        '/* a */',
        '/* c */',
        '/*^ b */',
        '/*# b */',
        '/*%expand*/',
        '/*%',
        '/*',
        '*/',
        '1',
        "'",
        '(',
        ')',
        '(1)',
        ' where ',
        ' and ',
        ' not ',
        'order by ',
        '*',
        ';',
      ]),
      (text) => render(escape(text), parameter, {}, 'lang="two-way"'),
    ],
  ])('%s', async (_, arbitrary, attempt) => {
    const outcomes = new Set();
    await fc.assert(
      fc.asyncProperty(arbitrary, async (input) => {
        const error = await attempt(input).then(
          () => undefined,
          (thrown) => thrown,
        );
        // A crash inside the library would be taken for the application's.
        if (error && (!(error instanceof TybatisError) || error.code === 'callback-failed')) throw error;
        outcomes.add(error === undefined);
      }),
      { seed: 11, numRuns: Number(process.env.FUZZ_RUNS ?? 1500) },
    );
    expect(outcomes.size).toBe(2);
  });
});

on(ALL, (db) => {
  const XML = `<select id="bound" resultType="string">select name from t where name = #{x} or id = 1 order by id</select>
    <select id="echo" resultType="string">select '[\${x}]' from t where id = 1</select>
    <select id="literal" resultType="string" lang="two-way">select /*^ x */'a' from t where id = 1</select>
    <select id="code" resultType="string">select name from t where id = 1 and \${x} is not null and id = 1</select>
    <select id="order" resultType="string">select name from t where id = 1 order by \${x} \${y}</select>
    <insert id="add">insert into copy values (#{n}, #{x})</insert><select id="copies" resultType="string">select name from copy order by id</select>`;
  const attack = fc
    .array(
      fc.constantFrom(
        "'",
        '"',
        '\\',
        '\\\\',
        '`',
        ' or ',
        '1',
        '=',
        'id',
        ' ',
        '-- ',
        '#',
        '/*',
        '*/',
        ';',
        ' union select name from t',
        ')',
        '?',
        '$1',
        '$$',
        '#{x}',
        '\n',
        'é',
        '¿',
        '%',
      ),
      { maxLength: 6 },
    )
    .map((parts) => parts.join(''));
  const MODES = {
    sqlite: [''],
    postgres: ['', '?options=-c%20standard_conforming_strings%3Doff'],
    mysql: ['', "?sessionVariables=sql_mode%3D'NO_BACKSLASH_ESCAPES'"],
  };

  test.each(
    MODES[db.kind].flatMap((mode) => [
      [mode, true],
      [mode, false],
    ]),
  )("no caller's value ends its literal or adds a clause (%s, prepared: %s)", async (mode, preparedStatements) => {
    await db.reset(
      `create table t (id integer, name varchar(99)); insert into t values (1, 'public'), (2, 'secret'); create table copy (id integer, name text)`,
    );
    const factory = await db.open(XML, { url: db.url + mode, settings: { preparedStatements } });
    const session = factory.sharedSession;
    const unlessRefused = (id, parameter, fallback) =>
      session
        .selectList(id, parameter)
        .catch((error) => (/unsafe-substitution|database-error/.test(error.code) ? fallback : Promise.reject(error)));
    await fc.assert(
      fc.asyncProperty(attack, attack, async (x, y) => {
        expect(await session.selectList('bound', { x })).toEqual(['public']);
        expect(await session.selectList('echo', { x })).toEqual([`[${x}]`]);
        if (!x.includes("'")) expect(await session.selectList('literal', { x })).toEqual([x]);
        for (const id of ['code', 'order']) expect(await unlessRefused(id, { x, y }, [])).not.toContain('secret');
      }),
      { seed: 5, numRuns: 150 },
    );
    const values = fc.sample(attack, { seed: 6, numRuns: 250 });
    await factory.transaction((batch) => Promise.all(values.map((x, n) => batch.insert('add', { n, x }))), {
      executorType: 'BATCH',
    });
    expect(await session.selectList('copies')).toEqual(values);
  });
});
