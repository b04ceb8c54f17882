import { operandsOf, type Expression } from '../../expression/ast.js';
import { compileExpression, type Evaluator } from '../../expression/compile.js';
import { passesTest } from '../../expression/values.js';
import { remember } from '../../support/objects.js';

// Tests depend on each other: `a == null` and `a != null` never hold together, and `a != null` implies
// `a != null or b != null`. To take only branches that a caller could take, values are sought for what the tests read.

/** A value for each path. A test that is not about one path alone is a variable of its own. */
export type Assignment = ReadonlyMap<string, unknown>;

/** A test with the outcome that it must have. */
export type Goal = readonly [test: Expression, outcome: boolean];

/** `a.b.c`, if the expression is just that. */
export function pathOf(node: Expression): string | undefined {
  if (node.kind === 'name') return node.name;
  const outer =
    node.kind === 'property' && !/^(size|length|empty|isEmpty)$/.test(node.name) ? pathOf(node.target) : undefined;
  return outer && node.kind === 'property' ? `${outer}.${node.name}` : undefined;
}

const leavesOf = (node: Expression): Expression[] =>
  pathOf(node) !== undefined || node.kind === 'static' || operandsOf(node).length === 0
    ? [node]
    : operandsOf(node).flatMap(leavesOf);

const isLogical = (node: Expression): boolean =>
  node.kind === 'and' || node.kind === 'or' || (node.kind === 'unary' && node.operator === '!');
const atomsOf = (node: Expression): Expression[] => (isLogical(node) ? operandsOf(node).flatMap(atomsOf) : [node]);
const keyOf = (node: Expression): string =>
  JSON.stringify(node, (_, value: unknown) => (typeof value === 'bigint' ? String(value) : value));

interface Atom {
  readonly variable: string;
  readonly holds: (value: unknown) => boolean;
  readonly candidates: readonly unknown[];
}

const SAMPLES: readonly unknown[] = [null, 'sample', true, 1, [1], [1, 2], false, 0, '', []];

function readAtom(node: Expression): Atom {
  const leaves = leavesOf(node);
  const paths = new Set(leaves.filter(({ kind }) => kind !== 'literal').map(pathOf));
  const [path] = paths;
  const free = { variable: keyOf(node), holds: (value: unknown): boolean => value === true, candidates: [null, true] };
  if (paths.size > 1 || (paths.size === 1 && path === undefined)) return free;
  const evaluate: Evaluator = compileExpression(node, {
    statics: {},
    newSlot: () => 0,
    resolve: () => (frame) => frame.parameter,
  });
  const steps = (path ?? '').split('.').slice(1);
  const holds = (value: unknown): boolean => {
    try {
      return passesTest(
        evaluate({ parameter: steps.reduceRight((inner, step) => ({ [step]: inner }), value), slots: [] }),
      );
    } catch {
      return false;
    }
  };
  const literals = leaves.flatMap((leaf): unknown[] => {
    const value = leaf.kind === 'literal' ? leaf.value : null;
    return typeof value === 'number' ? [value, value + 1, value - 1] : [value];
  });
  const candidates = [...new Set([...SAMPLES, ...literals])];
  // It calls a method of the application's, whose answer could be either.
  return path === undefined || candidates.some(holds) ? { variable: path ?? '', holds, candidates } : free;
}

const atoms = new WeakMap<Expression, Atom>();
const atomOf = (node: Expression): Atom => remember(atoms, node, () => readAtom(node));

export function holds(test: Expression, assignment: Assignment): boolean {
  if (test.kind === 'and') return holds(test.left, assignment) && holds(test.right, assignment);
  if (test.kind === 'or') return holds(test.left, assignment) || holds(test.right, assignment);
  if (test.kind === 'unary' && test.operator === '!') return !holds(test.operand, assignment);
  const atom = atomOf(test);
  const hasMembers = [...assignment].some(([path, value]) => value !== null && path.startsWith(`${atom.variable}.`));
  return atom.holds(assignment.get(atom.variable) ?? (hasMembers ? {} : null));
}

const MOST_TRIES = 5000;

/** Adds values to `start` with which all the goals are met, setting as little as it can. */
export function solve(goals: readonly Goal[], start: Assignment): Assignment | undefined {
  const domains = new Map<string, Set<unknown>>();
  /** Each goal is judged as soon as the last of its variables has a value. */
  const due: Goal[][] = [[]];
  for (const goal of goals) {
    for (const { variable, candidates } of atomsOf(goal[0]).map(atomOf)) {
      if (!start.has(variable)) domains.set(variable, new Set([...(domains.get(variable) ?? []), ...candidates]));
    }
    (due[domains.size] ??= []).push(goal);
  }
  const [variables, assignment] = [[...domains], new Map(start)];
  let tries = 0;
  const search = (depth: number): boolean => {
    if (++tries > MOST_TRIES || due[depth]?.some(([test, outcome]) => holds(test, assignment) !== outcome))
      return false;
    if (depth === variables.length) return goals.every(([test, outcome]) => holds(test, assignment) === outcome);
    const [variable, candidates] = variables[depth];
    for (const candidate of candidates) if (assignment.set(variable, candidate) && search(depth + 1)) return true;
    assignment.delete(variable);
    return false;
  };
  return search(0) ? assignment : undefined;
}
