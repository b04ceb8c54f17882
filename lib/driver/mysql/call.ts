import { parseCall } from '../../sql/call.js';
import { createTemplate, PARAMETER } from '../../sql/template.js';
import { CellSink, type Cell } from '../rows.js';
import type { Outcome, Query } from '../seam.js';
import { MYSQL } from './dialect.js';

const { lexicon } = MYSQL.dialect;
const variable = (index: number): string => `@tybatis_${index}`;

/** OUT values travel in session variables, which works on any connection, also one from the application's pool. */
export async function callRoutine(query: Query, execute: (query: Query) => Promise<Outcome>): Promise<Outcome> {
  const call = parseCall(query.template, lexicon);
  if (!call) return execute(query);
  // What gives rows is prepared, since the answer to text has only six digits of a FLOAT.
  const run = (text: string, indexes: readonly number[], sink?: Query['sink'], once = !sink): Promise<Outcome> => {
    const template = createTemplate(
      text,
      indexes.map((index) => query.template.parameters[index]),
      lexicon,
    );
    return execute({ template, values: indexes.map((index) => query.values[index]), sink, once });
  };
  const outputs = call.args.flatMap((argument) => (argument.mode ? argument.parameters : []));
  const inputs = call.args.flatMap((argument) => (argument.mode ? [] : argument.parameters));
  const list = call.args
    .map((argument) => (argument.mode ? variable(argument.parameters[0]) : argument.text))
    .join(', ');
  const cells = new CellSink();
  const outsFor = (indexes: readonly number[]): Map<number, Cell> =>
    new Map(indexes.map((index, position) => [index, cells.rows[0][position]]));

  if (call.returns) {
    await run(`select ${call.name}(${list})`, inputs, cells);
    return { count: 0, outs: outsFor([0]) };
  }
  if (outputs.length === 0) return run(`call ${call.name}(${list})`, inputs, query.sink);
  await run(`set ${outputs.map((index) => `${variable(index)} = ${PARAMETER}`).join(', ')}`, outputs);
  const { count } = await run(`call ${call.name}(${list})`, inputs, query.sink);
  await run(`select ${outputs.map(variable).join(', ')}`, [], cells, true);
  // A variable does not remember that it was a date or a flag, so the parameter's jdbcType decides.
  const untyped = [...outsFor(outputs)].map(([index, { column, value }]): [number, Cell] => [
    index,
    { column: { ...column, kind: 'unknown' }, value },
  ]);
  return { count, outs: new Map(untyped) };
}
