const { join } = require('node:path');
const mybatisMapper = require('mybatis-mapper');
const { Pool } = require('pg');
const { attach, chunks, fold } = require('./by-hand.js');

// It only writes SQL, so rows are folded by hand.
module.exports = ({ url }) => {
  mybatisMapper.createMapper([join(__dirname, 'mybatis-mapper.xml')]);
  const pool = new Pool({ connectionString: url });
  const rows = async (id, parameter, client = pool) =>
    (await client.query(mybatisMapper.getStatement('peer', id, parameter))).rows;
  return {
    byKey: async (id) => (await rows('byKey', { id }))[0],
    flat: () => rows('flat'),
    joined: async () => fold(await rows('joined')),
    async nested() {
      const authors = await rows('authors');
      return attach(authors, await rows('posts', { ids: authors.map(({ id }) => id) }));
    },
    async insert(events) {
      const client = await pool.connect();
      await client.query('begin');
      for (const chunk of chunks(events)) await rows('insert', { events: chunk }, client);
      await client.query('commit');
      client.release();
    },
    close: () => pool.end(),
  };
};
