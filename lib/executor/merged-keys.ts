import type { Row, RowSink } from '../driver/rows.js';
import { Columns } from '../results/columns.js';
import { keyText, readerFor } from '../results/values.js';
import { codeTokens } from '../sql/lexer.js';
import { createTemplate, PARAMETER, type SqlTemplate } from '../sql/template.js';
import { remember } from '../support/objects.js';
import type { Runtime } from './runtime.js';
import type { Job } from './send.js';
import type { SinkMaker, Task } from './task.js';

// A nested select with `foreignColumn` whose statement takes its key as `in (#{key})` runs once for many keys. Each
// key is rendered by itself first, so only calls that differ in nothing but the key are merged.

const CHUNK = 1000;

/** One query for several tasks. */
export interface Merged extends Job {
  readonly tasks: readonly Task[];
  /** A row came back for no key that was asked for, so the database compares keys in a way that we do not. */
  readonly hadStrays: () => boolean;
}

const isLimited = new WeakMap<SqlTemplate, boolean>();

/** Where each part of the key is bound. Nothing unless each is bound once, in a list's place, and the rows are not cut. */
function keyPositions({ request }: Task, { model }: Runtime): number[] | undefined {
  const { template, values } = request.bound;
  const key = request.foreign?.key ?? [];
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

function expand(template: SqlTemplate, counts: readonly number[], { model }: Runtime): SqlTemplate {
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

function merge(tasks: readonly Task[], positions: readonly number[], runtime: Runtime, sinkFor: SinkMaker): Merged {
  const { statement, bound, foreign } = tasks[0].request;
  const keys = tasks.map((task) => task.request.foreign?.key ?? []);
  const parts = positions.map((_, part) => new Map(keys.map((key) => [keyText([key[part]]), key[part]])));
  const lists = bound.values.map((value, index) =>
    positions.includes(index) ? [...parts[positions.indexOf(index)].values()] : [value],
  );
  const sinks = tasks.map(sinkFor);
  let strays = false;
  const sink: RowSink = {
    open(layout) {
      const columns = new Columns(layout);
      const readers = (foreign?.columns ?? []).map((name) =>
        readerFor(columns.require(name, 'foreignColumn', statement.at), {}, runtime.settings),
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
    runtime,
  );
  return { statement, query: { template, values: lists.flat(), sink }, tasks, hadStrays: () => strays };
}

/** Merges the tasks that can be, and gives back the others. */
export function mergeKeys(
  tasks: readonly Task[],
  runtime: Runtime,
  sinkFor: SinkMaker,
): { merged: Merged[]; single: Task[] } {
  const single: Task[] = [];
  const byTemplate = new Map<SqlTemplate, Map<string, { positions: number[]; tasks: Task[]; loose: Set<string> }>>();
  for (const task of tasks) {
    const { bound, foreign } = task.request;
    const positions = foreign && keyPositions(task, runtime);
    if (!foreign || !positions) {
      single.push(task);
      continue;
    }
    const rest = JSON.stringify([
      foreign.columns,
      positions,
      keyText(bound.values.filter((_, index) => !positions.includes(index))),
    ]);
    const groups = remember(byTemplate, bound.template, () => new Map());
    const group = remember(groups, rest, () => ({ positions, tasks: [], loose: new Set<string>() }));
    const loose = looseText(foreign.key);
    if (group.loose.has(loose)) single.push(task);
    else group.tasks.push(task);
    group.loose.add(loose);
  }
  const merged: Merged[] = [];
  for (const { positions, tasks: members } of [...byTemplate.values()].flatMap((groups) => [...groups.values()])) {
    for (let from = 0; from < members.length; from += CHUNK)
      merged.push(merge(members.slice(from, from + CHUNK), positions, runtime, sinkFor));
  }
  return { merged, single };
}
