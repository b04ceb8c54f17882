import { parseCall, type Call } from '../../sql/call.js';
import { createTemplate, PARAMETER, plainStatement, type SqlTemplate } from '../../sql/template.js';
import { TybatisError } from '../../support/errors.js';
import { CellSink, type Cell, type RowSink } from '../rows.js';
import type { Outcome, Query } from '../seam.js';
import { countOf } from './answers.js';
import { OID } from './columns.js';
import { POSTGRES } from './dialect.js';
import type { Pipeline } from './pipeline.js';
import type { Agreement } from './planner.js';

/** A call as PostgreSQL takes it. */
interface Translation {
  readonly template: SqlTemplate;
  readonly isProcedure: boolean;
  /** The indexes of the parameters that are sent, and of those that come back. */
  readonly inputs: readonly number[];
  readonly outputs: readonly number[];
}

const { lexicon } = POSTGRES.dialect;
const IS_PROCEDURE = createTemplate(
  `select 1 from pg_catalog.pg_proc p join pg_catalog.pg_namespace n on n.oid = p.pronamespace
   where p.prokind = 'p' and p.proname = ${PARAMETER}
   and coalesce(n.nspname = ${PARAMETER}, pg_catalog.pg_function_is_visible(p.oid))`,
  [],
  lexicon,
);

/** JDBC's `{call …}` serves functions and procedures, but each has its own SQL. */
async function translate(pipeline: Pipeline, source: SqlTemplate, call: Call): Promise<Translation> {
  const values = [call.path.at(-1), call.path.at(-2) ?? null];
  const isProcedure = !call.returns && (await pipeline.select({ template: IS_PROCEDURE, values })).length > 0;
  const sent = call.args.filter((argument) => argument.mode !== 'OUT');
  const list = isProcedure
    ? call.args.map((arg) => (arg.mode === 'OUT' ? 'null' : arg.text))
    : sent.map((arg) => arg.text);
  const inputs = sent.flatMap((argument) => argument.parameters);
  const outputs = [...(call.returns ? [0] : []), ...call.args.flatMap((arg) => (arg.mode ? arg.parameters : []))];
  const text = `${isProcedure ? 'call' : 'select * from'} ${call.name}(${list.join(', ')})`;
  const parameters = inputs.map((index) => source.parameters[index]);
  return { template: createTemplate(text, parameters, lexicon), isProcedure, inputs, outputs };
}

const translations = new WeakMap<SqlTemplate, Translation>();

interface PreparedCall extends Agreement {
  readonly translation: Translation;
  readonly translated: Query;
}

/** Parses a call. If the server refuses a remembered form, a function and a procedure may have changed places. */
async function prepareCall(pipeline: Pipeline, query: Query, call: Call): Promise<PreparedCall> {
  const known = translations.get(query.template);
  const translation = known ?? (await translate(pipeline, query.template, call));
  const translated = { template: translation.template, values: translation.inputs.map((index) => query.values[index]) };
  const agreement = await pipeline.planner.negotiate(translated);
  if ('fields' in agreement.answer) translations.set(query.template, translation);
  else if (known && translations.delete(query.template)) return prepareCall(pipeline, query, call);
  return { ...agreement, translation, translated };
}

export interface Caller {
  readonly pipeline: Pipeline;
  readonly execute: (query: Query) => Promise<Outcome>;
  /** Runs work in a transaction, if none is open. */
  readonly atomically: (work: () => Promise<Outcome>) => Promise<Outcome>;
}

export async function callRoutine(
  caller: Caller,
  query: Query,
  cursorSink: (index: number) => RowSink,
): Promise<Outcome> {
  const { pipeline } = caller;
  const call = parseCall(query.template, lexicon);
  if (!call) return caller.execute(query);
  const { translation, translated, typing, answer } = await prepareCall(pipeline, query, call);
  const { isProcedure, outputs } = translation;
  const drain = async (cursor: Cell, sink: RowSink | undefined): Promise<void> => {
    const name = (cursor.value as string).replaceAll('"', '""');
    await pipeline.run([{ ...plainStatement(`fetch all from "${name}"`), sink }, plainStatement(`close "${name}"`)]);
  };

  const work = async (): Promise<Outcome> => {
    // Only its description tells a routine's cursors from its text.
    const isCursor = 'fields' in answer ? answer.fields.map((field) => field.dataTypeID === OID.refcursor) : [];
    const cells = new CellSink();
    const givesRows = outputs.length === 0 && !isCursor.includes(true);
    const sent = { ...translated, sink: givesRows ? query.sink : cells };
    const statement = pipeline.planner.statement(sent);
    const [step] = await pipeline.send([{ query: sent, statement, typing, isRemembered: false }]);
    if (outputs.length > (cells.rows[0]?.length ?? Infinity)) {
      throw new TybatisError('invalid-parameter', `${call.name} gives fewer values than there are OUT parameters`);
    }
    const outs = new Map<number, Cell>();
    for (const row of outputs.length > 0 ? cells.rows.slice(0, 1) : cells.rows) {
      for (const [position, cell] of row.entries()) {
        const output = outputs[position] as number | undefined;
        if (isCursor[position] && cell.value !== null)
          await drain(cell, output === undefined ? query.sink : cursorSink(output));
        else if (output !== undefined) outs.set(output, cell);
      }
    }
    return { count: isProcedure || outputs.length > 0 ? 0 : countOf(step), outs };
  };
  // A cursor lives only as long as its transaction, but inside one a procedure could not commit.
  const mayCommit = isProcedure && outputs.every((index) => query.template.parameters[index].resultMap === undefined);
  return mayCommit ? work() : caller.atomically(work);
}
