// A call takes its values when it is made: the statement is rendered then, and what could still change is copied.

import { types } from 'node:util';
import { inStatement, render, type StatementModel } from '../mapping/mapped-statement.js';
import type { BoundStatement } from '../sql/template.js';
import { TybatisError } from '../support/errors.js';
import { isBytes, isDate, isMap, isSet, setField, type Fields } from '../support/objects.js';
import { copyDate } from '../support/time.js';
import { objectOfMap } from '../types/json.js';
import { withNumeralsOf } from '../types/numerals.js';
import { applySqlHooks } from './plugins.js';
import type { Resources } from './resources.js';

/** Stands for an object with `toJSON`, with what that gave. */
class JsonValue {
  constructor(readonly json: unknown) {}

  toJSON(): unknown {
    return this.json;
  }
}

function copyFields(value: object): Fields {
  const copy: Fields = {};
  for (const key of Object.keys(value)) setField(copy, key, copyValue((value as Fields)[key]));
  return withNumeralsOf(value, copy);
}

/** A value that every driver writes as it would write this one now. */
function copyValue(value: unknown): unknown {
  if (typeof value !== 'object' || value === null) return value;
  if (isDate(value)) return copyDate(value);
  if (isBytes(value)) return Buffer.isBuffer(value) ? Buffer.from(value) : new Uint8Array(value);
  if (Array.isArray(value)) return withNumeralsOf(value, Array.from(value, copyValue));
  if (isSet(value)) return withNumeralsOf(value, new Set([...value].map(copyValue)));
  if (isMap(value) && !('toJSON' in value)) return copyFields(objectOfMap(value));
  if (types.isBoxedPrimitive(value)) return value;
  const { toJSON } = value as { toJSON?: unknown };
  if (typeof toJSON !== 'function') return copyFields(value);
  const json: unknown = toJSON.call(value);
  return new JsonValue(json === value ? copyFields(value) : copyValue(json));
}

function withOwnValues({ template, values }: BoundStatement): BoundStatement {
  // Also because an array that has grown keeps room to spare, and a batch holds many.
  const copies = new Array<unknown>(values.length);
  try {
    for (let index = 0; index < values.length; index++) {
      const value = values[index];
      copies[index] = typeof value === 'object' ? copyValue(value) : value;
    }
    return { template, values: copies };
  } catch (cause) {
    throw new TybatisError('invalid-parameter', 'the value cannot be written as JSON', { cause });
  }
}

/** Turns rendered SQL into the SQL and the values that will be sent. */
export function takeBound(resources: Resources, statement: StatementModel, bound: BoundStatement): BoundStatement {
  const { plugins, model, rewritesSql } = resources;
  try {
    return withOwnValues(rewritesSql ? applySqlHooks(plugins, bound, statement, model.dialect) : bound);
  } catch (error) {
    throw inStatement(error, statement);
  }
}

export function bind(resources: Resources, statement: StatementModel, parameter: unknown): BoundStatement {
  return takeBound(resources, statement, render(statement, parameter));
}
