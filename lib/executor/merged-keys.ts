import type { Row, RowSink } from '../driver/rows.js';
import { Columns } from '../results/columns.js';
import { keyText, readerFor } from '../results/values.js';
import { codeTokens } from '../sql/lexer.js';
import { createTemplate, PARAMETER, type SqlTemplate } from '../sql/template.js';
import { remember } from '../support/objects.js';
import type { Execution } from './exchange.js';
import type { Resources } from './resources.js';
import type { SelectResult } from './select.js';

// A nested select with `foreignColumn` whose statement takes its key as `in (#{key})` runs once for many keys. Each
// key is rendered by itself first, so only calls that differ in nothing but the key are merged.

const CHUNK = 1000;

/** One query for several selects. */
export interface Merged extends Execution {
  readonly results: readonly SelectResult[];
  /** A row came back for no key that was asked for, so the database compares keys in a way that we do not. */
  readonly hadStrays: () => boolean;
}

const isLimited = new WeakMap<SqlTemplate, boolean>();

/** Where each part of the key is bound. Nothing unless each is bound once, in a list's place, and the rows are not cut. */
function keyPositions({ select }: SelectResult, { model }: Resources): number[] | undefined {
  const { template, values } = select.bound;
  const key = select.nested?.key ?? [];
  const positions: number[] = [];
  const lists = template.parameters.flatMap((mapping, index) => (mapping.inList ? index : []));
  for (const part of key)
    positions.push(lists.find((index) => values[index] === part && !positions.includes(index)) ?? -1);
  if (key.length === 0 || key.includes(null) || positions.includes(-1)) return undefined;
  if (lists.some((index) => !positions.includes(index) && key.includes(values[index]))) return undefined;
  const cuts = (): boolean =>
    codeTokens(template.text, model.dialect.lexicon).some(({ key: word }) => /^(limit|offset|fetch)$/.test(word));
  return remember(isLimited, template, cuts) ? undefined : positions;
}

/** What a collation or a cast might take for the same key. */
function looseText(key: readonly unknown[]): string {
  const loosen = (part: string): string =>
    part.normalize('NFKD').replace(/\p{M}/gu, '').trimEnd().toUpperCase().replace(/^0+/, '');
  return keyText(key.map((part) => (typeof part === 'string' ? loosen(part) : part)));
}

const expansions = new WeakMap<SqlTemplate, Map<string, SqlTemplate>>();

function expand(template: SqlTemplate, counts: readonly number[], { model }: Resources): SqlTemplate {
  const known = remember(expansions, template, () => new Map());
  if (known.size > 8) known.clear();
  return remember(known, counts.join(), () => {
    let next = 0;
    const text = template.text.replaceAll(PARAMETER, () => Array<string>(counts[next++]).fill(PARAMETER).join(', '));
    const parameters = template.parameters.flatMap((mapping, index) =>
      Array<typeof mapping>(counts[index]).fill(mapping),
    );
    return createTemplate(text, parameters, model.dialect.lexicon);
  });
}

function merge(results: readonly SelectResult[], positions: readonly number[], resources: Resources): Merged {
  const { statement, bound, nested } = results[0].select;
  const keys = results.map((result) => result.select.nested?.key ?? []);
  const parts = positions.map((_, part) => new Map(keys.map((key) => [keyText([key[part]]), key[part]])));
  const lists = bound.values.map((value, index) =>
    positions.includes(index) ? [...parts[positions.indexOf(index)].values()] : [value],
  );
  const sinks = results.map((result) => result.openSink(resources));
  let strays = false;
  const sink: RowSink = {
    open(layout) {
      const columns = new Columns(layout);
      const readers = (nested?.mapping.foreignColumns ?? []).map((name) =>
        readerFor(columns.require(name, 'foreignColumn', statement.at), {}, resources.settings),
      );
      const consumers = new Map(keys.map((key, index) => [keyText(key), sinks[index].open(layout)]));
      // Nearly always the key is one value, and the same one on both sides.
      const byValue = new Map(readers.length === 1 ? keys.map((key) => [key[0], consumers.get(keyText(key))]) : []);
      return (row: Row): void => {
        const direct = byValue.get(readers[0](row));
        if (direct) return direct(row);
        const key = readers.map((read) => read(row));
        const consume = consumers.get(keyText(key));
        // A composite key also finds other pairings of its parts, which are of no use but no surprise.
        if (consume) consume(row);
        else strays ||= key.some((value, part) => !parts[part].has(keyText([value])));
      };
    },
  };
  const template = expand(
    bound.template,
    lists.map((list) => list.length),
    resources,
  );
  return { statement, query: { template, values: lists.flat(), sink }, results, hadStrays: () => strays };
}

/** Selects that differ in nothing but their key. */
interface Group {
  readonly positions: readonly number[];
  readonly members: SelectResult[];
  readonly looseKeys: Set<string>;
}

/** Merges the selects that can be, and gives back the others. */
export function mergeKeys(
  results: readonly SelectResult[],
  resources: Resources,
): { merged: Merged[]; single: SelectResult[] } {
  const single: SelectResult[] = [];
  const byTemplate = new Map<SqlTemplate, Map<string, Group>>();
  for (const result of results) {
    const { bound, nested } = result.select;
    const positions = nested?.mapping.foreignColumns.length ? keyPositions(result, resources) : undefined;
    if (!nested || !positions) {
      single.push(result);
      continue;
    }
    const otherValues = keyText(bound.values.filter((_, index) => !positions.includes(index)));
    const likeness = JSON.stringify([nested.mapping.foreignColumns, positions, otherValues]);
    const groups = remember(byTemplate, bound.template, () => new Map());
    const group = remember(groups, likeness, () => ({ positions, members: [], looseKeys: new Set<string>() }));
    const loose = looseText(nested.key);
    if (group.looseKeys.has(loose)) single.push(result);
    else group.members.push(result);
    group.looseKeys.add(loose);
  }
  const merged: Merged[] = [];
  for (const { positions, members } of [...byTemplate.values()].flatMap((groups) => [...groups.values()])) {
    for (let from = 0; from < members.length; from += CHUNK) {
      merged.push(merge(members.slice(from, from + CHUNK), positions, resources));
    }
  }
  return { merged, single };
}
