// Follows an enum's constructors, to learn what a constant's field holds.

import { lastPart } from '../../../support/objects.js';
import type { Value } from './values.js';
import {
  annotationOf,
  instanceFields,
  type Expression,
  type JavaType,
  type Operands,
  type Statement,
  type Statements,
  type Variable,
} from './syntax.js';

interface Constructor {
  readonly parameters: readonly Variable[];
  readonly body: Statements;
}

/** What the parameters and the locals stand for. */
type Variables = Map<string, Expression>;

const UNKNOWN: Expression = { kind: 'other' };
const MOST_CALLS = 20;
const PRIMITIVE = /^(int|short|byte|long|float|double|boolean|char)$/;
const ANY_VALUE = /^(Object|Serializable|Comparable)$/;

/** Lombok's constructors take the fields in their order. */
const ofFields = (fields: readonly Variable[]): Constructor => ({
  parameters: fields,
  body: fields.map(({ name }) => ({ kind: 'assign', target: `this.${name}`, value: { kind: 'name', name } })),
});

function constructorsOf(type: JavaType): Constructor[] {
  const own = type.constructors.map(({ parameters, body = [] }) => ({ parameters, body }));
  const open = instanceFields(type).filter(({ modifiers, value }) => !(modifiers.has('final') && value));
  const required = open.filter((one) => !one.value && (one.modifiers.has('final') || annotationOf(one, 'NonNull')));
  const made = { AllArgsConstructor: open, RequiredArgsConstructor: required, NoArgsConstructor: [] };
  const wanted = Object.entries(made).filter(([name]) => own.length === 0 || annotationOf(type, name));
  return [...own, ...wanted.map(([, fields]) => ofFields(fields))];
}

/** Whether Java could pass a value for a parameter. In doubt it could. */
function fits(value: Value, { type }: Variable): boolean {
  const name = lastPart(type.name);
  if (value === undefined || ANY_VALUE.test(name)) return true;
  if (value === null) return !PRIMITIVE.test(name);
  if (typeof value === 'object') return !PRIMITIVE.test(name) && name !== 'String';
  if (typeof value === 'boolean') return /^boolean$/i.test(name);
  // A boxed constant may be written as text, and a character is text here too.
  if (typeof value === 'string') return /^(String|CharSequence|Big\w+)$/.test(name) || isChar(value, name);
  const whole = typeof value === 'bigint' || Number.isInteger(value);
  return (
    /^(float|double|Number|BigDecimal)$/i.test(name) || (whole && /^((Big)?int(eger)?|short|byte|long)$/i.test(name))
  );
}

const isChar = (text: string, type: string): boolean => text.length === 1 && /^char(acter)?$/i.test(type);

function substituted(expression: Expression, variables: Variables): Expression {
  if (expression.kind === 'name') return variables.get(expression.name) ?? expression;
  if (!('args' in expression)) return expression;
  const args = expression.args.map((arg) => substituted(arg, variables));
  if (expression.kind !== 'call') return { ...expression, args };
  return { ...expression, args, target: expression.target && substituted(expression.target, variables) };
}

/** Works out one field of one enum. */
export class EnumField {
  readonly #constructors: readonly Constructor[];

  constructor(
    type: JavaType,
    private readonly field: Variable,
    private readonly evaluate: (expression: Expression | undefined) => Value,
  ) {
    this.#constructors = constructorsOf(type);
  }

  /** Where several constructors could take the arguments, the value is known only if they agree. */
  valueFor(args: Operands, depth = 0): Value {
    const counted = this.#constructors.filter(({ parameters }) => parameters.length === args.length);
    const fitting = counted.filter(
      ({ parameters }) => counted.length === 1 || parameters.every((one, at) => fits(this.evaluate(args[at]), one)),
    );
    const values = (depth > MOST_CALLS ? [] : fitting).map(({ parameters, body }) => {
      const variables = new Map(parameters.map(({ name }, at) => [name, args[at]]));
      return this.#run(body, variables, this.evaluate(this.field.value), depth);
    });
    return values.every((value) => value === values[0]) ? values[0] : undefined;
  }

  #run(body: Statements, variables: Variables, first: Value, depth: number): Value {
    return body.reduce((value, statement) => this.#step(statement, variables, value, depth), first);
  }

  /** Gives what the field holds after a statement. */
  #step(statement: Statement, variables: Variables, value: Value, depth: number): Value {
    const isFinal = this.field.modifiers.has('final');
    switch (statement.kind) {
      case 'this':
        return this.valueFor(
          statement.args.map((arg) => substituted(arg, variables)),
          depth + 1,
        );
      case 'local':
        variables.set(statement.name, substituted(statement.value, variables));
        return value;
      case 'assign': {
        const given = substituted(statement.value, variables);
        if (!variables.has(statement.target))
          return statement.target.replace(/^this\./, '') === this.field.name ? this.evaluate(given) : value;
        variables.set(statement.target, given);
        return value;
      }
      case 'block':
        return this.#run(statement.body, variables, value, depth);
      case 'if':
      case 'ifElse': {
        const branches = [statement.body, statement.kind === 'if' ? [] : statement.otherwise];
        const outcomes = branches.map((body) => this.#branch(body, variables, value, depth));
        return outcomes[0] === outcomes[1] ? outcomes[0] : undefined;
      }
      case 'expression': {
        const { value: call } = statement;
        const isElsewhere = call.kind === 'call' && call.target?.kind === 'name' && call.target.name !== 'this';
        return isFinal || isElsewhere ? value : undefined;
      }
      default:
        return isFinal ? value : undefined;
    }
  }

  /** Code that may not run leaves the variables that it changes unknown. */
  #branch(body: Statements, variables: Variables, value: Value, depth: number): Value {
    const inner = new Map(variables);
    const outcome = this.#run(body, inner, value, depth);
    for (const [name, before] of variables) if (inner.get(name) !== before) variables.set(name, UNKNOWN);
    return outcome;
  }
}
