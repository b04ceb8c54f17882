import { narrow } from '../support/objects.js';
import type { Expression } from './ast.js';
import { callMethod, getIndexed, getProperty } from './members.js';
import { itemAt } from './methods.js';
import { divideExactly, OPERATIONS, STRICT_OPERATIONS, toLong, toNumber } from './operators.js';
import { instanceTest, useStatic, type Statics } from './statics.js';
import { elementsOf, isTruthy } from './values.js';

/** The state of one evaluation. Variables live in numbered slots, assigned when the expression is compiled. */
export interface Frame {
  readonly parameter: unknown;
  readonly slots: unknown[];
  /** The parameter is known to be no instance of a class, so it declares no types. */
  readonly isUntyped?: boolean;
}

/** Never gives `undefined`: what is missing is null. */
export type Evaluator = (frame: Frame) => unknown;

/** What names mean where an expression stands. */
export interface Scope {
  readonly statics: Statics;
  readonly resolve: (name: string) => Evaluator;
  readonly newSlot: () => number;
  /** Makes what a field holds an enum's constant, if the field's type says so. */
  readonly asDeclared?: (owner: unknown, name: string, value: unknown) => unknown;
  /** Like `resolve`, with that done. */
  readonly resolveDeclared?: (name: string) => Evaluator;
  /** Inside a projection or selection: the element, to which names then belong. */
  readonly element?: Evaluator;
  /** Two-way SQL converts nothing in order to compare it. */
  readonly strict?: boolean;
}

type Node<Kind extends Expression['kind']> = Expression & { readonly kind: Kind };

const isNull = (node: Expression): boolean => node.kind === 'literal' && node.value === null;

/** Whether Java would give the expression a floating-point type, whatever its value. */
function isFloating(node: Expression): boolean {
  if (node.kind === 'literal') return node.floating === true;
  if (node.kind === 'unary') return isFloating(node.operand);
  if (node.kind === 'binary')
    return '+-*/%'.includes(node.operator) && (isFloating(node.left) || isFloating(node.right));
  if (node.kind === 'call') return /^(double|float)Value$/.test(node.name);
  return node.kind === 'static' && /^(pow|sqrt|floor|ceil|parseDouble|parseFloat)$/.test(node.name);
}

function compileProperty(node: Node<'property'>, scope: Scope, keysOnly: boolean): Evaluator {
  const { target, name } = node;
  if (target.kind === 'root' || (target.kind === 'this' && !scope.element)) return scope.resolve(name);
  const read = compileExpression(target, scope);
  if (target.kind === 'name' && target.name === '_parameter' && /^(list|array|collection)$/.test(name)) {
    return scope.resolve(name);
  }
  return (frame) => {
    const owner = read(frame);
    const value = getProperty(owner, name, keysOnly);
    return value === null || !scope.asDeclared ? value : scope.asDeclared(owner, name, value);
  };
}

function compileBinary(node: Node<'binary'>, scope: Scope): Evaluator {
  const { operator, left, right } = node;
  if ((operator === '==' || operator === '!=') && (isNull(left) || isNull(right))) {
    const tested = isNull(left) ? right : left;
    // `page.size != null` asks whether the key is there, not how many keys there are.
    const read = tested.kind === 'property' ? compileProperty(tested, scope, true) : compileExpression(tested, scope);
    return operator === '==' ? (frame): boolean => read(frame) === null : (frame): boolean => read(frame) !== null;
  }
  const operate =
    operator === '/' && isFloating(node)
      ? divideExactly
      : (scope.strict && STRICT_OPERATIONS[operator]) || OPERATIONS[operator];
  const [a, b] = [compileExpression(left, scope), compileExpression(right, scope)];
  return (frame) => operate(a(frame), b(frame));
}

function compileUnary({ operator, operand }: Node<'unary'>, scope: Scope): Evaluator {
  const read = compileExpression(operand, scope);
  if (operator === '!') return (frame) => !isTruthy(read(frame));
  if (operator === '~') return (frame) => narrow(~toLong(read(frame)));
  return operator === '+' ? read : (frame): unknown => OPERATIONS['-'](0, toNumber(read(frame)));
}

function compileEach({ target, mode, body }: Node<'each'>, scope: Scope): Evaluator {
  const slot = scope.newSlot();
  const read = compileExpression(target, scope);
  const apply = compileExpression(body, { ...scope, element: (frame) => frame.slots[slot] });
  return (frame) => {
    const items = elementsOf(read(frame));
    const resultFor = (item: unknown): unknown => {
      frame.slots[slot] = item ?? null;
      return apply(frame);
    };
    if (mode === 'project') return items.map(resultFor);
    const matches = items.filter((item) => isTruthy(resultFor(item)));
    return mode === '?' ? matches : mode === '^' ? matches.slice(0, 1) : matches.slice(-1);
  };
}

/** Turns an expression into a function. No code is generated. */
export function compileExpression(node: Expression, scope: Scope): Evaluator {
  const compile = (inner: Expression): Evaluator => compileExpression(inner, scope);
  const compileAll = (nodes: readonly Expression[]): ((frame: Frame) => unknown[]) => {
    const readers = nodes.map(compile);
    return (frame) => readers.map((read) => read(frame));
  };
  switch (node.kind) {
    case 'literal': {
      const { value } = node;
      return () => value;
    }
    case 'name': {
      const { element } = scope;
      return element
        ? (frame): unknown => getProperty(element(frame), node.name)
        : (scope.resolveDeclared ?? scope.resolve)(node.name);
    }
    case 'this':
      return scope.element ?? scope.resolve('_parameter');
    case 'root':
      return scope.resolve('_parameter');
    case 'property':
      return compileProperty(node, scope, false);
    case 'index': {
      const [target, index] = [compile(node.target), compile(node.index)];
      return (frame) => getIndexed(target(frame), index(frame));
    }
    case 'subscript': {
      const target = compile(node.target);
      return (frame) => {
        const items = elementsOf(target(frame));
        const index = node.which === '^' ? 0 : node.which === '$' ? items.length - 1 : items.length >> 1;
        return items.length === 0 ? null : itemAt(items, index);
      };
    }
    case 'call': {
      const [target, args] = [compile(node.target), compileAll(node.args)];
      return (frame) => callMethod(target(frame), node.name, args(frame));
    }
    case 'static': {
      const args = node.args && compileAll(node.args);
      return (frame) => useStatic(scope.statics, node.type, node.name, args?.(frame));
    }
    case 'unary':
      return compileUnary(node, scope);
    case 'binary':
      return compileBinary(node, scope);
    case 'and':
    case 'or': {
      const [left, right] = [compile(node.left), compile(node.right)];
      const stopsAt = node.kind === 'or';
      return (frame) => {
        const value = left(frame);
        return isTruthy(value) === stopsAt ? value : right(frame);
      };
    }
    case 'conditional': {
      const [test, yes, no] = [compile(node.test), compile(node.yes), compile(node.no)];
      return (frame) => (isTruthy(test(frame)) ? yes(frame) : no(frame));
    }
    case 'instanceof': {
      const [target, test] = [compile(node.target), instanceTest(node.type)];
      return (frame) => test(target(frame));
    }
    case 'list':
      return compileAll(node.items);
    case 'map': {
      const read = compileAll(node.items);
      return (frame) => {
        const items = read(frame);
        return new Map(items.flatMap((key, at): [unknown, unknown][] => (at % 2 ? [] : [[key, items[at + 1]]])));
      };
    }
    case 'each':
      return compileEach(node, scope);
  }
}
