import { locate, TybatisError, type Position } from '../support/errors.js';
import { limitExceeded, LIMITS } from '../support/limits.js';
import { replaceEach } from '../support/text.js';
import { countLines, positionIn } from './tree.js';

const PREDEFINED: ReadonlyMap<string, string> = new Map([
  ['lt', '<'],
  ['gt', '>'],
  ['amp', '&'],
  ['quot', '"'],
  ['apos', "'"],
]);

function fromCode(reference: string): string | undefined {
  const match = /^#(?:x([0-9a-fA-F]+)|([0-9]+))$/.exec(reference);
  const code = match ? parseInt(match[1] ?? match[2], match[1] ? 16 : 10) : 0;
  const legal = code < 0x20 ? [9, 10, 13].includes(code) : code <= 0x10ffff && (code < 0xd800 || code > 0xdfff);
  return legal ? String.fromCodePoint(code) : undefined;
}

/** Decodes the five predefined entities and character references, once. */
export function decodeReferences(text: string, at: Position): string {
  if (!text.includes('&')) return text;
  return replaceEach(text, /&(?:([^\s&;<]+);)?/g, (match) => {
    const name = match.at(1);
    const value = name === undefined ? undefined : (PREDEFINED.get(name) ?? fromCode(name));
    if (value !== undefined) return value;
    throw new TybatisError('invalid-xml', name ? `the entity &${name}; is not defined` : 'a bare & is not allowed', {
      at: positionIn(at, text, match.index),
      hint: name ? 'write the character itself, or declare the entity in the DOCTYPE' : 'write &amp; (or "and" for &&)',
    });
  });
}

/** Declared entities by name; null for an external one, which is never read. */
type Entities = ReadonlyMap<string, string | null>;

interface Doctype {
  readonly start: number;
  readonly end: number;
  readonly entities: Entities;
}

function findDoctype(text: string, file: string): Doctype | undefined {
  const prolog = /\s+|<\?[^]*?\?>|<!--[^]*?-->/y;
  let start = 0;
  while (prolog.test(text)) start = prolog.lastIndex;
  if (!text.startsWith('<!DOCTYPE', start)) return undefined;

  const entities = new Map<string, string | null>();
  const token = /<!--[^]*?(?:-->|$)|<!ENTITY\s+([^\s%>]+)\s+(?:"([^"]*)"|'([^']*)')?|"[^"]*"|'[^']*'|[[\]>]/g;
  token.lastIndex = start;
  let inSubset = false;
  for (let match = token.exec(text); match; match = token.exec(text)) {
    if (match[1] && !entities.has(match[1])) entities.set(match[1], match[2] ?? match[3] ?? null);
    if (match[0] === '[' || match[0] === ']') inSubset = match[0] === '[';
    if (match[0] === '>' && !inSubset) return { start, end: token.lastIndex, entities };
  }
  const at = positionIn({ file, line: 1 }, text, start);
  throw new TybatisError('invalid-xml', 'the DOCTYPE is not closed', { at, hint: 'end it with >' });
}

/** Stands for a line break in an entity's value, so that expanding it does not move the lines below. */
export const ENTITY_LINE_BREAK = '\uFDD0';

function expand(body: string, entities: Entities, start: Position): string {
  let added = 0;
  const replaceIn = (text: string, open: readonly string[], outer?: number): string =>
    replaceEach(text, /<!--[^]*?(?:-->|$)|<!\[CDATA\[[^]*?(?:\]\]>|$)|&([^\s&;#<]+);/g, (match) => {
      const name = match.at(1);
      const value = name === undefined || PREDEFINED.has(name) ? undefined : entities.get(name);
      if (name === undefined || value === undefined) return match[0];
      const offset = outer ?? match.index;
      const refuse = (error: TybatisError): TybatisError => locate(error, { at: positionIn(start, body, offset) });
      if (value === null) {
        const hint = 'external entities are never read; use <sql> and <include>';
        throw refuse(new TybatisError('invalid-xml', `the entity &${name}; is external`, { hint }));
      }
      if (open.includes(name)) throw refuse(new TybatisError('invalid-xml', `the entity &${name}; contains itself`));
      added += value.length + 1;
      if (added > LIMITS.entityCharacters || open.length > LIMITS.includeDepth) {
        throw refuse(limitExceeded('the text added by entities', LIMITS.entityCharacters, 'use <sql> and <include>'));
      }
      // Without markup the value may land in an attribute, whose quotes it must not end.
      const quoted = value.includes('<') ? value : value.replaceAll('"', '&quot;').replaceAll("'", '&apos;');
      return replaceIn(quoted.replaceAll('\n', ENTITY_LINE_BREAK), [...open, name], offset);
    });
  return replaceIn(body, []);
}

/** Removes the DOCTYPE and expands the entities that it declares, keeping every line where it was. */
export function applyDoctype(text: string, file: string): string {
  const doctype = findDoctype(text, file);
  if (!doctype) return text;
  const head = text.slice(0, doctype.start) + '\n'.repeat(countLines(text.slice(doctype.start, doctype.end)));
  const body = text.slice(doctype.end);
  if (doctype.entities.size === 0) return head + body;
  return head + expand(body, doctype.entities, { file, line: countLines(head) + 1 });
}
