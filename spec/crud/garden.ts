import { BaseMapper, decorate, Entity, Id, Mapper, Version } from 'tybatis';
import { mapper } from '../support/databases.js';

export const PLANTS = `create table plant (id SERIAL, common_name varchar(40) not null unique,
  height int default 7, version int not null)`;

@Entity({ table: 'plant', naming: 'SNAKE_LOWER_CASE' })
export class Plant {
  @Id({ generated: true }) id;
  commonName;
  height;
  @Version version;
}

export const mapperOf = (entity, ...decorators) =>
  decorate(class extends BaseMapper(entity) {}, [Mapper('t'), ...decorators]);

/** Makes the tables, and gives an entity's mapper with its class and its factory. */
export async function openMapper(db, schema, entity, { xml = '', decorators = [], ...options } = {}) {
  await db.reset(schema);
  const type = mapperOf(entity, ...decorators);
  const factory = await db.open([type, mapper(xml)], { types: { Subject: entity }, ...options });
  return Object.assign(factory.getMapper(type), { factory, type });
}

export const quoted = (db, name) =>
  db.kind === 'mysql' ? `\`${name.replaceAll('`', '``')}\`` : `"${name.replaceAll('"', '""')}"`;
