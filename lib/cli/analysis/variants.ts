import { childrenOf, type IfNode, type SqlNode, type TextNode } from '../../scripting/nodes.js';
import type { Position } from '../../support/errors.js';
import { holds, solve, type Assignment, type Goal } from './conditions.js';

/** A statement's body with every `<if>` and `<choose>` decided. */
export interface Variant {
  /** Which branches are taken, for people. Empty if there is no choice. */
  readonly label: string;
  /** The branch that it is made for. */
  readonly at: Position | undefined;
  readonly nodes: readonly SqlNode[];
}

interface Branch {
  readonly goals: readonly Goal[];
  readonly label: string;
  readonly at: Position;
}

function branchesOf(nodes: readonly SqlNode[], outer: readonly Goal[]): Branch[] {
  return nodes.flatMap((node) => {
    if (node.kind !== 'if' && node.kind !== 'choose') return branchesOf(childrenOf(node), outer);
    const whens = node.kind === 'if' ? [node] : node.whens;
    const failing = (some: readonly IfNode[]): Goal[] => [
      ...outer,
      ...some.map(({ test }): Goal => [test.expression, false]),
    ];
    const taken = whens.flatMap(({ test, body }, index) => {
      const goals: Goal[] = [...failing(whens.slice(0, index)), [test.expression, true]];
      return [{ goals, label: `when "${test.text.trim()}" holds`, at: test.at }, ...branchesOf(body, goals)];
    });
    if (node.kind === 'if' || node.otherwise.length === 0) return taken;
    const otherwise = whens
      .slice(-1)
      .map(({ test }) => ({ goals: failing(whens), label: 'in the <otherwise>', at: test.at }));
    return [...taken, ...otherwise, ...branchesOf(node.otherwise, failing(whens))];
  });
}

function decide(nodes: readonly SqlNode[], assignment: Assignment): SqlNode[] {
  return nodes.flatMap((node): SqlNode | SqlNode[] => {
    if (node.kind !== 'if' && node.kind !== 'choose')
      return 'body' in node ? { ...node, body: decide(node.body, assignment) } : node;
    const whens = node.kind === 'if' ? [node] : node.whens;
    // Only the loop knows which turn is its last.
    if (whens.some(({ test }) => /^\W*\w+_(has_next|index\b[\W\d]*)\W*$/.test(test.text))) return node;
    const chosen = whens.find(({ test }) => holds(test.expression, assignment));
    return decide(chosen?.body ?? (node.kind === 'choose' ? node.otherwise : []), assignment);
  });
}

/** The texts of decided nodes, in the order written. */
export const textsOf = (nodes: readonly SqlNode[]): TextNode[] =>
  nodes.flatMap((node) => (node.kind === 'text' ? node : textsOf(childrenOf(node))));

/** No branch, each alone, and as many together as can be. The last variant is the fullest. */
export function variantsOf(body: readonly SqlNode[], databaseId: string | undefined): Variant[] {
  const start: Assignment = new Map([['_databaseId', databaseId ?? null]]);
  const branches = branchesOf(body, []);
  if (branches.length === 0) return [{ label: '', at: undefined, nodes: body }];
  const alone = branches.flatMap(({ goals, label, at }) => {
    const assignment = solve(goals, start);
    return assignment ? { label, at, nodes: decide(body, assignment) } : [];
  });
  // What one branch left null, a later one may still set.
  const together = branches.reduce((assignment, { goals }) => {
    const solved = solve(goals, assignment) ?? assignment;
    return new Map([...solved].filter(([name, value]) => value !== null || name === '_databaseId'));
  }, start);
  return [
    { label: 'when no test holds', at: undefined, nodes: decide(body, start) },
    ...alone,
    { label: 'when the tests hold together', at: undefined, nodes: decide(body, together) },
  ];
}
