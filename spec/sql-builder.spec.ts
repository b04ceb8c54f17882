import { SQL } from 'tybatis';
import { squash } from './support/helpers.js';

test.each([
  [
    new SQL()
      .SELECT_DISTINCT('a', 'b')
      .FROM('t')
      .JOIN('j')
      .INNER_JOIN('i')
      .LEFT_OUTER_JOIN('l')
      .RIGHT_OUTER_JOIN('r')
      .OUTER_JOIN('o')
      .WHERE('w1', 'w2')
      .OR()
      .WHERE('w3')
      .GROUP_BY('g')
      .HAVING('h1')
      .AND()
      .HAVING('h2')
      .ORDER_BY('a')
      .LIMIT(5)
      .OFFSET('#{skip}'),
    'SELECT DISTINCT a, b FROM t JOIN j INNER JOIN i LEFT OUTER JOIN l RIGHT OUTER JOIN r OUTER JOIN o WHERE (w1 AND w2) OR (w3) GROUP BY g HAVING (h1) AND (h2) ORDER BY a LIMIT 5 OFFSET #{skip}',
  ],
  [
    new SQL()
      .SELECT('a')
      .FROM('t')
      .OR()
      .applyIf(false, (sql) => sql.WHERE('no'))
      .OFFSET_ROWS(1)
      .FETCH_FIRST_ROWS_ONLY(2),
    'SELECT a FROM t OFFSET 1 ROWS FETCH FIRST 2 ROWS ONLY',
  ],
  [
    new SQL()
      .INSERT_INTO('t')
      .INTO_COLUMNS('a', 'b')
      .applyForEach([7, 8], (sql, item, index) => sql.INTO_VALUES(`${item}`, `${index}`).ADD_ROW()),
    'INSERT INTO t (a, b) VALUES (7, 0), (8, 1)',
  ],
  [
    new SQL().UPDATE('t').JOIN('j').SET('a = 1', 'b = 2').WHERE('w').LIMIT(1),
    'UPDATE t JOIN j SET a = 1, b = 2 WHERE (w) LIMIT 1',
  ],
])('the SQL builder writes its clauses in order (%#)', (sql, expected) => expect(squash(String(sql))).toBe(expected));
