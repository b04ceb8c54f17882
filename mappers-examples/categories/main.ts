import { createSqlSessionFactory } from 'tybatis';
import { createTables, show, url } from '../setup.js';

async function main(): Promise<void> {
  await using factory = await createSqlSessionFactory({ url, mappers: [__dirname], logger: console.log });
  await createTables(factory, __dirname);
  show('The category tree', await factory.sharedSession.selectList('categories.roots'));
}

void main();
