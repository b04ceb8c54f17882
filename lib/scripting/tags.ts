import type { Evaluator } from '../expression/compile.js';
import { javaTrim } from '../expression/methods.js';
import { isIterable, MapEntry, passesTest } from '../expression/values.js';
import { mayEndStatement } from '../sql/parameter-limit.js';
import { TybatisError } from '../support/errors.js';
import { isMap, isPlain, kindOf, type Fields } from '../support/objects.js';
import type { BindNode, ClausesNode, ForEachNode, IfNode, SqlNode, TextNode, TrimNode } from './nodes.js';
import { Output, type Part, type Rendering, type TextPart } from './rendering.js';
import { compileLocated, compileTrust, loopScope, type StatementScope, type Variable } from './scope.js';
import { compileText, endStatement, runAll } from './text.js';
import { removeEmptyClauses } from './two-way/clauses.js';
import { twoWayFunctions } from './two-way/functions.js';
import { compilePopulate, compileValue } from './two-way/values.js';

const NO_TEXT: TextPart = { run: () => undefined, write: () => '' };

/** Whether a call has anything to do for a text: a marker to evaluate, or a `;` to count values from. */
const isActive = (node: TextNode | undefined): boolean => node !== undefined && /[#$]\{|;/.test(node.text);

/** Whether a body writes SQL for every parameter. */
const alwaysWrites = (body: readonly SqlNode[]): boolean =>
  body.some((node) => node.kind === 'text' && /\S/.test(node.text.replace(/\$\{[^}]*\}/g, '')));

/** A prefix, suffix or separator, which is written only around a body that writes something. */
function affix(node: TextNode | undefined, body: readonly SqlNode[], scope: StatementScope): TextPart {
  if (!node) return NO_TEXT;
  const part = compileText(node, scope, true);
  if (!isActive(node) || alwaysWrites(body)) return part;
  return {
    run(rendering): void {
      const before = rendering.values.length;
      part.run(rendering);
      rendering.discount(rendering.values.length - before);
    },
    write: part.write,
  };
}

function compileTest({ test }: IfNode, scope: StatementScope): Evaluator {
  const evaluate = compileLocated(test, scope);
  if (!scope.strict) return evaluate;
  return (frame) => {
    const value = evaluate(frame);
    if (value === null || typeof value === 'boolean') return value;
    const reason = `the condition "${test.text.trim()}" is ${kindOf(value)}, not a boolean`;
    throw new TybatisError('expression-failed', reason, { at: test.at, hint: 'compare it, as in x != null' });
  };
}

/** `<if>` and `<choose>`. */
function compileBranches(whens: readonly IfNode[], otherwise: readonly SqlNode[], scope: StatementScope): Part {
  const tests = whens.map((when) => compileTest(when, scope));
  const bodies = [...whens.map((when) => when.body), otherwise].map((body) => compileNodes(body, scope));
  return {
    run(rendering): void {
      let chosen = 0;
      while (chosen < tests.length && !passesTest(tests[chosen](rendering))) chosen++;
      rendering.trace.push(chosen);
      bodies[chosen].run(rendering);
    },
    write: (replay, output) => bodies[replay.step()].write(replay, output),
  };
}

function removeOverrides(body: string, node: TrimNode): string {
  const start = node.prefixOverrides.find((word) => body.slice(0, word.length).toUpperCase() === word);
  const end = node.suffixOverrides.map(javaTrim).find((word) => body.slice(-word.length).toUpperCase() === word);
  return body.slice(javaTrim(start ?? '').length, body.length - (end?.length ?? 0));
}

function compileTrim(node: TrimNode, scope: StatementScope): Part {
  const prefix = affix(node.prefix, node.body, scope);
  const body = compileNodes(node.body, scope);
  const suffix = affix(node.suffix, node.body, scope);
  return {
    run: isActive(node.prefix) || isActive(node.suffix) ? runAll([prefix.run, body.run, suffix.run]) : body.run,
    write(replay, output): void {
      const inner = new Output('');
      const before = prefix.write(replay);
      body.write(replay, inner);
      const after = suffix.write(replay);
      const content = inner.toString().trim();
      if (content === '') return;
      // Without its line end, a closing comment would swallow what follows, such as the WHERE of an UPDATE.
      const lineEnd = /--|#/.test(content.slice(content.lastIndexOf('\n') + 1)) ? '\n' : '';
      output.append([before, removeOverrides(content, node) + lineEnd, after].filter(Boolean).join(' '));
    },
  };
}

function* mapEntries(map: ReadonlyMap<unknown, unknown>): Generator<MapEntry> {
  for (const [key, value] of map) yield new MapEntry(key, value);
}

function* fieldEntries(fields: Fields): Generator<MapEntry> {
  for (const key of Object.keys(fields)) yield new MapEntry(key, fields[key]);
}

/** The items are not copied, for there may be far more of them than a statement can bind. */
function loopItems(collection: unknown, { collection: source, nullable }: ForEachNode): Iterable<unknown> {
  if (Array.isArray(collection)) return collection as unknown[];
  if (collection === null && nullable) return [];
  if (isMap(collection)) return mapEntries(collection);
  if (isIterable(collection)) return collection;
  if (isPlain(collection)) return fieldEntries(collection);
  const hint =
    collection === null ? 'pass a collection, or add nullable="true"' : 'pass an array, a Set, a Map or a plain object';
  const reason = `the collection "${source.text}" of <foreach> is ${kindOf(collection)}`;
  throw new TybatisError('invalid-parameter', reason, { at: source.at, hint });
}

function compileForEach(node: ForEachNode, outer: StatementScope): Part {
  const collection = compileLocated(node.collection, outer);
  const trusted = compileTrust(node.collection.expression, outer);
  const [scope, [index, item, hasNext]] = loopScope(outer, [node.index, node.item, node.hasNext]);
  const open = affix(node.open, node.body, outer);
  const separator = affix(node.separator, node.body, scope);
  const close = affix(node.close, node.body, outer);
  const body = compileNodes(node.body, scope);
  const hasActiveSeparator = isActive(node.separator);
  const runTurn = (rendering: Rendering, element: unknown, position: number, isLast: boolean): void => {
    const { slots } = rendering;
    if (position === 0) {
      const fromMapper = trusted(rendering);
      slots[index + 1] = fromMapper;
      slots[item + 1] = fromMapper;
      open.run(rendering);
    }
    const isEntry = typeof element === 'object' && element instanceof MapEntry;
    slots[index] = (isEntry ? element.key : position) ?? null;
    slots[item] = (isEntry ? element.value : element) ?? null;
    slots[hasNext] = !isLast;
    if (hasActiveSeparator) {
      const before = rendering.values.length;
      separator.run(rendering);
      // The first turn's separator is never written.
      if (position === 0) rendering.discount(rendering.values.length - before);
    }
    body.run(rendering);
    rendering.assertValueCount();
  };
  return {
    run(rendering): void {
      const items = loopItems(collection(rendering), node);
      const lengthStep = rendering.trace.push(0) - 1;
      let length = 0;
      // Each turn waits for the next item, which tells it that it is not the last.
      let waiting: unknown;
      for (const element of items) {
        if (length > 0) runTurn(rendering, waiting, length - 1, false);
        waiting = element;
        length++;
      }
      if (length === 0) return;
      runTurn(rendering, waiting, length - 1, true);
      rendering.trace[lengthStep] = length;
      close.run(rendering);
    },
    write(replay, output): void {
      const length = replay.step();
      if (length === 0) return;
      output.append(open.write(replay));
      let first = true;
      for (let position = 0; position < length; position++) {
        const text = separator.write(replay);
        output.pending.push(first ? '' : text);
        body.write(replay, output);
        // If it is still there, this turn wrote nothing and needs no separator.
        if (output.pending.pop() === undefined) first = false;
      }
      output.append(close.write(replay));
    },
  };
}

function compileBind({ name, value }: BindNode, scope: StatementScope): Part {
  const { slot } = scope.variables.get(name) as Variable;
  const [evaluate, trusted] = [compileLocated(value, scope), compileTrust(value.expression, scope)];
  return {
    run(rendering): void {
      const result = evaluate(rendering);
      rendering.slots[slot + 1] = trusted(rendering);
      rendering.slots[slot] = result;
    },
    write: () => undefined,
  };
}

function compileClauses(node: ClausesNode, outer: StatementScope): Part {
  const { dialect, settings } = outer.environment;
  const statics = { ...outer.statics, '': { ...twoWayFunctions(settings.timeZone), ...outer.statics[''] } };
  const body = compileNodes(node.body, { ...outer, statics, strict: true });
  return {
    run: body.run,
    write(replay, output): void {
      const inner = new Output('');
      body.write(replay, inner);
      output.append(removeEmptyClauses(inner.toString(), dialect.lexicon, node.allowEmptyWhere));
    },
  };
}

function compileNode(node: SqlNode, scope: StatementScope): Part {
  switch (node.kind) {
    case 'text': {
      const { run, write } = compileText(node, scope);
      return { run, write: (replay, output) => output.append(write(replay)) };
    }
    case 'if':
      return compileBranches([node], [], scope);
    case 'choose':
      return compileBranches(node.whens, node.otherwise, scope);
    case 'trim':
      return compileTrim(node, scope);
    case 'foreach':
      return compileForEach(node, scope);
    case 'bind':
      return compileBind(node, scope);
    case 'clauses':
      return compileClauses(node, scope);
    case 'value':
      return compileValue(node, scope);
    case 'populate':
      return compilePopulate(node, scope);
    case 'verbatim': {
      const run = mayEndStatement(node.text, scope.environment.dialect.lexicon) ? endStatement : NO_TEXT.run;
      return { run, write: (_, output) => output.append(node.text) };
    }
  }
}

export function compileNodes(nodes: readonly SqlNode[], scope: StatementScope): Part {
  const parts = nodes.map((node) => compileNode(node, scope));
  const active = parts.filter((_, index) => nodes[index].kind !== 'text' || isActive(nodes[index]));
  return {
    run: runAll(active.map((part) => part.run)),
    write(replay, output): void {
      for (const part of parts) part.write(replay, output);
    },
  };
}
