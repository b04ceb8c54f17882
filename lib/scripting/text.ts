import { LRUCache } from 'lru-cache';
import { print, RawSql } from '../expression/values.js';
import { STANDARD_SQL } from '../sql/dialect.js';
import { scanSql } from '../sql/lexer.js';
import { mayEndStatement, tooManyValues } from '../sql/parameter-limit.js';
import { ANY_MARK, CALLER_TEXT, PARAMETER, type ParameterMapping } from '../sql/template.js';
import { locate, TybatisError, type Position } from '../support/errors.js';
import { remember } from '../support/objects.js';
import { parsePath } from '../support/properties.js';
import { JDBC_TYPES } from '../types/java-types.js';
import type { Located, TextNode } from './nodes.js';
import { PastedValue } from './pasting.js';
import { PlaceholderValue } from './placeholder-value.js';
import { locatedExpression, parsePlaceholder, PositionFinder, splitMarkers } from './placeholders.js';
import { LateValue, type Rendering, type Replay, type TextPart } from './rendering.js';
import { compileLocated, compileTrust, statementScope, type Environment, type StatementScope } from './scope.js';
import { asKey } from './substitution/caller-text.js';
import { Draft } from './substitution/draft.js';

type Action = TextPart['run'];

/** One action that does these in order. */
export function runAll(actions: readonly Action[]): Action {
  if (actions.length === 1) return actions[0];
  return (rendering) => {
    for (let index = 0; index < actions.length; index++) actions[index](rendering);
  };
}

function failure(error: unknown, { property, at }: ParameterMapping): TybatisError {
  const located = locate(error, { at });
  return locate(located, { reason: `${located.reason}, in #{${property}}` });
}

const placeholderOf = (mapping: ParameterMapping, scope: StatementScope): PlaceholderValue | PastedValue =>
  PastedValue.of(mapping, scope.environment) ?? new PlaceholderValue(mapping, scope);

function valuePart(mapping: ParameterMapping, scope: StatementScope, optional: boolean): TextPart {
  const placeholder = placeholderOf(mapping, scope);
  const value = (rendering: Rendering): unknown => {
    try {
      return placeholder.one(rendering);
    } catch (error) {
      throw failure(error, mapping);
    }
  };
  // Outside a loop, `#{x}` sees the last <bind> of x even if that comes further down.
  const kind = scope.variables.get(parsePath(mapping.property)[0].key)?.kind;
  const changesEachTurn = kind === 'loop' || (kind === 'bind-in-loop' && scope.inLoop);
  const late = !changesEachTurn && (optional || kind !== undefined) ? new LateValue(value) : undefined;
  const run = (rendering: Rendering): void => {
    if (late) rendering.hasLateValues = true;
    rendering.values.push(late ?? value(rendering));
  };
  return { run, write: (replay) => replay.parameter(mapping) };
}

/** `in (#{ids})`, from `opening` to `closing`. */
function listPart(written: ParameterMapping, opening: string, closing: string, scope: StatementScope): TextPart {
  const mapping = { ...written, inList: !/^not/i.test(opening) };
  const placeholder = placeholderOf(mapping, scope);
  const { emptyIn, emptyNotIn } = scope.environment.dialect;
  return {
    run(rendering): void {
      const { values, trace } = rendering;
      const before = values.length;
      try {
        placeholder.addList(rendering);
      } catch (error) {
        throw failure(error, mapping);
      }
      trace.push(values.length - before);
    },
    write(replay): string {
      const items = Array.from({ length: replay.step() }, () => replay.parameter(mapping));
      if (items.length > 0) return opening + items.join(', ') + closing;
      return mapping.inList ? emptyIn : emptyNotIn;
    },
  };
}

function assertClosed(tail: string, text: string, place: (offset: number) => Position): void {
  const offset = text.search(/(?<!\\)[#$]\{[^}]*$/);
  if (offset === -1 || !/[#$]\{/.test(tail)) return;
  for (const { kind, end } of scanSql(text, STANDARD_SQL.lexicon)) {
    if (end <= offset) continue;
    if (kind !== 'symbol') return;
    break;
  }
  throw new TybatisError('invalid-mapper', `${text.slice(offset, offset + 2)} is not closed`, {
    at: place(offset),
    hint: 'end it with }',
  });
}

/** The action of text that may hold the `;` between two SQL statements. */
export const endStatement: Action = (rendering) => rendering.endStatement();

/** Whether text has more `#{` without a `;` between them than a statement can bind. */
function hasTooManyPlaceholders(text: string, limit: number): boolean {
  if (text.length <= limit) return false;
  let count = 0;
  for (const [mark] of text.matchAll(/(?<!\\)#\{|;/g)) {
    count = mark === ';' ? 0 : count + 1;
    if (count > limit) return true;
  }
  return false;
}

/** Stands for text that can never be sent, and would take too much memory to compile. */
function refusingPart(limit: number): TextPart {
  const refuse = (): never => {
    throw tooManyValues(limit);
  };
  return { run: refuse, write: refuse };
}

/** Compiles text in which only `#{}` is left to do. */
function compileValues(
  text: string,
  place: (offset: number) => Position,
  scope: StatementScope,
  optional: boolean,
): TextPart {
  const { lexicon, parameterLimit } = scope.environment.dialect;
  if (hasTooManyPlaceholders(text, parameterLimit)) return refusingPart(parameterLimit);
  const pieces = splitMarkers(text, '#{');
  if (text.includes('{')) assertClosed(pieces.at(-1) as string, text, place);
  const segments: (string | TextPart)[] = [];
  let before = pieces[0] as string;
  for (let index = 1; index < pieces.length; index += 2) {
    const { content, offset } = pieces[index] as Exclude<(typeof pieces)[number], string>;
    const after = pieces[index + 1] as string;
    const mapping = parsePlaceholder(content, place(offset));
    const closing = /^\s*\)/.exec(after)?.[0];
    const opening = closing && /\b(?:not\s+)?in\s*\(\s*$/i.exec(before.slice(-400))?.[0];
    if (opening) segments.push(before.slice(0, -opening.length), listPart(mapping, opening, closing, scope));
    else segments.push(before, valuePart(mapping, scope, optional));
    before = opening ? after.slice(closing.length) : after;
  }
  segments.push(before);
  const mayEnd =
    text.includes(';') && mayEndStatement(pieces.filter((piece) => typeof piece === 'string').join(PARAMETER), lexicon);
  const actions = segments.flatMap((segment) => {
    if (typeof segment !== 'string') return segment.run;
    return mayEnd && segment.includes(';') ? endStatement : [];
  });
  return {
    run: runAll(actions),
    write(replay): string {
      let sql = '';
      for (const segment of segments) sql += typeof segment === 'string' ? segment : segment.write(replay);
      return sql;
    },
  };
}

function assertPrintable(text: string, at: Position): string {
  if (!ANY_MARK.test(text)) return text;
  throw new TybatisError('unsafe-substitution', 'SQL text cannot hold the control characters 0 to 2', {
    at,
    hint: 'bind the value with #{}',
  });
}

let lastId = 0;

/** Compiles text with `${}`. What is pasted may hold `#{}`, so those are compiled for each distinct result. */
function compileSubstitutions(
  pieces: readonly (string | Located)[],
  at: Position,
  scope: StatementScope,
  optional: boolean,
): TextPart {
  const { rawSubstitution } = scope.environment.settings;
  const lastBrace = pieces.findLastIndex((piece) => typeof piece === 'string' && piece.includes('}'));
  const compiled = pieces.map((piece, index) => {
    if (typeof piece === 'string') return piece;
    const evaluate = compileLocated(piece, scope);
    const trusted = compileTrust(piece.expression, scope);
    return { source: piece, evaluate, trusted, after: pieces[index + 1] as string, mayBeKey: index < lastBrace };
  });
  let results: LRUCache<string, TextPart & { readonly id: number }> | undefined;
  return {
    run(rendering): void {
      const draft = new Draft();
      for (const piece of compiled) {
        if (typeof piece === 'string') {
          draft.append(piece);
          continue;
        }
        const { source } = piece;
        const value = piece.evaluate(rendering);
        const printed = value === null ? '' : assertPrintable(print(value), source.at);
        const isUnchecked = rawSubstitution || value instanceof RawSql;
        const pasted = isUnchecked || draft.takesAsBlank(printed, piece.after) || piece.trusted(rendering);
        const held = !pasted && !(piece.mayBeKey && draft.isInPlaceholder);
        draft.append(held ? CALLER_TEXT : pasted ? printed : asKey({ text: printed, source }));
        rendering.trace.push(held ? printed : 0);
      }
      const { text } = draft;
      results ??= new LRUCache({ max: 64, maxSize: 200_000, sizeCalculation: (_, key): number => key.length + 1 });
      const part = remember(results, text, () => ({ ...compileValues(text, () => at, scope, optional), id: ++lastId }));
      rendering.trace.push(part);
      part.run(rendering);
    },
    write(replay: Replay): string {
      const marks = pieces.flatMap((source, index) => {
        if (typeof source === 'string') return [];
        const text = replay.step<string | 0>();
        const isCalled = (pieces[index + 1] as string).startsWith('(');
        return text === 0 ? [] : replay.callerText({ text, source, isCalled });
      });
      const part = replay.step<TextPart & { readonly id: number }>();
      let next = 0;
      return part.write(replay).replaceAll(CALLER_TEXT, () => marks[next++]);
    },
  };
}

/** The pieces of a text: SQL, and the expressions of its `${}`. */
export function substitutionsOf(node: TextNode): (string | Located)[] {
  const positions = new PositionFinder(node);
  return splitMarkers(node.text, '${').map((piece) =>
    typeof piece === 'string' ? piece : locatedExpression(piece.content, positions.at(piece.offset)),
  );
}

/** The `#{}` of a text, apart from those that a `${}` completes. */
export function placeholdersOf(node: TextNode): ParameterMapping[] {
  const positions = new PositionFinder(node);
  return splitMarkers(node.text, '#{').flatMap((piece) =>
    typeof piece === 'string' || piece.content.includes('${')
      ? []
      : parsePlaceholder(piece.content, positions.at(piece.offset)),
  );
}

/** Text whose markers are all of the two commonest forms, in which nothing can be wrong but the `jdbcType`. */
const ORDINARY = new RegExp(String.raw`#\{[\w.]{1,1000}(?:, ?jdbcType=(?:${JDBC_TYPES.join('|')}))?\}`, 'g');

/** Finds the mistakes that compiling the text would. */
export function checkText(node: TextNode, environment: Environment): void {
  assertPrintable(node.text, node.origins[0].at);
  if (!node.text.includes('{') || !node.text.replace(ORDINARY, '').includes('{')) return;
  compileText(node, statementScope([], environment));
}

/** Compiles SQL text. An `optional` text, such as a prefix, may end up not being written. */
export function compileText(node: TextNode, scope: StatementScope, optional = false): TextPart {
  const positions = new PositionFinder(node);
  const place = (offset: number): Position => positions.at(offset);
  assertPrintable(node.text, node.origins[0].at);
  const pieces = substitutionsOf(node);
  if (pieces.length === 1) return compileValues(pieces[0] as string, place, scope, optional);
  // For their mistakes, which would otherwise wait for the first call.
  placeholdersOf(node);
  return compileSubstitutions(pieces, place(Math.max(0, node.text.search(/\S/))), scope, optional);
}
