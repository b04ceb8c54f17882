import { operandsOf, type Expression } from '../expression/ast.js';
import { compileExpression, type Evaluator, type Frame, type Scope } from '../expression/compile.js';
import { declaredConstants } from '../expression/enum-constant.js';
import type { Statics } from '../expression/statics.js';
import { isNumber, isTruthy, RawSql } from '../expression/values.js';
import type { Settings } from '../mapping/settings.js';
import type { Dialect } from '../sql/dialect.js';
import { locate } from '../support/errors.js';
import type { TypeRegistry } from '../types/registry.js';
import { childrenOf, type Located, type SqlNode } from './nodes.js';
import { readParameter } from './parameter.js';

/** What compiling a statement needs from the configuration. */
export interface Environment {
  readonly settings: Settings;
  readonly databaseId: string | undefined;
  readonly dialect: Dialect;
  readonly types: TypeRegistry;
  readonly statics: Statics;
  readonly warn: (message: string) => void;
}

/** A name from `<foreach>` or `<bind>`. The slot after its value says whether the mapper itself wrote that value. */
export interface Variable {
  readonly slot: number;
  readonly kind: 'loop' | 'bind' | 'bind-in-loop';
}

export interface StatementScope extends Scope {
  readonly environment: Environment;
  readonly variables: ReadonlyMap<string, Variable>;
  readonly inLoop: boolean;
}

function resolver(environment: Environment, variables: ReadonlyMap<string, Variable>): Scope['resolve'] {
  const { types, databaseId = null } = environment;
  return (name) => {
    let unbound: Evaluator = (frame) => readParameter(frame.parameter, name, types);
    if (name === '_parameter') unbound = (frame): unknown => frame.parameter;
    if (name === '_databaseId') unbound = (): unknown => databaseId;
    const variable = variables.get(name);
    if (!variable) return unbound;
    const { slot } = variable;
    if (variable.kind === 'loop') return (frame) => frame.slots[slot];
    return (frame) => (frame.slots[slot] === undefined ? unbound(frame) : frame.slots[slot]);
  };
}

/** The parts of a scope that depend on its variables. */
function namesOf(
  environment: Environment,
  variables: ReadonlyMap<string, Variable>,
): Pick<Scope, 'resolve' | 'resolveDeclared' | 'asDeclared'> {
  const resolve = resolver(environment, variables);
  const asDeclared = (owner: unknown, name: string, value: unknown): unknown => {
    const field = environment.types.fields.find(owner, name);
    return field ? declaredConstants(value, field, environment.types) : value;
  };
  const resolveDeclared = (name: string): Evaluator => {
    const read = resolve(name);
    if (variables.has(name)) return read;
    return (frame) => (frame.isUntyped ? read(frame) : asDeclared(frame.parameter, name, read(frame)));
  };
  return { resolve, resolveDeclared, asDeclared };
}

function newVariable(newSlot: () => number, kind: Variable['kind']): Variable {
  const slot = newSlot();
  newSlot();
  return { slot, kind };
}

/** The scope at the top of a statement. A `<bind>` is known throughout, and counts once it has run. */
export function statementScope(nodes: readonly SqlNode[], environment: Environment): StatementScope {
  let slots = 0;
  const newSlot = (): number => slots++;
  const variables = new Map<string, Variable>();
  const declare = (node: SqlNode, inLoop: boolean): void => {
    if (node.kind === 'bind' && variables.get(node.name)?.kind !== 'bind-in-loop') {
      variables.set(node.name, newVariable(newSlot, inLoop ? 'bind-in-loop' : 'bind'));
    }
    for (const child of childrenOf(node)) declare(child, inLoop || node.kind === 'foreach');
  };
  for (const node of nodes) declare(node, false);
  return {
    environment,
    variables,
    inLoop: false,
    statics: environment.statics,
    newSlot,
    ...namesOf(environment, variables),
  };
}

/** The scope inside a loop, and the slot of each of its names. */
export function loopScope(outer: StatementScope, names: readonly (string | undefined)[]): [StatementScope, number[]] {
  const variables = new Map(outer.variables);
  const slots = names.map((name) => {
    const variable = newVariable(outer.newSlot, 'loop');
    if (name) variables.set(name, variable);
    return variable.slot;
  });
  return [{ ...outer, variables, inLoop: true, ...namesOf(outer.environment, variables) }, slots];
}

/** Compiles an expression whose failures name it and its line. */
export function compileLocated({ expression, text, at }: Located, scope: Scope): Evaluator {
  const evaluate = compileExpression(expression, scope);
  return (frame) => {
    try {
      return evaluate(frame);
    } catch (thrown) {
      const error = locate(thrown, { at });
      throw locate(error, { reason: `${error.reason}, in "${text.trim()}"` });
    }
  };
}

export type TrustTest = (frame: Frame) => boolean;

/** Whether an expression's value is made only of text that the mapper itself holds. */
export function compileTrust(node: Expression, scope: StatementScope): TrustTest {
  const trustAll = (nodes: readonly Expression[], trust = compileTrust): TrustTest => {
    const tests = nodes.map((operand) => trust(operand, scope));
    return (frame) => tests.every((test) => test(frame));
  };
  switch (node.kind) {
    case 'name': {
      const slot = scope.variables.get(node.name)?.slot;
      return slot === undefined
        ? (): boolean => node.name === '_databaseId'
        : (frame): boolean => !!frame.slots[slot + 1];
    }
    case 'conditional': {
      const [test, yes, no] = [compileExpression(node.test, scope), trustAll([node.yes]), trustAll([node.no])];
      return (frame) => (isTruthy(test(frame)) ? yes(frame) : no(frame));
    }
    case 'index':
      // The caller may pick one of the mapper's texts.
      return trustAll([node.target]);
    case 'binary':
      return node.operator === '+' ? trustAll(operandsOf(node), trustOperand) : (): boolean => false;
    case 'this':
    case 'root':
    case 'each':
      return () => false;
    case 'static':
      // A constant is the application's own text; a method's result may come from anywhere.
      return () => node.args === undefined;
    default:
      return trustAll(operandsOf(node));
  }
}

/** Joined to trusted text, raw text and counters such as a loop's index leave it trusted. */
function trustOperand(node: Expression, scope: StatementScope): TrustTest {
  const trusted = compileTrust(node, scope);
  if (node.kind === 'binary' && node.operator === '+') return trusted;
  const evaluate = compileExpression(node, scope);
  return (frame) => {
    if (trusted(frame)) return true;
    const value = evaluate(frame);
    return value instanceof RawSql || (isNumber(value) && value >= 0);
  };
}
