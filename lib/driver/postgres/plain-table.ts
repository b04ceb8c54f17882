import type { PlainInsert } from '../../sql/plain-insert.js';
import { createTemplate, PARAMETER } from '../../sql/template.js';
import { CellSink } from '../rows.js';
import { POSTGRES } from './dialect.js';
import type { Pipeline } from './pipeline.js';
import { storedName } from './tables.js';

/** Types whose cast from text is their input function, and whose length an assignment checks as it would a parameter's. */
const PLAIN_TYPES =
  'bool int2 int4 int8 float4 float8 numeric text varchar bpchar bytea uuid json jsonb inet cidr ' +
  'date time timetz timestamp timestamptz interval';
/** Functions that are not immutable, and still cannot tell one statement from many. */
const BLIND_FUNCTIONS =
  'now transaction_timestamp clock_timestamp random gen_random_uuid uuidv4 uuidv7 timezone date timestamp timestamptz ' +
  'timestamptz_pl_interval timestamptz_mi_interval';

const listOf = (names: string): string => `any ('{${names.replaceAll(' ', ',')}}')`;

/** A stored expression calls only what comes with the server and reads no table, sequence or domain. */
const isBlind = (tree: string): string => `(coalesce(${tree}::text, '') !~ '[{]COERCETODOMAIN' and not exists (
  select from pg_catalog.regexp_matches(${tree}::text, ':(?:op)?funcid ([0-9]+)', 'g') called
  where not exists (select from pg_catalog.pg_proc p where p.oid = called[1]::oid and p.oid < 10000
    and (p.provolatile = 'i' or p.proname = ${listOf(BLIND_FUNCTIONS)}))))`;

/** Gives the columns of a table only if nothing in it tells one insert of many rows from many inserts. */
const COLUMNS = createTemplate(
  `select a.attname, a.attidentity = '' and ${isBlind('d.adbin')}, a.attgenerated <> '',
     coalesce(e.typtype, t.typtype) = 'e'
       or (coalesce(e.oid, t.oid) < 10000 and coalesce(e.typname, t.typname) = ${listOf(PLAIN_TYPES)})
   from pg_catalog.pg_attribute a
   join pg_catalog.pg_type t on t.oid = a.atttypid
   left join pg_catalog.pg_type e on e.oid = t.typelem and e.typarray = t.oid
   left join pg_catalog.pg_attrdef d on d.adrelid = a.attrelid and d.adnum = a.attnum
   where a.attnum > 0 and not a.attisdropped and a.attrelid = (
     select c.oid from pg_catalog.pg_class c
     where c.oid = pg_catalog.to_regclass(${PARAMETER}::pg_catalog.text)
       and c.relkind = 'r' and not c.relispartition and not c.relhasrules and not c.relrowsecurity
       and pg_catalog.current_setting('transaction_isolation') in ('read committed', 'read uncommitted')
       and not exists (select from pg_catalog.pg_trigger where tgrelid = c.oid and not tgisinternal)
       and not exists (select from pg_catalog.pg_constraint k
         where k.conrelid = c.oid and (k.confrelid = c.oid or not ${isBlind('k.conbin')}))
       and not exists (select from pg_catalog.pg_index i
         where i.indrelid = c.oid and not (${isBlind('i.indexprs')} and ${isBlind('i.indpred')})))
   order by a.attnum`,
  [],
  POSTGRES.dialect.lexicon,
);

/**
 * Whether the catalogue shows that the calls of an insert may be merged. The transaction must already hold its lock on
 * the table, and under an older snapshot the catalogue cannot say. A default must not draw on a sequence, whose numbers
 * a merged insert that fails would use up.
 */
export async function isPlainTable(pipeline: Pipeline, { path, columns, width }: PlainInsert): Promise<boolean> {
  const sink = new CellSink();
  await pipeline.sendAsText([{ template: COLUMNS, values: [path.map(({ text }) => text).join('.')], sink }]);
  const rows = sink.rows.map((row) => row.map(({ value }) => value));
  const listed = columns?.map(storedName);
  const isPlain = ([name, hasBlindDefault, isGenerated, hasPlainType]: unknown[], index: number): boolean => {
    const isGiven = isGenerated === false && (listed ? listed.includes(name as string) : index < width);
    return hasPlainType === true && (isGiven || hasBlindDefault === true);
  };
  return rows.length > 0 && rows.every(isPlain);
}
