require('reflect-metadata');
const { DataSource, EntitySchema } = require('typeorm');
const { chunks } = require('./by-hand.js');

const [id, text, created] = [{ type: 'int', primary: true }, { type: 'varchar' }, { type: 'timestamp' }];
const many = (target, inverseSide) => ({ type: 'one-to-many', target, inverseSide });
const one = (target, name) => ({ type: 'many-to-one', target, joinColumn: { name } });

const entities = [
  { name: 'author', columns: { id, name: text, bio: text, created }, relations: { posts: many('post', 'author') } },
  {
    name: 'post',
    columns: { id, title: text, body: text, created },
    relations: { author: one('author', 'author_id'), comments: many('comment', 'post') },
  },
  { name: 'comment', columns: { id, message: text }, relations: { post: one('post', 'post_id') } },
  { name: 'event', columns: { id, name: text, amount: { type: 'int' } } },
].map((options) => new EntitySchema(options));

module.exports = async ({ url }) => {
  const source = await new DataSource({ type: 'postgres', url, entities }).initialize();
  const [authors, posts] = ['author', 'post'].map((name) => source.getRepository(name));
  return {
    byKey: (key) => authors.findOneBy({ id: key }),
    flat: () => posts.find({ order: { id: 'ASC' } }),
    joined: () => authors.find({ relations: { posts: { comments: true } } }),
    nested: () => authors.find({ relations: { posts: true }, order: { id: 'ASC' } }),
    insert: (events) =>
      source.transaction(async (manager) => {
        for (const chunk of chunks(events)) await manager.insert('event', chunk);
      }),
    close: () => source.destroy(),
  };
};
