import { parseExpression } from '../expression/parser.js';
import type { ParameterMapping } from '../sql/template.js';
import { TybatisError, within, type Position } from '../support/errors.js';
import { oneOf } from '../support/suggest.js';
import { JDBC_TYPES } from '../types/java-types.js';
import { positionIn } from '../xml/tree.js';
import type { Located, TextNode } from './nodes.js';

/** The inside of a `#{}` or `${}`, and where it begins. */
export interface Marker {
  readonly content: string;
  readonly offset: number;
}

/**
 * Splits text at `#{…}` or `${…}` into text, marker, text, and so on. A backslash before the opening keeps it as
 * text, as does a missing `}`.
 */
export function splitMarkers(text: string, opening: '#{' | '${', keepEscapes = false): (string | Marker)[] {
  return text.includes(opening) ? [...scanMarkers(text, opening, keepEscapes)] : [text];
}

/** The same pieces, one at a time. */
export function* scanMarkers(text: string, opening: '#{' | '${', keepEscapes: boolean): Generator<string | Marker> {
  let literal = '';
  let from = 0;
  for (let start = text.indexOf(opening); start !== -1; start = text.indexOf(opening, from)) {
    if (start > from && text[start - 1] === '\\') {
      literal += text.slice(from, keepEscapes ? start : start - 1) + opening;
      from = start + 2;
      continue;
    }
    let end = text.indexOf('}', start);
    while (end !== -1 && text[end - 1] === '\\') end = text.indexOf('}', end + 1);
    if (end === -1) break;
    const content = text.slice(start + 2, end);
    yield literal + text.slice(from, start);
    yield { content: keepEscapes ? content : content.replaceAll('\\}', '}'), offset: start };
    literal = '';
    from = end + 1;
  }
  yield literal + text.slice(from);
}

/** Finds the positions of rising offsets in one text, reading each part of it once. */
export class PositionFinder {
  #nextOrigin = 1;
  #offset = 0;
  #at: Position;

  constructor(private readonly node: TextNode) {
    this.#at = node.origins[0].at;
  }

  at(offset: number): Position {
    const { text, origins } = this.node;
    if (offset < this.#offset) return positionOf(this.node, offset);
    while (this.#nextOrigin < origins.length && origins[this.#nextOrigin].offset <= offset) {
      const origin = origins[this.#nextOrigin++];
      this.#offset = origin.offset;
      this.#at = origin.at;
    }
    this.#at = positionIn(this.#at, text.slice(this.#offset, offset), offset - this.#offset);
    this.#offset = offset;
    return this.#at;
  }
}

export function positionOf(node: TextNode, offset: number): Position {
  const origin = node.origins.findLast((candidate) => candidate.offset <= offset) ?? node.origins[0];
  return positionIn(origin.at, node.text.slice(origin.offset, offset), offset - origin.offset);
}

export function locatedExpression(text: string, at: Position): Located {
  return { expression: within(at, () => parseExpression(text)), text, at };
}

const OPTIONS = ['javaType', 'jdbcType', 'mode', 'numericScale', 'resultMap', 'typeHandler', 'jdbcTypeName'];
const MODES = ['IN', 'OUT', 'INOUT'] as const;

export function checkJdbcType(jdbcType: string | undefined, at: Position): string | undefined {
  if (jdbcType === undefined || JDBC_TYPES.includes(jdbcType)) return jdbcType;
  const longer = JDBC_TYPES.find((known) => known.startsWith(jdbcType.toUpperCase()));
  const hint = longer ? `did you mean "${longer}"?` : oneOf(jdbcType, JDBC_TYPES);
  throw new TybatisError('invalid-mapper', `there is no jdbcType "${jdbcType}"`, { at, hint });
}

/** Parses `path[:JDBCTYPE][, option=value]…`. */
export function parsePlaceholder(content: string, at: Position): ParameterMapping {
  const refuse = (reason: string, hint?: string): never => {
    throw new TybatisError('invalid-mapper', `${reason} in #{${content.trim().slice(0, 100)}}`, { at, hint });
  };
  const [head, ...pairs] = content.split(',');
  const [property, shortType] = head.split(':').map((part) => part.trim()) as [string, string?];
  if (property === '') refuse('there is no property name');
  if (content.includes('#{')) refuse('a } is missing');
  if (property.startsWith('(')) refuse('an expression is not allowed', 'compute the value with <bind>');

  const options = new Map<string, string>();
  for (const pair of pairs.filter((text) => text.trim() !== '')) {
    const [name, value] = pair.split('=').map((part) => part.trim()) as [string, string?];
    if (!OPTIONS.includes(name)) refuse(`there is no option "${name}"`, oneOf(name, OPTIONS));
    options.set(name, value || refuse(`the option ${name} has no value`));
  }
  const written = options.get('mode') ?? 'IN';
  const scale = options.get('numericScale');
  if (scale !== undefined && !/^\d{1,2}$/.test(scale)) refuse('numericScale is not a whole number');
  return {
    property,
    mode: MODES.find((mode) => mode === written) ?? refuse(`there is no mode "${written}"`, oneOf(written, MODES)),
    jdbcType: checkJdbcType(options.get('jdbcType') ?? shortType, at),
    javaType: options.get('javaType'),
    typeHandler: options.get('typeHandler'),
    numericScale: scale === undefined ? undefined : Number(scale),
    resultMap: options.get('resultMap'),
    at,
  };
}
