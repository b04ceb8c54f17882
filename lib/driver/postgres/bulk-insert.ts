import { plainInsertOf, type PlainInsert } from '../../sql/plain-insert.js';
import { createTemplate, PARAMETER, plainStatement } from '../../sql/template.js';
import { DatabaseError } from '../../support/errors.js';
import type { TimeZone } from '../../support/time.js';
import { runLength } from '../runs.js';
import type { Query } from '../seam.js';
import { countOf } from './answers.js';
import { OID } from './columns.js';
import { POSTGRES } from './dialect.js';
import type { Pipeline } from './pipeline.js';
import { naturalType } from './typing.js';
import { toWire } from './values.js';

// The server takes twice as long over many single inserts as over one of many rows. So a long run of one plain insert
// is sent as an array for each column, unless a trigger or a rule could tell the difference.

/** A shorter run does not pay for the look at the catalogue. */
const LEAST = 200;
const CHUNK = 2000;
const CHUNK_CHARACTERS = 4_000_000;
const NUMBERS: readonly number[] = [OID.int4, OID.int8, OID.numeric];

const { lexicon } = POSTGRES.dialect;

const LOOK_UP = createTemplate(
  `select pg_catalog.format_type(t.type, -1) from unnest(${PARAMETER}::oid[]) with ordinality t (type, place)
   where exists (select from pg_catalog.pg_class c where c.oid = pg_catalog.to_regclass(${PARAMETER}::text) and c.relkind = 'r' and not c.relhasrules
     and not c.relrowsecurity and not exists (select from pg_catalog.pg_trigger where tgrelid = c.oid and not tgisinternal))
   order by t.place`,
  [],
  lexicon,
);

/** The length of the run at `start` if it may be worth sending in bulk, and otherwise 0. */
export function bulkLength(queries: readonly Query[], start: number): number {
  if (queries[start - 1]?.template === queries[start].template || !plainInsertOf(queries[start].template, lexicon))
    return 0;
  const length = runLength(queries, start);
  return length >= LEAST ? length : 0;
}

/** For each parameter, a value whose type serves all the calls. Nothing if they are of different kinds. */
function widestValues(queries: readonly Query[]): unknown[] | undefined {
  const widest = [...queries[0].values];
  const types = widest.map(naturalType);
  for (const { values } of queries) {
    for (let index = 0; index < values.length; index++) {
      const type = naturalType(values[index]);
      if (type === types[index] || type === 0) continue;
      if (types[index] !== 0 && !(NUMBERS.includes(type) && NUMBERS.includes(types[index]))) return undefined;
      if (types[index] === 0 || NUMBERS.indexOf(type) > NUMBERS.indexOf(types[index]))
        [types[index], widest[index]] = [type, values[index]];
    }
  }
  return widest;
}

function element(value: string | Buffer | null): string {
  if (typeof value !== 'string') return value === null ? 'NULL' : `"\\\\x${value.toString('hex')}"`;
  return `"${value.includes('"') || value.includes('\\') ? value.replace(/["\\]/g, '\\$&') : value}"`;
}

function chunksOf(queries: readonly Query[], text: string, oids: readonly number[], zone: TimeZone): Query[] {
  const { parameters } = queries[0].template;
  const template = createTemplate(
    text,
    parameters.map(({ property }) => ({ property, mode: 'IN' })),
    lexicon,
  );
  const chunks: Query[] = [];
  for (let next = 0; next < queries.length;) {
    const columns = oids.map((): string[] => []);
    for (let size = 0; next < queries.length && columns[0].length < CHUNK && size < CHUNK_CHARACTERS; next++) {
      for (let index = 0; index < oids.length; index++) {
        const item = element(toWire(queries[next].values[index], oids[index], parameters[index], zone));
        size += item.length;
        columns[index].push(item);
      }
    }
    chunks.push({ template, values: columns.map((items) => `{${items.join()}}`), once: true });
  }
  return chunks;
}

/** Inserts a run, inside a transaction. If it gives false, nothing was inserted and the calls must be sent singly. */
export async function insertInBulk(pipeline: Pipeline, queries: readonly Query[], zone: TimeZone): Promise<boolean> {
  const { table, head, row } = plainInsertOf(queries[0].template, lexicon) as PlainInsert;
  const values = widestValues(queries);
  const oids = values ? (await pipeline.plan({ ...queries[0], values })).typing.resolved : [];
  const types =
    oids.length > 0
      ? await pipeline.select({ template: LOOK_UP, values: [`{${oids.map((oid) => oid >>> 0).join()}}`, table] })
      : [];
  if (types.length === 0) return false;
  let column = 0;
  const items = row.replaceAll(PARAMETER, () => ` (tybatis_rows.c${column}::${types[column++][0] as string}) `);
  const source = `unnest(${oids.map(() => `${PARAMETER}::text[]`).join(', ')}) tybatis_rows (${oids.map((_, index) => `c${index}`).join(', ')})`;
  const chunks = chunksOf(queries, `${head} select ${items} from ${source}`, oids, zone);
  await pipeline.commands('savepoint tybatis_bulk');
  try {
    const steps = await pipeline.run([...chunks, plainStatement('release savepoint tybatis_bulk')]);
    if (steps.reduce((sum, step) => sum + countOf(step), 0) === queries.length) return true;
    throw new DatabaseError('database-error', 'the database did not insert every row');
  } catch (error) {
    // The server does not say which row it refused. Sent singly, they fail at that very call.
    if (!(error instanceof DatabaseError) || !/^(22|23|42)/.test(error.sqlState ?? ''))
      throw Object.assign(error as Error, { batchIndex: 0 });
    await pipeline.commands('rollback to savepoint tybatis_bulk', 'release savepoint tybatis_bulk');
    return false;
  }
}
