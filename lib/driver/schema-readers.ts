import { MysqlSchemaReader } from './mysql/schema.js';
import { PostgresSchemaReader } from './postgres/schema.js';
import type { SchemaReader } from './schema.js';
import type { Connection } from './seam.js';
import { SqliteSchemaReader } from './sqlite/schema.js';
import type { Address } from './url.js';

export function schemaReaderFor(connection: Connection, address: Address): SchemaReader {
  if (address.scheme === 'postgres') return new PostgresSchemaReader(connection);
  if (address.scheme === 'sqlite') return new SqliteSchemaReader(connection);
  return new MysqlSchemaReader(connection, address);
}
