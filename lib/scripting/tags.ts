import type { Evaluator } from '../expression/compile.js';
import { javaTrim } from '../expression/methods.js';
import { entriesOf, itemsOf, MapEntry, passesTest } from '../expression/values.js';
import { TybatisError } from '../support/errors.js';
import { kindOf } from '../support/objects.js';
import type { BindNode, ClausesNode, ForEachNode, IfNode, SqlNode, TextNode, TrimNode } from './nodes.js';
import { Output, type Part, type TextPart } from './rendering.js';
import { compileLocated, compileTrust, loopScope, type StatementScope, type Variable } from './scope.js';
import { compileText, runAll } from './text.js';
import { removeEmptyClauses } from './two-way/clauses.js';
import { twoWayFunctions } from './two-way/functions.js';
import { compilePopulate, compileValue } from './two-way/values.js';

const NO_TEXT: TextPart = { run: () => undefined, write: () => '' };

const hasMarkers = (node: TextNode | undefined): boolean => node !== undefined && /[#$]\{/.test(node.text);

function affix(node: TextNode | undefined, scope: StatementScope): TextPart {
  return node ? compileText(node, scope, true) : NO_TEXT;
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
  const [prefix, body, suffix] = [affix(node.prefix, scope), compileNodes(node.body, scope), affix(node.suffix, scope)];
  return {
    run: hasMarkers(node.prefix) || hasMarkers(node.suffix) ? runAll([prefix.run, body.run, suffix.run]) : body.run,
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

function loopItems(collection: unknown, { collection: source, nullable }: ForEachNode): readonly unknown[] {
  if (Array.isArray(collection)) return collection;
  if (collection === null && nullable) return [];
  const items = itemsOf(collection) ?? entriesOf(collection)?.map(([key, value]) => new MapEntry(key, value));
  if (items) return items;
  const hint =
    collection === null ? 'pass a collection, or add nullable="true"' : 'pass an array, a Set, a Map or a plain object';
  const reason = `the collection "${source.text}" of <foreach> is ${kindOf(collection)}`;
  throw new TybatisError('invalid-parameter', reason, { at: source.at, hint });
}

function compileForEach(node: ForEachNode, outer: StatementScope): Part {
  const collection = compileLocated(node.collection, outer);
  const trusted = compileTrust(node.collection.expression, outer);
  const [scope, [index, item, hasNext]] = loopScope(outer, [node.index, node.item, node.hasNext]);
  const [open, separator, close] = [affix(node.open, outer), affix(node.separator, scope), affix(node.close, outer)];
  const body = compileNodes(node.body, scope);
  const turn = hasMarkers(node.separator) ? runAll([separator.run, body.run]) : body.run;
  return {
    run(rendering): void {
      const items = loopItems(collection(rendering), node);
      const { slots } = rendering;
      const { length } = items;
      rendering.trace.push(length);
      if (length === 0) return;
      const fromMapper = trusted(rendering);
      open.run(rendering);
      for (let position = 0; position < length; position++) {
        const element = items[position];
        const isEntry = typeof element === 'object' && element instanceof MapEntry;
        slots[index] = (isEntry ? element.key : position) ?? null;
        slots[index + 1] = fromMapper;
        slots[item] = (isEntry ? element.value : element) ?? null;
        slots[item + 1] = fromMapper;
        slots[hasNext] = position < length - 1;
        turn(rendering);
      }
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
    case 'verbatim':
      return { run: NO_TEXT.run, write: (_, output) => output.append(node.text) };
  }
}

export function compileNodes(nodes: readonly SqlNode[], scope: StatementScope): Part {
  const parts = nodes.map((node) => compileNode(node, scope));
  const active = parts.filter((_, index) => nodes[index].kind !== 'text' || hasMarkers(nodes[index]));
  return {
    run: runAll(active.map((part) => part.run)),
    write(replay, output): void {
      for (const part of parts) part.write(replay, output);
    },
  };
}
