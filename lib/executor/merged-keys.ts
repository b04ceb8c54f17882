import { cacheKey } from '../cache/key.js';
import { IGNORE_ROW, type Layout, type Row, type RowConsumer, type RowSink } from '../driver/rows.js';
import { keyText, readerFor, type Reader } from '../results/values.js';
import { keyParametersOf } from '../sql/keyed-select.js';
import { createTemplate, PARAMETER, type SqlTemplate } from '../sql/template.js';
import { remember } from '../support/objects.js';
import type { Execution } from './exchange.js';
import { comparesExactly, formOf, skeletonOf, type KeyForm } from './key-forms.js';
import type { Resources } from './resources.js';
import type { Select, SelectResult } from './select.js';

// A nested select with `foreignColumn` whose statement takes its key as `in (#{key})` runs once for many keys. Each
// key is rendered by itself first, so only calls that differ in nothing but the key are merged.

const CHUNK = 1000;

/** How a statement takes the key for some foreign columns. */
interface Keying {
  readonly labels: readonly string[];
  /** For each label, the index of its parameter. */
  readonly positions: readonly number[];
}

const keyings = new WeakMap<SqlTemplate, Map<string, Keying | null>>();

function keyingOf({ statement, bound, nested }: Select, { model }: Resources): Keying | null {
  const labels = nested?.mapping.foreignColumns ?? [];
  if (labels.length === 0 || labels.length !== nested?.key.length || statement.affectData) return null;
  const known = remember(keyings, bound.template, () => new Map());
  return remember(known, labels.join(), () => {
    const positions = keyParametersOf(bound.template, labels, model.dialect.lexicon);
    return positions ? { labels, positions } : null;
  });
}

const keyOf = ({ select }: SelectResult): readonly unknown[] => select.nested?.key ?? [];

/** The form of each part of the key. Nothing unless all have one, and are bound as they are. */
function formsOf(result: SelectResult, { positions }: Keying): KeyForm[] | undefined {
  const forms: KeyForm[] = [];
  for (const [at, part] of keyOf(result).entries()) {
    const form = formOf(part);
    const bound = result.select.bound.values[positions[at]];
    const isBound = bound === part || (form === 'bytes' && keyText([bound]) === keyText([part]));
    if (!form || !isBound) return undefined;
    forms.push(form);
  }
  return forms;
}

/** Equal for selects of one template whose values, other than the key, are equal. */
function otherValuesOf({ bound }: Select, { positions }: Keying): string {
  if (bound.values.length === positions.length) return '';
  return cacheKey('', { ...bound, values: bound.values.map((value, at) => (positions.includes(at) ? 0 : value)) });
}

/** Selects that differ in nothing but their key. */
class Group {
  readonly members: SelectResult[] = [];
  /** For each part of the key: the one value that is asked for among those that are alike. */
  readonly #chosen: Map<string, unknown>[];

  constructor(
    readonly keying: Keying,
    readonly forms: readonly KeyForm[],
  ) {
    this.#chosen = forms.map(() => new Map<string, unknown>());
  }

  /** Takes a select, unless the database might confuse its key with another's. */
  admit(result: SelectResult): boolean {
    for (const [at, part] of keyOf(result).entries()) {
      if (this.forms[at] !== 'word') continue;
      if (remember(this.#chosen[at], skeletonOf(part as string), () => part) !== part) return false;
    }
    this.members.push(result);
    return true;
  }
}

const expansions = new WeakMap<SqlTemplate, Map<string, SqlTemplate>>();

export function expand(template: SqlTemplate, counts: readonly number[], { model }: Resources): SqlTemplate {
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

/** One query for several selects. It deals its rows out to them. */
export interface Merged extends Execution {
  readonly results: readonly SelectResult[];
  /** Its rows may not be those that the selects would give, so each must be run by itself. */
  readonly isMisdealt: boolean;
}

class MergedSelect implements Merged, RowSink {
  readonly statement: Execution['statement'];
  readonly query: Execution['query'];
  isMisdealt = false;
  /** For each part of the key, its different values by their text. */
  readonly #parts: Map<string, unknown>[];

  constructor(
    readonly results: readonly SelectResult[],
    private readonly group: Group,
    private readonly resources: Resources,
  ) {
    const { statement, bound } = results[0].select;
    const { positions } = group.keying;
    const keys = results.map(keyOf);
    this.#parts = positions.map((_, part) => new Map(keys.map((key) => [keyText([key[part]]), key[part]])));
    const lists = bound.values.map((value, index) =>
      positions.includes(index) ? [...this.#parts[positions.indexOf(index)].values()] : [value],
    );
    const counts = lists.map((list) => list.length);
    this.statement = statement;
    this.query = { template: expand(bound.template, counts, resources), values: lists.flat(), sink: this };
  }

  /** Nothing unless each label names one column, of a kind that suits its keys. */
  #readersFor({ columns }: Layout): Reader[] | undefined {
    const { keying, forms } = this.group;
    const readers: Reader[] = [];
    for (const [part, name] of keying.labels.entries()) {
      const found = columns.filter(({ label }) => label.toLowerCase() === name.toLowerCase());
      if (found.length !== 1 || !comparesExactly(found[0], forms[part], this.#parts[part].values())) return undefined;
      readers.push(readerFor(found[0], {}, this.resources.settings));
    }
    return readers;
  }

  open(layout: Layout): RowConsumer {
    const readers = this.#readersFor(layout);
    if (!readers) {
      this.isMisdealt = true;
      return IGNORE_ROW;
    }
    const consumers = new Map<string, RowConsumer>();
    // Nearly always the key is one value, and the same one on both sides.
    const byValue = new Map<unknown, RowConsumer>();
    for (const result of this.results) {
      const key = keyOf(result);
      const consume = result.openSink(this.resources).open(layout);
      const text = keyText(key);
      // A number and a bigint may be one key.
      this.isMisdealt ||= consumers.has(text);
      consumers.set(text, consume);
      if (key.length === 1) byValue.set(key[0], consume);
    }
    return (row: Row): void => {
      const direct = byValue.get(readers[0](row));
      if (direct) return direct(row);
      const key = readers.map((read) => read(row));
      const consume = consumers.get(keyText(key));
      // A composite key also finds other pairings of its parts, which are of no use but no surprise.
      if (consume) consume(row);
      else this.isMisdealt ||= key.some((value, part) => !this.#parts[part].has(keyText([value])));
    };
  }
}

/** Merges the selects that can be, and gives back the others. */
export function mergeKeys(
  results: readonly SelectResult[],
  resources: Resources,
): { merged: Merged[]; single: SelectResult[] } {
  const single: SelectResult[] = [];
  const byKeying = new Map<Keying, Map<string, Group>>();
  for (const result of results) {
    const keying = keyingOf(result.select, resources);
    const forms = keying && formsOf(result, keying);
    if (!keying || !forms) {
      single.push(result);
      continue;
    }
    const groups = remember(byKeying, keying, () => new Map());
    const likeness = `${forms.join()} ${otherValuesOf(result.select, keying)}`;
    if (!remember(groups, likeness, () => new Group(keying, forms)).admit(result)) single.push(result);
  }
  const merged: MergedSelect[] = [];
  for (const group of [...byKeying.values()].flatMap((groups) => [...groups.values()])) {
    for (let from = 0; from < group.members.length; from += CHUNK) {
      const members = group.members.slice(from, from + CHUNK);
      if (members.length === 1) single.push(members[0]);
      else merged.push(new MergedSelect(members, group, resources));
    }
  }
  return { merged, single };
}
