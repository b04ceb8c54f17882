import { ALL, on } from '../support/databases.js';
import { range } from '../support/helpers.js';

const SCHEMA = `create table album (id int); create table track (id int, album_id int, other_id int);
  insert into album values (1), (2), (3);
  insert into track values (1, 1, 2), (2, 1, 1), (3, 2, 1), (4, 2, 2), (5, 9, 1)`;

const MERGED = [
  'select * from track where album_id in (#{id}) order by id',
  'select t.* from track t where (t.id > 1 and t.album_id in (#{id})) order by id',
  'select t.id, t.other_id as album_id from track t where t.other_id in (#{id}) and (id = 1 or id > 2) order by id',
  'select id, album_id from track where id between 1 and 3 and album_id in (#{id}) order by id',
  'select distinct album_id from track where album_id in (#{id}) and current_date is not null',
  'select album_id, count(*) as n from track where album_id in (#{id}) group by album_id having count(*) > 1',
  'select album_id, (select max(id) from album limit 1) as n from track where album_id in (#{id}) order by id',
  'with late as (select * from track where id > 1) select * from late where album_id in (#{id}) order by id',
];

const NOT_MERGED = [
  'select album_id, row_number() over (order by id) as place from track where album_id in (#{id}) order by id',
  'select max(album_id) as album_id, count(*) as n from track where album_id in (#{id})',
  'select max(album_id) as album_id from track where album_id in (#{id}) group by other_id order by other_id',
  'select * from track where album_id in (#{id}) or id = 1 order by id',
  'select * from track where id = 3 or id = 1 and album_id in (#{id}) order by id',
  'select * from track where not album_id in (#{id}) and id > 0 and id &lt; 5 order by id',
  'select * from track where case when id > 0 and album_id in (#{id}) and id > 0 then id > 0 else id = 1 end order by id',
  'select * from track where other_id in (#{id}) order by id',
  'select * from track where album_id + 1 in (#{id}) and id &lt; 3 order by id',
  'select * from track where id in (select min(id) from track where album_id in (#{id})) order by id',
  'select * from track where album_id in (#{id}) union select * from track where id = 1 order by 1',
  'select id from track where album_id in (#{id}) order by id',
];

const TWO_STATEMENTS = 2;

on(ALL, (db) => {
  /** Loads the graph, checks it against one select for each parent, and gives the number of statements that it took. */
  async function statementsFor(parents, children, foreignColumn) {
    const log = [];
    const { sharedSession: session } = await db.open(
      `<resultMap id="parent" type="map"><id property="id" column="id"/>
         <collection property="children" select="children" column="id" foreignColumn="${foreignColumn}"/></resultMap>
       <select id="parents" resultMap="parent">${parents}</select>
       <select id="children" resultType="map">${children}</select>`,
      { logger: (line) => log.push(line) },
    );
    const graph = await session.selectList('parents');
    const statements = log.filter((line) => line.includes('Parameters')).length;
    for (const parent of graph) expect(parent.children).toEqual(await session.selectList('children', parent.id));
    expect(graph.some((parent) => parent.children.length > 0)).toBe(true);
    return statements;
  }

  describe('by the form of the statement', () => {
    beforeAll(() => db.reset(SCHEMA));

    test.each(MERGED)('runs once for all keys: %s', async (sql) => {
      expect(await statementsFor('select id from album', sql, 'album_id')).toBe(TWO_STATEMENTS);
    });

    test.each(NOT_MERGED)('runs for each key: %s', async (sql) => {
      expect(await statementsFor('select id from album', sql, 'album_id')).toBe(4);
    });

    test('a label that two tables have does not say whose row it is', async () => {
      const sql = 'select * from track join album on album.id = other_id where album.id in (#{id}) order by track.id';
      await statementsFor('select id from album', sql, 'id');
    });
  });

  describe('by the keys', () => {
    async function statementsWith(type, keys) {
      const rows = keys.map((key, at) => `(${at}, '${key}')`);
      await db.reset(`create table tag (n int, id ${type}); insert into tag values ${rows}`);
      return statementsFor('select id from tag', 'select * from tag where id in (#{id}) order by n', 'id');
    }

    test.each([
      ['varchar(40)', ['north', 'south-2', 'New York', '北京', 'a@b.example']],
      ['varchar(40)', range(3).map((n) => `6f1c1a52-3b0e-4c57-9d5a-0c2f4e7b8a9${n}`)],
      ['date', ['2024-02-28', '2024-02-29']],
      ['bigint', ['9007199254740993', '9007199254740995']],
    ])('%s keys such as %j share a statement', async (type, keys) => {
      expect(await statementsWith(type, keys)).toBe(TWO_STATEMENTS);
    });

    const EQUAL_KEYS = {
      sqlite: [
        ['text collate nocase', ['ab', 'AB', 'c']],
        ['text collate rtrim', ['ab', 'ab ', 'c']],
      ],
      postgres: [
        ['numeric', ['1', '1.0', '1.00', '2']],
        ['interval', ['1 mon', '30 days', '720:00:00']],
        ['real', ['0.1', '0.2', '1']],
      ],
      mysql: [
        ['varchar(9) collate utf8mb4_general_ci', ['s', 'ß', '😀', '😎', 'b', 'B']],
        ['varchar(9) collate utf8mb4_roman_ci', ['iulius', 'julius', 'ivlivs']],
        ['varchar(9) character set latin1', ['y', 'ü', 'b']],
      ],
    };

    test.each(EQUAL_KEYS[db.kind])('keys that %s takes for equal each get all their rows', async (type, keys) => {
      await statementsWith(type, keys);
    });
  });
});
