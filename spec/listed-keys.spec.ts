// An unchanged nested select runs once for many keys, where that gives what one query for each would.
import { ALL, on } from './support/databases.js';
import { range } from './support/helpers.js';

const SHELVES = 1030;
const SCHEMA = `create table shelf (id int primary key, code varchar(9));
  create table book (id int primary key, shelf_id int, code varchar(9), pages int, title varchar(9));
  create index book_shelf on book (shelf_id); create index book_code on book (code);
  insert into shelf values ${range(SHELVES).map((id) => `(${id}, 's${id}')`)};
  insert into book values ${range(150).map((id) => `(${id}, ${((id * 7) % 40) * 26 + 1}, 's${id % 30}', ${id % 2}, 't${id % 3}')`)}`;

on(ALL, (db) => {
  beforeAll(() => db.reset(SCHEMA));

  test.each(
    [
      ['select title from book where shelf_id = #{k} order by id desc', 'id', true],
      [
        'select b.* from book b where b.pages = #{one} and (b.shelf_id = #{k}) order by title, b.id; -- end',
        'id',
        true,
      ],
      ['select id as title, title as id from book where code = #{k} order by id, title', 'code', true],
      ['select code from shelf where id = #{k}', 'id', true, 'association'],
      ['select b.* from book b join shelf s on s.id = b.id where b.shelf_id = #{k} order by id', 'id', false],
      [
        'select id, (select count(*) from shelf s where s.id = book.id) n from book where shelf_id = #{k} order by id',
        'id',
        true,
      ],
      ...(db.kind === 'sqlite'
        ? [
            [
              'select (select count(b.id) from shelf s where s.id = 1) n from book b where shelf_id = #{k} order by b.id',
              'id',
              false,
            ],
          ]
        : []),
      // These tie, have no order, or depend on other rows.
      ['select id from book where shelf_id = #{k} order by pages', 'id', false],
      ['select id from book where shelf_id = #{k}', 'id', false],
      ['select id from book where shelf_id = #{k} order by id limit 1', 'id', false],
      ['select id from book where shelf_id = #{k} or id = 1 order by id', 'id', false],
      ['select count(*) as n from book where shelf_id = #{k}', 'id', false, 'association'],
    ].map(([sql, column, isMerged, element = 'collection']) => [sql, column, isMerged, element]),
  )('%s', async (sql, column, isMerged, element) => {
    const xml = `<resultMap id="shelf" type="map"><${element} property="found" column="{k=${column},one=one}" select="inner"/></resultMap>
      <select id="shelves" resultMap="shelf">select id, code, 1 as one from shelf order by id</select>
      <select id="inner" resultType="map">${sql}</select>`;
    const lines = [];
    const logger = (line) => lines.push(line);
    const [merging, plain] = [await db.open(xml, { logger }), await db.open(xml, { settings: { leastMergedKeys: 0 } })];
    const expected = await plain.sharedSession.selectList('shelves');
    expect(await merging.sharedSession.selectList('shelves')).toEqual(expected);
    lines.length = 0;
    expect(await merging.sharedSession.selectList('shelves')).toEqual(expected);
    const texts = lines.filter((line) => line.includes('Preparing')).slice(1);
    expect([...new Set(texts.map((text) => text.includes('tybatis_0')))]).toEqual([isMerged]);
  });
});
