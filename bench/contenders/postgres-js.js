const { default: postgres } = require('postgres');
const { attach, fold, SQL } = require('./by-hand.js');

module.exports = ({ url }) => {
  const sql = postgres(url, { max: 10, onnotice() {} });
  const rows = (text, values = []) => sql.unsafe(text, values, { prepare: true });
  return {
    byKey: async (id) => (await sql`select id, name, bio, created from author where id = ${id}`)[0],
    flat: () => rows(SQL.flat),
    joined: async () => fold(await rows(SQL.joined)),
    async nested() {
      const authors = await rows(SQL.authors);
      return attach(authors, await rows(SQL.posts('= any($1)'), [authors.map(({ id }) => id)]));
    },
    insert(events) {
      const [ids, names, amounts] = ['id', 'name', 'amount'].map((name) => events.map((event) => event[name]));
      return sql`insert into event (id, name, amount)
        select * from unnest(${ids}::int[], ${names}::text[], ${amounts}::int[])`;
    },
    close: () => sql.end(),
  };
};
