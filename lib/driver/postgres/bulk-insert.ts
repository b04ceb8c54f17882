import { plainInsertOf, type PlainInsert } from '../../sql/plain-insert.js';
import { createTemplate, PARAMETER } from '../../sql/template.js';
import { DatabaseError, TybatisError } from '../../support/errors.js';
import type { TimeZone } from '../../support/time.js';
import { runLength } from '../runs.js';
import type { Query } from '../seam.js';
import { countOf, type Step } from './answers.js';
import { OID } from './columns.js';
import { POSTGRES } from './dialect.js';
import type { Pipeline } from './pipeline.js';
import { isPlainTable } from './plain-table.js';
import { ANY_NULL, naturalType, NUMBER_TYPES, type Slot } from './typing.js';
import { toWire } from './values.js';

// The server takes twice as long over many single inserts as over one of many rows. So a long run of one plain insert
// into a plain table is sent as an array for each column.

/** A shorter run does not pay for the look at the catalogue. */
const LEAST = 200;
const CHUNK = 2000;
const CHUNK_CHARACTERS = 4_000_000;
const SAVEPOINT = 'savepoint tybatis_bulk';

const { lexicon } = POSTGRES.dialect;

/** The length of the run at `start` if it may be worth sending in bulk, and otherwise 0. */
export function bulkLength(queries: readonly Query[], start: number): number {
  if (queries[start - 1]?.template === queries[start].template || !plainInsertOf(queries[start].template, lexicon))
    return 0;
  const length = runLength(queries, start);
  return length >= LEAST ? length : 0;
}

/**
 * For each parameter, a value whose type serves all the calls. Nothing if they are of different kinds. A number that
 * is all of a column's value is stored the same in any type that holds it.
 */
function widestValues(queries: readonly Query[], slots: readonly Slot[]): unknown[] | undefined {
  const widest = [...queries[0].values];
  const types = widest.map((value, index) => naturalType(value, slots[index]));
  for (const { values } of queries) {
    for (let index = 0; index < values.length; index++) {
      const type = naturalType(values[index], slots[index]);
      if (type === types[index] || type === ANY_NULL) continue;
      const areNumbers = NUMBER_TYPES.includes(type) && NUMBER_TYPES.includes(types[index]);
      if (types[index] !== ANY_NULL && !areNumbers) return undefined;
      if (areNumbers && NUMBER_TYPES.indexOf(type) < NUMBER_TYPES.indexOf(types[index])) continue;
      types[index] = type;
      widest[index] = values[index];
    }
  }
  return widest;
}

function element(value: string | Buffer | null): string {
  if (typeof value !== 'string') return value === null ? 'NULL' : `"\\\\x${value.toString('hex')}"`;
  return `"${value.includes('"') || value.includes('\\') ? value.replace(/["\\]/g, '\\$&') : value}"`;
}

function* chunksOf(
  queries: readonly Query[],
  text: string,
  oids: readonly number[],
  zone: TimeZone,
): Generator<Query, void> {
  const { parameters } = queries[0].template;
  const template = createTemplate(
    text,
    parameters.map(({ property }) => ({ property, mode: 'IN' })),
    lexicon,
  );
  for (let next = 0; next < queries.length;) {
    const columns = oids.map((): string[] => []);
    for (let size = 0; next < queries.length && columns[0].length < CHUNK && size < CHUNK_CHARACTERS; next++) {
      for (let index = 0; index < oids.length; index++) {
        const item = element(toWire(queries[next].values[index], oids[index], parameters[index], zone));
        size += item.length;
        columns[index].push(item);
      }
    }
    yield { template, values: columns.map((items) => `{${items.join()}}`), once: true };
  }
}

async function typeNames(pipeline: Pipeline, oids: readonly number[]): Promise<string[]> {
  const [names] = await pipeline.select(
    `select ${oids.map((oid) => `pg_catalog.format_type(${oid >>> 0}, -1)`).join()}`,
  );
  return names as string[];
}

/** The inserts that store the run, if it may be merged. */
async function merge(
  pipeline: Pipeline,
  queries: readonly Query[],
  zone: TimeZone,
): Promise<Generator<Query, void> | undefined> {
  const insert = plainInsertOf(queries[0].template, lexicon) as PlainInsert;
  const values = widestValues(queries, pipeline.planner.statement(queries[0]).slots);
  if (!values) return undefined;
  // Parsing locks the table, so that neither its types nor what the catalogue says can change from here on.
  const { typing, answer } = await pipeline.planner.negotiate({ ...queries[0], values });
  const { natural, resolved } = typing;
  // Bytes for a column of another type are that type's binary form, which an array of text cannot hold.
  const hasRawBytes = natural.some((oid, index) => oid === OID.bytea && resolved[index] !== OID.bytea);
  if ('code' in answer || hasRawBytes || !(await isPlainTable(pipeline, insert))) return undefined;
  const types = await typeNames(pipeline, resolved);
  let column = 0;
  const items = insert.row.replaceAll(PARAMETER, () => ` (tybatis_rows.c${column}::${types[column++]}) `);
  const arrays = resolved.map(() => `pg_catalog.unnest(${PARAMETER}::pg_catalog.text[])`);
  const source = `rows from (${arrays.join()}) tybatis_rows (${resolved.map((_, index) => `c${index}`).join()})`;
  return chunksOf(queries, `${insert.head} select ${items} from ${source}`, resolved, zone);
}

/** The others are written while the server works on the first. */
async function sendChunks(pipeline: Pipeline, chunks: Generator<Query, void>): Promise<Step[]> {
  const first = pipeline.sendAsText([chunks.next().value as Query]);
  let others: Query[];
  try {
    others = [...chunks];
  } finally {
    await first;
  }
  return [...(await first), ...(others.length > 0 ? await pipeline.sendAsText(others) : [])];
}

/** Single inserts might not fail so, or would fail at one certain call. A cancel is meant for them too. */
function isWorthSendingSingly(error: unknown): boolean {
  if (!(error instanceof DatabaseError)) return error instanceof TybatisError;
  if (error.sqlState === '57014') return error.message.includes('statement timeout');
  return error.code !== 'connection-lost';
}

/** Inserts a run, inside a transaction. If it gives false, nothing was inserted and the calls must be sent singly. */
export async function insertInBulk(pipeline: Pipeline, queries: readonly Query[], zone: TimeZone): Promise<boolean> {
  await pipeline.commands(SAVEPOINT);
  let inserted = 0;
  try {
    const chunks = await merge(pipeline, queries, zone);
    for (const step of chunks ? await sendChunks(pipeline, chunks) : []) inserted += countOf(step);
  } catch (error) {
    if (!isWorthSendingSingly(error)) throw Object.assign(error as Error, { batchIndex: 0 });
  }
  const isDone = inserted === queries.length;
  await pipeline.commands(...(isDone ? [] : [`rollback to ${SAVEPOINT}`]), `release ${SAVEPOINT}`);
  return isDone;
}
