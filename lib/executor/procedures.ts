import type { RowSink } from '../driver/rows.js';
import { inStatement, type StatementModel } from '../mapping/mapped-statement.js';
import { ResultSetHandler } from '../results/result-set-handler.js';
import { cellValue } from '../results/values.js';
import type { ParameterMapping } from '../sql/template.js';
import { TybatisError } from '../support/errors.js';
import { listOf, RoutineCall } from './exchange.js';
import type { Resources } from './resources.js';
import type { SelectResult } from './select.js';
import type { StatementHandler } from './statement-handler.js';

function cursorHandler(resources: Resources, statement: StatementModel, mapping: ParameterMapping): ResultSetHandler {
  const { resultMap = '', property, at } = mapping;
  const namespace = statement.id.slice(0, statement.id.lastIndexOf('.'));
  const map = resources.resultMaps.get(resultMap.includes('.') ? resultMap : `${namespace}.${resultMap}`);
  if (!map) throw new TybatisError('invalid-mapper', `#{${property}} is a cursor and needs a resultMap`, { at });
  return new ResultSetHandler({ resultMaps: [map], resultSets: [], resultOrdered: false, at: statement.at }, resources);
}

/** Runs a CALLABLE statement, and writes its OUT values to the parameter. Gives the handlers of its OUT cursors. */
export async function callRoutine(handler: StatementHandler, result: SelectResult): Promise<ResultSetHandler[]> {
  const { resources } = handler;
  const { model, settings } = resources;
  const { statement, bound, outs: destinations = [] } = result.select;
  const { template, values } = bound;
  const rows = result.openSink(resources);
  const execution = {
    statement,
    query: { template, values, sink: statement.resultMaps.length > 0 ? rows : undefined },
  };
  const cursors = new Map<number, ResultSetHandler>();
  const cursorSink = (index: number): RowSink => {
    const cursor = cursorHandler(resources, statement, template.parameters[index]);
    cursors.set(index, cursor);
    return cursor;
  };
  const [{ count, outs }] = listOf(await handler.send(new RoutineCall(execution, model.dialect, cursorSink)));
  result.count = count;
  try {
    for (const [index, { typeHandler, javaType, jdbcType, mode }] of template.parameters.entries()) {
      const cell = outs?.get(index);
      const cursor = cursors.get(index);
      const wanted = { valueType: model.types.valueType(typeHandler, javaType), jdbcType };
      if (cursor) destinations[index].write(cursor.items, null);
      else if (cell && mode !== 'IN') destinations[index].write(cellValue(cell, wanted, settings), null);
    }
  } catch (error) {
    throw inStatement(error, statement);
  }
  return [...cursors.values()];
}
