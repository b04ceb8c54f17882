import type { StatementModel } from '../../mapping/mapped-statement.js';
import { allNodes, expressionsOf } from '../../scripting/names.js';
import type { SqlNode } from '../../scripting/nodes.js';
import { placeholdersOf } from '../../scripting/text.js';
import { remember } from '../../support/objects.js';
import { parsePath } from '../../support/properties.js';
import { uncapitalize } from '../../support/text.js';

/**
 * How much of an object a statement may read: only its `own` fields, the objects in those that it has `named`, the
 * objects among all its `values`, or the `whole` of what is below it.
 */
export type Depth = 'own' | 'named' | 'values' | 'whole';

/** How far into its parameter a statement may read, judged by the words in it. */
export interface Reach {
  /** Each name, with the depth of what it leads to. */
  readonly names: ReadonlyMap<string, Depth>;
  /** The application's own code writes its SQL, and may read anything. */
  readonly isUnknown: boolean;
}

const RANKS: readonly Depth[] = ['own', 'named', 'values', 'whole'];

export const isDeeper = (depth: Depth, other: Depth): boolean => RANKS.indexOf(depth) > RANKS.indexOf(other);

/** `getName()` reads `name`. */
function wordsIn(text: string): string[] {
  const words = text.match(/[\p{L}_$][\p{L}\p{N}_$]*/gu) ?? [];
  return words.flatMap((word) => {
    const field = /^(?:get|is)(\p{Lu}.*)/u.exec(word)?.[1];
    return field ? [word, uncapitalize(field)] : word;
  });
}

function namesIn(nodes: readonly SqlNode[]): Map<string, Depth> {
  const names = new Map<string, Depth>();
  const note = (words: readonly string[], depth: Depth): void => {
    for (const word of words) if (!isDeeper(names.get(word) ?? 'named', depth)) names.set(word, depth);
  };
  for (const node of nodes) {
    for (const { text } of expressionsOf(node)) note(wordsIn(text), text.includes('[') ? 'values' : 'named');
    for (const { property } of node.kind === 'text' ? placeholdersOf(node) : []) {
      const steps = parsePath(property).map(({ key }) => key);
      note(steps, 'named');
      // An object that is bound by itself is written as JSON, or by a type handler.
      note(steps.slice(-1), 'whole');
    }
  }
  // From the inside out, since an inner loop's collection is an outer one's item.
  for (const node of nodes.toReversed()) {
    if (node.kind === 'value') note(wordsIn(node.value.text), 'values');
    if (node.kind === 'bind') note(wordsIn(node.value.text).slice(-1), names.get(node.name) ?? 'named');
    if (node.kind !== 'foreach') continue;
    note(wordsIn(node.collection.text), names.get(node.item ?? '') === 'whole' ? 'whole' : 'values');
  }
  return names;
}

const reaches = new WeakMap<StatementModel, Reach>();

export function reachOf(statement: StatementModel): Reach {
  return remember(reaches, statement, () => {
    const nodes = allNodes([...(statement.body ?? []), ...(statement.keys?.select?.statement.body ?? [])]);
    return { names: namesIn(nodes), isUnknown: !statement.body || nodes.some(({ kind }) => kind === 'populate') };
  });
}
