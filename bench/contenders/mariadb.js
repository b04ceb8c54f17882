const { createPool } = require('mariadb');
const { attach, fold, SQL } = require('./by-hand.js');

module.exports = ({ url }) => {
  const { hostname, port, username, password, pathname } = new URL(url);
  const pool = createPool({
    ...{ host: hostname, port: Number(port || 3306), database: pathname.slice(1) },
    ...{ user: decodeURIComponent(username), password: decodeURIComponent(password) },
    ...{ connectionLimit: 10, noControlAfterUse: true },
  });
  return {
    byKey: async (id) => (await pool.execute(SQL.byKey, [id]))[0],
    flat: () => pool.execute(SQL.flat),
    joined: async () => fold(await pool.execute(SQL.joined)),
    async nested() {
      const authors = await pool.execute(SQL.authors);
      return attach(authors, await pool.query(SQL.posts('in (?)'), [authors.map(({ id }) => id)]));
    },
    async insert(events) {
      const connection = await pool.getConnection();
      await connection.beginTransaction();
      const rows = events.map(({ id, name, amount }) => [id, name, amount]);
      await connection.batch('insert into event (id, name, amount) values (?, ?, ?)', rows);
      await connection.commit();
      await connection.release();
    },
    close: () => pool.end(),
  };
};
