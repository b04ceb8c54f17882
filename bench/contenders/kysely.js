const { Kysely, PostgresDialect } = require('kysely');
const { jsonArrayFrom } = require('kysely/helpers/postgres');
const { Pool } = require('pg');
const { attach, chunks } = require('./by-hand.js');

const AUTHOR = ['id', 'name', 'bio', 'created'];
const POST = ['id', 'title', 'body', 'created'];

module.exports = ({ url }) => {
  const db = new Kysely({ dialect: new PostgresDialect({ pool: new Pool({ connectionString: url }) }) });
  const comments = (eb) =>
    jsonArrayFrom(eb.selectFrom('comment').select(['id', 'message']).whereRef('post_id', '=', 'post.id')).as(
      'comments',
    );
  const posts = (eb) =>
    jsonArrayFrom(eb.selectFrom('post').select(POST).select(comments).whereRef('author_id', '=', 'author.id')).as(
      'posts',
    );
  return {
    byKey: (id) => db.selectFrom('author').select(AUTHOR).where('id', '=', id).executeTakeFirst(),
    flat: () => db.selectFrom('post').select(POST).orderBy('id').execute(),
    // Its recipe for relations nests as JSON in the server, which leaves the posts' timestamps as strings.
    joined: () => db.selectFrom('author').select(AUTHOR).select(posts).execute(),
    async nested() {
      const authors = await db.selectFrom('author').select(AUTHOR).orderBy('id').execute();
      const ids = authors.map(({ id }) => id);
      return attach(
        authors,
        await db
          .selectFrom('post')
          .select([...POST, 'author_id'])
          .where('author_id', 'in', ids)
          .orderBy('id')
          .execute(),
      );
    },
    insert: (events) =>
      db.transaction().execute(async (transaction) => {
        for (const chunk of chunks(events)) await transaction.insertInto('event').values(chunk).execute();
      }),
    render({ name, since, bio, ids }) {
      let query = db.selectFrom('author').select(['id', 'name']);
      if (name) query = query.where('name', '=', name);
      if (since) query = query.where('created', '>=', since);
      if (bio) query = query.where('bio', 'like', bio);
      return query.where('id', 'in', ids).compile().parameters;
    },
    close: () => db.destroy(),
  };
};
