import { createSqlSessionFactory } from 'tybatis';
import { createTables, show, url } from '../setup.js';
import { AlbumMapper } from './album-mapper.js';

async function main(): Promise<void> {
  await using factory = await createSqlSessionFactory({ url, mappers: [AlbumMapper] });
  await createTables(factory, __dirname);
  const albums = factory.getMapper(AlbumMapper);

  await albums.add({ title: 'Slack Water', released: 2026 });
  show('One album with its songs', await albums.findById(1));
  show('Since 2024', await albums.search({ since: 2024 }));
  show('Albums of the 2020s', await albums.countBetween(2020, 2029));
}

void main();
