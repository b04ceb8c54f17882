const SQL = {
  byKey: 'select id, name, bio, created from author where id = ?',
  flat: 'select id, title, body, created from post order by id',
  joined: `select a.id, a.name, a.bio, a.created, p.id as post_id, p.title, p.body, p.created as post_created, c.id as comment_id, c.message
    from author a left join post p on p.author_id = a.id left join comment c on c.post_id = p.id`,
  authors: 'select id, name, bio, created from author order by id',
  posts: (condition) => `select id, author_id, title, body, created from post where author_id ${condition} order by id`,
};

function fold(rows, toDate = (value) => value) {
  const [authors, posts] = [new Map(), new Map()];
  for (const row of rows) {
    let author = authors.get(row.id);
    if (!author)
      authors.set(
        row.id,
        (author = { id: row.id, name: row.name, bio: row.bio, created: toDate(row.created), posts: [] }),
      );
    if (row.post_id === null) continue;
    let post = posts.get(row.post_id);
    if (!post) {
      posts.set(
        row.post_id,
        (post = { id: row.post_id, title: row.title, body: row.body, created: toDate(row.post_created), comments: [] }),
      );
      author.posts.push(post);
    }
    if (row.comment_id !== null) post.comments.push({ id: row.comment_id, message: row.message });
  }
  return [...authors.values()];
}

function attach(authors, posts) {
  const byId = new Map(authors.map((author) => [author.id, Object.assign(author, { posts: [] })]));
  for (const post of posts) byId.get(post.author_id).posts.push(post);
  return authors;
}

const chunks = (items, size = 1000) =>
  Array.from({ length: Math.ceil(items.length / size) }, (_, index) => items.slice(index * size, (index + 1) * size));
const valuesOf = ({ id, name, amount }) => [id, name, amount];

function postgres(url) {
  const pool = new (require('pg').Pool)({ connectionString: url });
  const rows = async (text, values) => (await pool.query(text, values)).rows;
  const byKey = SQL.byKey.replace('?', '$1');
  return {
    byKey: async (id) => (await rows(byKey, [id]))[0],
    flat: () => rows(SQL.flat),
    joined: async () => fold(await rows(SQL.joined)),
    async nested() {
      const authors = await rows(SQL.authors);
      return attach(authors, await rows(SQL.posts('= any($1)'), [authors.map(({ id }) => id)]));
    },
    async insert(events) {
      const client = await pool.connect();
      await client.query('begin');
      for (const chunk of chunks(events)) {
        const tuples = chunk.map((_, index) => `($${3 * index + 1}, $${3 * index + 2}, $${3 * index + 3})`);
        await client.query(`insert into event (id, name, amount) values ${tuples.join()}`, chunk.flatMap(valuesOf));
      }
      await client.query('commit');
      client.release();
    },
    rows,
    close: () => pool.end(),
  };
}

function mysql(url) {
  const pool = require('mysql2/promise').createPool(url);
  const rows = async (text, values) => (await pool.execute(text, values))[0];
  return {
    byKey: async (id) => (await rows(SQL.byKey, [id]))[0],
    flat: () => rows(SQL.flat),
    joined: async () => fold(await rows(SQL.joined)),
    async nested() {
      const authors = await rows(SQL.authors);
      return attach(authors, (await pool.query(SQL.posts('in (?)'), [authors.map(({ id }) => id)]))[0]);
    },
    async insert(events) {
      const connection = await pool.getConnection();
      await connection.beginTransaction();
      for (const chunk of chunks(events))
        await connection.query('insert into event (id, name, amount) values ?', [chunk.map(valuesOf)]);
      await connection.commit();
      connection.release();
    },
    rows,
    close: () => pool.end(),
  };
}

function sqlite(url) {
  const database = new (require('better-sqlite3'))(url.slice('sqlite:'.length));
  // As durable as tybatis's default.
  database.pragma('synchronous = full');
  const [byKey, flat, joined, allAuthors] = [SQL.byKey, SQL.flat, SQL.joined, SQL.authors].map((text) =>
    database.prepare(text),
  );
  const toDate = (text) => new Date(`${text}Z`);
  const dated = (row) => ((row.created = toDate(row.created)), row);
  return {
    byKey: (id) => dated(byKey.get(id)),
    flat: () => flat.all().map(dated),
    joined: () => fold(joined.all(), toDate),
    nested() {
      const authors = allAuthors.all().map(dated);
      const posts = database.prepare(SQL.posts(`in (${authors.map(() => '?').join()})`));
      return attach(authors, posts.all(authors.map(({ id }) => id)).map(dated));
    },
    insert: database.transaction((events) => {
      for (const chunk of chunks(events)) {
        database
          .prepare(`insert into event (id, name, amount) values ${chunk.map(() => '(?, ?, ?)').join()}`)
          .run(chunk.flatMap(valuesOf));
      }
    }),
    rows: (text) => database.prepare(text)[text.startsWith('select') ? 'all' : 'run'](),
    close: () => database.close(),
  };
}

module.exports = Object.assign(({ kind, url }) => ({ postgres, mysql, sqlite })[kind](url), {
  attach,
  chunks,
  fold,
  SQL,
});
