const { eq, relations, sql } = require('drizzle-orm');
const { drizzle } = require('drizzle-orm/node-postgres');
const { integer, pgTable, timestamp, varchar } = require('drizzle-orm/pg-core');
const { chunks } = require('./by-hand.js');

const id = () => integer().primaryKey();
const author = pgTable('author', { id: id(), name: varchar(), bio: varchar(), created: timestamp() });
const post = pgTable('post', {
  id: id(),
  author_id: integer(),
  title: varchar(),
  body: varchar(),
  created: timestamp(),
});
const comment = pgTable('comment', { id: id(), post_id: integer(), message: varchar() });
const event = pgTable('event', { id: id(), name: varchar(), amount: integer() });

const schema = {
  ...{ author, post, comment },
  authors: relations(author, ({ many }) => ({ posts: many(post) })),
  posts: relations(post, ({ one, many }) => ({
    author: one(author, { fields: [post.author_id], references: [author.id] }),
    comments: many(comment),
  })),
  comments: relations(comment, ({ one }) => ({
    post: one(post, { fields: [comment.post_id], references: [post.id] }),
  })),
};

module.exports = ({ url }) => {
  const db = drizzle(url, { schema });
  const byKey = db
    .select()
    .from(author)
    .where(eq(author.id, sql.placeholder('id')))
    .prepare('by_key');
  return {
    byKey: async (key) => (await byKey.execute({ id: key }))[0],
    flat: () =>
      db.select({ id: post.id, title: post.title, body: post.body, created: post.created }).from(post).orderBy(post.id),
    joined: () =>
      db.query.author.findMany({
        with: { posts: { columns: { author_id: false }, with: { comments: { columns: { post_id: false } } } } },
      }),
    nested: () => db.query.author.findMany({ orderBy: author.id, with: { posts: { orderBy: post.id } } }),
    insert: (events) =>
      db.transaction(async (transaction) => {
        for (const chunk of chunks(events)) await transaction.insert(event).values(chunk);
      }),
    close: () => db.$client.end(),
  };
};
