import { createSqlSessionFactory, query, toIPage, type TybatisError } from 'tybatis';
import { createTables, show, url } from '../setup.js';
import { Plant, Plants } from './plants.js';

async function main(): Promise<void> {
  await using factory = await createSqlSessionFactory({ url, mappers: [Plants] });
  await createTables(factory, __dirname);
  const plants = factory.getMapper(Plants);

  const fern: Partial<Plant> = { commonName: 'Lady fern', height: 40 };
  await plants.insert([fern, { commonName: 'Moss' }, { commonName: 'Tree fern', height: 300 }]);

  const copy = { ...fern };
  fern.height = 45;
  await plants.updateById(fern);
  show('After an update', await plants.selectById(fern));
  show('A stale copy', await plants.updateById(copy).catch((error: TybatisError) => error.code));

  const ferns = query(Plant).like('commonName', 'fern').orderByDesc('height');
  show('The tallest fern', toIPage(await plants.selectPage(ferns, { page: 1, size: 1 })));
  show('Names from your own SQL', await plants.names(ferns));
}

void main();
