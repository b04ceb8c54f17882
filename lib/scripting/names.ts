import { operandsOf, type Expression } from '../expression/ast.js';
import type { Position } from '../support/errors.js';
import { parsePath } from '../support/properties.js';
import { childrenOf, type Located, type SqlNode } from './nodes.js';
import { placeholdersOf, substitutionsOf } from './text.js';

/** The expressions that a node itself evaluates. */
export function expressionsOf(node: SqlNode): readonly Located[] {
  if (node.kind === 'text') return substitutionsOf(node).filter((piece) => typeof piece !== 'string');
  if (node.kind === 'if') return [node.test];
  if (node.kind === 'foreach') return [node.collection];
  return node.kind === 'bind' || node.kind === 'value' ? [node.value] : [];
}

/** The nodes and all that are in them, in the order written. */
export function allNodes(nodes: readonly SqlNode[]): SqlNode[] {
  return nodes.flatMap((node) => [node, ...allNodes(childrenOf(node))]);
}

function rootNames(node: Expression): string[] {
  if (node.kind === 'name') return [node.name];
  if (node.kind === 'root' || node.kind === 'this') return ['_parameter'];
  // Inside a projection, names belong to the element.
  return (node.kind === 'each' ? [node.target] : operandsOf(node)).flatMap(rootNames);
}

/** The names that a statement takes from its parameter, each with the first place that does. */
export function namesRead(body: readonly SqlNode[]): Map<string, Position> {
  const names = new Map<string, Position>();
  const visit = (node: SqlNode, local: readonly (string | undefined)[]): void => {
    const note = (name: string, at: Position | undefined): void => {
      if (at && !local.includes(name) && !names.has(name)) names.set(name, at);
    };
    for (const { expression, at } of expressionsOf(node)) for (const name of rootNames(expression)) note(name, at);
    for (const { property, at } of node.kind === 'text' ? placeholdersOf(node) : [])
      note(parsePath(property)[0].key, at);
    const inner = node.kind === 'foreach' ? [...local, node.item, node.index, node.hasNext] : local;
    for (const child of childrenOf(node)) visit(child, inner);
  };
  // `<bind name="x" value="x + '%'"/>` still reads x.
  const binds = allNodes(body).filter((node) => node.kind === 'bind');
  const bound = binds.flatMap(({ name, value }) => (rootNames(value.expression).includes(name) ? [] : name));
  for (const node of body) visit(node, ['_databaseId', ...bound]);
  return names;
}

/** `populate` takes the first argument without naming it. */
export const usesFirstArgument = (body: readonly SqlNode[]): boolean =>
  allNodes(body).some(({ kind }) => kind === 'populate');

/** Whether a statement has a place for the conditions of a query or an Example. */
export const readsConditions = (body: readonly SqlNode[]): boolean =>
  allNodes(body).some((node) => expressionsOf(node).some(({ text }) => /sqlSegment|oredCriteria/i.test(text)));
