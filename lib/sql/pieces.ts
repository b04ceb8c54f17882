// Makes a new statement from stretches of another, each with its own values.

import { remember } from '../support/objects.js';
import type { Lexicon } from './dialect.js';
import type { Tokens } from './plain-select.js';
import {
  countParameters,
  createTemplate,
  PARAMETER,
  type BoundStatement,
  type ParameterMapping,
  type SqlTemplate,
} from './template.js';

/** Our own SQL, a stretch of the statement, or a value to bind. */
export type Piece =
  | string
  | { readonly start: number; readonly end: number }
  | { readonly value: unknown; readonly mapping: ParameterMapping };

export type Pieces = readonly Piece[];

const OFFSET: ParameterMapping = { property: 'offset', mode: 'IN' };
const MOST_VARIANTS = 32;
const variants = new WeakMap<SqlTemplate, Map<string, SqlTemplate>>();

export const span = (tokens: Tokens): Piece => ({ start: tokens[0].start, end: tokens[tokens.length - 1].end });

export const joined = (items: readonly Pieces[], separator = ', '): Piece[] =>
  items.flatMap((pieces, index) => (index === 0 ? pieces : [separator, ...pieces]));

/** The size is in the text, so that a plan that serves many calls knows how few rows there are. */
export const limited = (size: number, offset: number): Pieces => [
  ` limit ${size} offset `,
  { value: offset, mapping: OFFSET },
];

/** A clause with all the conditions that are not empty, or nothing. */
export function clause(keyword: string, ...conditions: Pieces[]): Pieces {
  const given = conditions.filter((pieces) => pieces.length > 0).map((pieces) => ['(', ...pieces, ')']);
  return given.length > 0 ? [` ${keyword} `, ...joined(given, ' and ')] : [];
}

export function assemble({ template, values }: BoundStatement, lexicon: Lexicon, pieces: Pieces): BoundStatement {
  const parameters: ParameterMapping[] = [];
  const taken: unknown[] = [];
  let text = '';
  for (const piece of pieces) {
    if (typeof piece === 'string') text += piece;
    else if ('mapping' in piece) {
      text += PARAMETER;
      parameters.push(piece.mapping);
      taken.push(piece.value);
    } else {
      const sql = template.text.slice(piece.start, piece.end);
      const first = countParameters(template.text.slice(0, piece.start));
      text += sql;
      for (let at = first, end = first + countParameters(sql); at < end; at++) {
        parameters.push(template.parameters[at]);
        taken.push(values[at]);
      }
    }
  }
  const known = remember(variants, template, () => new Map());
  if (known.size > MOST_VARIANTS) known.clear();
  if (!known.get(text)?.parameters.every((mapping: unknown, index: number) => mapping === parameters[index]))
    known.set(text, createTemplate(text, parameters, lexicon));
  return { template: known.get(text) as SqlTemplate, values: taken };
}
