import { join } from 'node:path';
import { createSqlSessionFactory } from 'tybatis';
import { createTables, show, url } from '../setup.js';
import { TeamDao } from './immutable.js';
import { DepartmentDao } from './mutable.js';

async function main(): Promise<void> {
  const mappers = [DepartmentDao, TeamDao, join(__dirname, 'TeamDao/*.sql')];
  await using factory = await createSqlSessionFactory({ url, mappers });
  await createTables(factory, __dirname);

  show('Mutable', await factory.getMapper(DepartmentDao).search(null));
  show('Immutable', await factory.getMapper(TeamDao).selectById(1));
}

void main();
