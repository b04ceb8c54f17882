import { locate, TybatisError } from '../support/errors.js';
import { limitExceeded, LIMITS } from '../support/limits.js';
import { positionIn } from './tree.js';

// fast-xml-parser builds a tree from almost anything, reading `x <= 1 and y > 2` as an element. Its validator misses
// several faults and misplaces others, so the markup is checked here first.

const NAME = String.raw`[A-Za-z_:\u00c0-\ufdcf][\w:.\-\u00b7-\ufdcf]*`;
const START = new RegExp(`<(${NAME})`, 'y');
const ATTRIBUTE = new RegExp(String.raw`\s+(${NAME})\s*=\s*(?:"[^"]*"|'[^']*')`, 'y');
const START_END = /\s*\/?>/y;
const END = new RegExp(String.raw`</(${NAME})\s*>`, 'y');
const CONTROL = /[\x00-\x08\x0b\x0c\x0e-\x1f]/;
const BARE_LESS_THAN = 'write &lt; for "less than", or put the SQL in <![CDATA[ … ]]>';

/** The offsets at which each element's start tag begins and ends, and at which the element ends. */
export interface Span {
  readonly start: number;
  readonly contentStart: number;
  end: number;
}

/** Checks the markup, and gives the span of each element in document order. */
export function checkMarkup(text: string, file: string): Span[] {
  const lineOf = (offset: number): number => positionIn({ file, line: 1 }, text, offset).line;
  const fail = (offset: number, reason: string, hint?: string): never => {
    throw new TybatisError('invalid-xml', reason, { at: { file, line: lineOf(offset) }, hint });
  };
  const matchAt = (pattern: RegExp, offset: number): RegExpExecArray | null => {
    pattern.lastIndex = offset;
    return pattern.exec(text);
  };
  const skipPast = (closer: string, from: number, what: string): number => {
    const end = text.indexOf(closer, from);
    return end === -1 ? fail(from, `${what} is not closed`, `end it with ${closer}`) : end + closer.length;
  };
  const spans: Span[] = [];
  const open: { readonly name: string; readonly span: Span }[] = [];

  const startTag = (start: number): number => {
    const name = matchAt(START, start)?.[1] ?? fail(start, 'a bare < is not allowed in XML', BARE_LESS_THAN);
    if (open.length === 0 && spans.length > 0) fail(start, `<${name}> follows the root element`);
    const seen: string[] = [];
    let at = START.lastIndex;
    for (let match = matchAt(ATTRIBUTE, at); match; match = matchAt(ATTRIBUTE, at)) {
      if (seen.includes(match[1])) fail(at, `<${name}> has the attribute "${match[1]}" twice`);
      if (match[0].includes('<')) fail(at, 'a bare < is not allowed in an attribute', 'write &lt;, or lt in a test');
      if (seen.push(match[1]) > 100) fail(at, `<${name}> has too many attributes`);
      at = ATTRIBUTE.lastIndex;
    }
    const hint = `attributes look like name="value"; if this is SQL, ${BARE_LESS_THAN}`;
    const ending = matchAt(START_END, at) ?? fail(at, `the tag <${name} is malformed`, hint);
    const span = { start, contentStart: START_END.lastIndex, end: START_END.lastIndex };
    spans.push(span);
    if (!ending[0].endsWith('/>')) open.push({ name, span });
    if (open.length > LIMITS.xmlDepth || spans.length > LIMITS.fileElements) {
      const deep = open.length > LIMITS.xmlDepth;
      const error = deep
        ? limitExceeded('the nesting of elements', LIMITS.xmlDepth, 'flatten the statement')
        : limitExceeded('the number of elements', LIMITS.fileElements, 'split the file');
      throw locate(error, { at: { file, line: lineOf(start) } });
    }
    return span.contentStart;
  };

  const endTag = (start: number): number => {
    const name = matchAt(END, start)?.[1] ?? fail(start, 'this closing tag is malformed');
    const opened = open.pop() ?? fail(start, `</${name}> closes nothing`);
    if (opened.name !== name) {
      const reason = `</${name}> does not match <${opened.name}> of line ${lineOf(opened.span.start)}`;
      fail(start, reason, `close <${opened.name}> first; if it is SQL, ${BARE_LESS_THAN}`);
    }
    return (opened.span.end = END.lastIndex);
  };

  const control = text.search(CONTROL);
  if (control !== -1) fail(control, `the control character 0x${text.charCodeAt(control).toString(16)} is not allowed`);
  for (let at = 0; at < text.length;) {
    const found = text.indexOf('<', at);
    const next = found === -1 ? text.length : found;
    const stray = open.length === 0 ? text.slice(at, next).search(/\S/) : -1;
    if (stray !== -1) fail(at + stray, 'there is text outside the root element');
    if (found === -1) break;
    if (text[next + 1] === '/') at = endTag(next);
    else if (text.startsWith('<!--', next)) at = skipPast('-->', next + 4, 'the comment');
    else if (text.startsWith('<![CDATA[', next) && open.length > 0) at = skipPast(']]>', next, 'the CDATA section');
    else if (text[next + 1] === '?') at = skipPast('?>', next + 2, 'the processing instruction');
    else at = startTag(next);
  }
  const unclosed = open.at(-1);
  if (unclosed) fail(unclosed.span.start, `<${unclosed.name}> is not closed`, `add </${unclosed.name}>`);
  if (spans.length === 0) fail(0, 'the file holds no XML element');
  return spans;
}
