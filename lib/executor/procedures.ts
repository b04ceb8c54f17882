import type { RowSink } from '../driver/rows.js';
import { ResultSetHandler } from '../results/result-set-handler.js';
import { cellValue } from '../results/values.js';
import { writePath } from '../scripting/parameter.js';
import type { ParameterMapping } from '../sql/template.js';
import { TybatisError } from '../support/errors.js';
import type { Call } from './context.js';
import { sendAll } from './send.js';
import type { Request } from './task.js';

export interface RoutineResult {
  readonly count: number;
  /** Those of the cursors that came back in OUT parameters. */
  readonly readers: readonly ResultSetHandler[];
}

function cursorReader(
  { context }: Call,
  { statement }: Request,
  { resultMap = '', property, at }: ParameterMapping,
): ResultSetHandler {
  const namespace = statement.id.slice(0, statement.id.lastIndexOf('.'));
  const map = context.runtime.resultMaps.get(resultMap.includes('.') ? resultMap : `${namespace}.${resultMap}`);
  if (!map) throw new TybatisError('invalid-mapper', `#{${property}} is a cursor and needs a resultMap`, { at });
  return new ResultSetHandler(
    { resultMaps: [map], resultSets: [], resultOrdered: false, at: statement.at },
    context.runtime,
  );
}

/** Runs a CALLABLE statement, and writes its OUT values to the parameter. */
export async function callRoutine(call: Call, request: Request, sink: RowSink | undefined): Promise<RoutineResult> {
  const { statement, bound, parameter } = request;
  const { parameters } = bound.template;
  const { model, settings } = call.context.runtime;
  const readers = new Map<number, ResultSetHandler>();
  const cursorSink = (index: number): RowSink => {
    const reader = cursorReader(call, request, parameters[index]);
    readers.set(index, reader);
    return reader;
  };
  const [{ count, outs }] = await sendAll(call, [{ statement, query: { ...bound, sink } }], cursorSink);
  for (const [index, { property, typeHandler, javaType, jdbcType, mode }] of parameters.entries()) {
    const [cell, reader] = [outs?.get(index), readers.get(index)];
    const wanted = { valueType: model.types.valueType(typeHandler, javaType), jdbcType };
    if (reader) writePath(parameter, property, reader.items);
    else if (cell && mode !== 'IN') writePath(parameter, property, cellValue(cell, wanted, settings));
  }
  return { count, readers: [...readers.values()] };
}
