import { createSqlSessionFactory } from 'tybatis';
import { createTables, show, url } from '../setup.js';

async function main(): Promise<void> {
  await using factory = await createSqlSessionFactory({ url, mappers: [__dirname], logger: console.log });
  await createTables(factory, __dirname);

  await using session = factory.openSession();
  await session.insert('blog.addComment', { postId: 2, body: 'Looking forward to it.' });
  await session.commit();

  // One joined query. Its rows are folded into a blog with its author, posts, comments and tags.
  const blog = await session.selectOne('blog.selectBlog', { id: 1 });
  show(`${blog?.title}, with ${blog?.posts.length} posts`, blog);
}

void main();
