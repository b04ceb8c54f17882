import type { Evaluator, Frame } from '../../expression/compile.js';
import { readField } from '../../expression/members.js';
import { isIterable, isNumber, print, RawSql } from '../../expression/values.js';
import type { EntityProperty } from '../../mapping/aggregate.js';
import { ANY_MARK, type ParameterMapping } from '../../sql/template.js';
import { TybatisError, within, type ErrorCode } from '../../support/errors.js';
import { isDate, kindOf } from '../../support/objects.js';
import { formatTimestamp } from '../../support/time.js';
import type { TypeNames } from '../../types/fields.js';
import type { PopulateNode, ValueNode } from '../nodes.js';
import { isSingleValue, NamedParameters } from '../parameter.js';
import { DeclaredValue, type Part, type Rendering, type Replay } from '../rendering.js';
import { compileLocated, compileTrust, type StatementScope } from '../scope.js';
import { FieldConverter } from '../values.js';
import { columnName } from './columns.js';

function refusal({ value }: ValueNode, reason: string, code: ErrorCode = 'invalid-parameter'): TybatisError {
  const hint = code === 'unsafe-substitution' ? `bind it, as in /* ${value.text.trim()} */'a'` : undefined;
  return new TybatisError(code, `the value of "${value.text.trim()}" ${reason}`, { at: value.at, hint });
}

/** How one value gets into the SQL. */
interface Item {
  readonly run: (rendering: Rendering, value: unknown) => void;
  readonly write: (replay: Replay) => string;
}

/** Finds the declared type of the field that an expression reads, if that is all that it does. */
function fieldFinder({ value, operator }: ValueNode, scope: StatementScope): (frame: Frame) => TypeNames | undefined {
  const { expression } = value;
  const { fields } = scope.environment.types;
  if (operator === undefined && expression.kind === 'name' && !scope.variables.has(expression.name))
    return ({ parameter }) => fields.find(parameter, expression.name);
  if (operator !== undefined || expression.kind !== 'property') return () => undefined;
  const owner = compileLocated({ ...value, expression: expression.target }, scope);
  return (frame) => fields.find(owner(frame), expression.name);
}

function boundItem(node: ValueNode, scope: StatementScope): Item {
  const { text, at } = node.value;
  const mapping: ParameterMapping = { property: text.trim(), mode: 'IN', inList: /^in/i.test(node.operator ?? ''), at };
  const converter = new FieldConverter(mapping, scope.environment);
  const fieldOf = fieldFinder(node, scope);
  return {
    run(rendering, value): void {
      rendering.values.push(within(at, () => converter.convert(value, fieldOf(rendering), rendering)));
    },
    write: (replay) => replay.parameter(mapping),
  };
}

function literalItem(node: ValueNode, scope: StatementScope): Item {
  const { environment } = scope;
  const converter = new FieldConverter({ property: node.value.text, mode: 'IN' }, environment);
  const fieldOf = fieldFinder(node, scope);
  return {
    run(rendering, given): void {
      const { trace } = rendering;
      const converted = converter.convert(given, fieldOf(rendering), rendering);
      const value = converted instanceof DeclaredValue ? converted.value : converted;
      const text = isDate(value) ? formatTimestamp(value, environment.settings.timeZone) : value;
      const isBare =
        value === null || typeof value === 'boolean' || (isNumber(value) && Number.isFinite(Number(value)));
      if (!isBare && typeof text !== 'string') throw refusal(node, `is ${kindOf(value)}, which has no literal`);
      if (typeof text === 'string' && (text.includes("'") || ANY_MARK.test(text)))
        throw refusal(node, 'holds a quote or a control character', 'unsafe-substitution');
      trace.push(Number(isBare), print(text));
    },
    // The space keeps a minus from making a comment with the one before it.
    write: (replay) =>
      replay.step()
        ? ` ${replay.step<string>()} `
        : ` '${replay.callerText({ text: replay.step<string>(), source: node.value })}' `,
  };
}

function embeddedPart(node: ValueNode, scope: StatementScope): Part {
  const [evaluate, trusted] = [compileLocated(node.value, scope), compileTrust(node.value.expression, scope)];
  const { mysql, postgres } = scope.environment.dialect.lexicon;
  // Whatever could start a string or a comment, or end the statement.
  const unsafe = new RegExp(String.raw`['\;]|--|/\*${mysql ? '|["#]' : ''}${postgres ? String.raw`|\$\w*\$` : ''}`);
  return {
    run(rendering): void {
      const value = evaluate(rendering);
      const text = node.expand?.(value) ?? (value === null ? '' : print(value));
      const checked = !node.expand && !(value instanceof RawSql) && !trusted(rendering);
      if (ANY_MARK.test(text) || (checked && unsafe.test(text)))
        throw refusal(node, 'holds a quote, a ; or a comment', 'unsafe-substitution');
      if (text.includes(';')) rendering.endStatement();
      rendering.trace.push(/^[-*]/.test(text) ? ` ${text}` : text);
    },
    write: (replay, output) => output.append(replay.step<string>().replace(/[-/]$/, '$& ')),
  };
}

/** A bind, list, literal or embedded value. */
export function compileValue(node: ValueNode, scope: StatementScope): Part {
  if (node.form === 'embedded') return embeddedPart(node, scope);
  const read = compileLocated(node.value, scope);
  const { expression } = node.value;
  const isName =
    expression.kind === 'name' && !scope.variables.has(expression.name) && expression.name !== '_databaseId';
  // As in `#{}`, an object with a type handler is one value, whatever its properties are called.
  const evaluate: Evaluator = (frame) =>
    isName && isSingleValue(frame.parameter, scope.environment.types) ? frame.parameter : read(frame);
  const item = (node.form === 'bind' ? boundItem : literalItem)(node, scope);
  const { operator } = node;
  if (operator === undefined) {
    return {
      run: (rendering) => item.run(rendering, evaluate(rendering)),
      write: (replay, output) => output.append(item.write(replay)),
    };
  }
  const { emptyIn, emptyNotIn } = scope.environment.dialect;
  const empty = operator === '' ? '(null)' : /^in/i.test(operator) ? emptyIn : emptyNotIn;
  return {
    run(rendering): void {
      const value = evaluate(rendering);
      if (!isIterable(value)) throw refusal(node, `is ${kindOf(value)}, but its sample is a list`);
      const lengthStep = rendering.trace.push(0) - 1;
      let length = 0;
      for (const element of value) {
        if (element === null || element === undefined) throw refusal(node, 'is a list that holds null');
        item.run(rendering, element);
        rendering.assertValueCount();
        length++;
      }
      rendering.trace[lengthStep] = length;
    },
    write(replay, output): void {
      const items = Array.from({ length: replay.step() }, () => item.write(replay));
      output.append(items.length > 0 ? `${operator}(${items.join(', ')})` : empty);
    },
  };
}

/** The name of an embedded value stands for all its properties. */
const covers = (name: string, property: EntityProperty): boolean => `${property.name}.`.startsWith(`${name}.`);

const valueAt = (entity: unknown, path: readonly string[]): unknown =>
  path.reduce((holder, step) => (holder === null ? null : (readField(holder as object, step) ?? null)), entity);

/** `set /*%populate*\/`: the columns of the first argument, an entity. */
export function compilePopulate(
  { entityOf, include, exclude, excludeNull, at }: PopulateNode,
  { environment }: StatementScope,
): Part {
  const converter = new FieldConverter({ property: 'populate', mode: 'IN', at }, environment);
  // An embedded value may be null or a plain object, which declares no types.
  const declaredType = ({ path, holders }: EntityProperty): TypeNames | undefined =>
    path.length > 1 ? environment.types.fields.ofClass(holders[path.length - 1]).get(path[path.length - 1]) : undefined;
  const refuse = (reason: string): TybatisError => new TybatisError('invalid-parameter', reason, { at });
  const wanted = (property: EntityProperty): boolean => {
    const isIn = (names: readonly string[]): boolean => names.some((name) => covers(name, property));
    return property.updatable && !isIn(exclude) && (include.length === 0 || isIn(include));
  };
  return {
    run(rendering): void {
      const { parameter, trace, values } = rendering;
      const target = parameter instanceof NamedParameters ? parameter.args[0] : parameter;
      const entity = typeof target === 'object' && target !== null ? entityOf(target) : undefined;
      if (!entity) throw refuse(`populate needs an @Entity as the first argument, not ${kindOf(target)}`);
      const stray = [...include, ...exclude].find(
        (name) => !entity.properties.some((property) => covers(name, property)),
      );
      if (stray) throw refuse(`${entity.type.name} has no property "${stray}" to include or exclude`);
      const valueOf = ({ path }: EntityProperty): unknown => valueAt(target, path);
      const changed = entity.properties.filter(
        (property) => wanted(property) && !(excludeNull && valueOf(property) === null),
      );
      const written = [...changed, ...entity.properties.filter(({ version }) => version)];
      if (written.length === 0) throw refuse('populate has no column to set');
      trace.push(written.length);
      for (const property of written) {
        const value = valueOf(property);
        trace.push(columnName(property, environment.dialect.lexicon), Number(property.version));
        const { path } = property;
        const field = environment.types.fields.find(valueAt(target, path.slice(0, -1)), path[path.length - 1]);
        values.push(converter.convert(value, field ?? declaredType(property), rendering));
      }
    },
    write(replay, output): void {
      const assignments = Array.from({ length: replay.step() }, () => {
        const column = replay.step<string>();
        return `${column} = ${replay.parameter({ property: column, mode: 'IN', at })}${replay.step() ? ' + 1' : ''}`;
      });
      output.append(`${assignments.join(', ')} `);
    },
  };
}
