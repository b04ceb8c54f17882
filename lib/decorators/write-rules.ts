// Reads what a field's decorators say to the built-in statements.

import type { FieldStrategy, FillHooks, IdGenerator, WriteRules } from '../mapping/aggregate.js';
import { findAnnotation, type Annotation } from '../support/annotations.js';
import { mapperError, within, type Position } from '../support/errors.js';
import { kindOf } from '../support/objects.js';
import { oneOf } from '../support/suggest.js';
import { known } from './elements.js';
import type { EntityColumnAttributes, IdAttributes, LogicalDeleteAttributes } from './entity-annotations.js';

const STRATEGIES = ['ALWAYS', 'NOT_NULL', 'NOT_EMPTY'];
const GENERATORS = ['uuid', 'uuid32', 'snowflake'];

function strategyOf(strategy: FieldStrategy | undefined, at: Position): FieldStrategy | undefined {
  if (strategy === undefined || STRATEGIES.includes(strategy)) return strategy;
  throw mapperError(at, `there is no strategy "${strategy}"`, oneOf(String(strategy), STRATEGIES));
}

function generatorOf({ value, at }: Annotation<IdAttributes>): IdGenerator | undefined {
  const { generated = false } = within(at, () => known('@Id', value, 'generated'));
  if (generated === false) return undefined;
  if (generated === true || typeof generated === 'function' || GENERATORS.includes(generated)) return generated;
  throw mapperError(
    at,
    `there is no generator "${generated}"`,
    `use true, a function, or one of: ${GENERATORS.join(', ')}`,
  );
}

function hooksOf({ value, at }: Annotation<FillHooks>): FillHooks {
  within(at, () => known('@Fill', value, 'insert update'));
  for (const hook of [value.insert, value.update]) {
    if (hook === undefined || typeof hook === 'function') continue;
    throw mapperError(at, `@Fill takes functions, not ${kindOf(hook)}`, 'write @Fill({ insert: () => new Date() })');
  }
  return value;
}

/** `own` are the field's decorators. */
export function writeRulesOf(own: readonly Annotation[], column: EntityColumnAttributes, at: Position): WriteRules {
  const id = findAnnotation<IdAttributes>(own, 'Id');
  const fill = findAnnotation<FillHooks>(own, 'Fill');
  const deletion = findAnnotation<LogicalDeleteAttributes>(own, 'LogicalDelete');
  return {
    insertable: column.insertable !== false,
    selectable: column.selectable !== false,
    insertStrategy: strategyOf(column.insertStrategy, at),
    updateStrategy: strategyOf(column.updateStrategy, at),
    generated: id && generatorOf(id),
    fill: fill && hooksOf(fill),
    deletion: deletion && within(deletion.at, () => known('@LogicalDelete', deletion.value, 'live deleted')),
    foldsCase: column.quote === false,
  };
}
