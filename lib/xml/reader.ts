// Checks XML and builds its tree in one pass. Text is sliced from the source, so a file takes little more memory than
// its own size, and the limits on elements are met before their memory is spent.

import { locate, TybatisError, type Position } from '../support/errors.js';
import { limitExceeded, LIMITS } from '../support/limits.js';
import { decodeReferences, ENTITY_LINE_BREAK } from './entities.js';
import { countLines, positionIn, type XmlElement, type XmlNode } from './tree.js';

const NAME = String.raw`[A-Za-z_:\u00c0-\ufdcf][\w:.\-\u00b7-\ufdcf]*`;
const START = new RegExp(`<(${NAME})`, 'y');
const ATTRIBUTE = new RegExp(String.raw`\s+(${NAME})\s*=\s*(?:"([^"]*)"|'([^']*)')`, 'y');
const START_END = /\s*\/?>/y;
const END = new RegExp(String.raw`</(${NAME})\s*>`, 'y');
const CONTROL = /[\x00-\x08\x0b\x0c\x0e-\x1f]/;
/** What XML turns into a space in an attribute. */
const LINE_SPACE = new RegExp(`[\\n\\t${ENTITY_LINE_BREAK}]`);
const MOST_ATTRIBUTES = 100;
const CDATA_START = '<![CDATA[';
const BARE_LESS_THAN = 'write &lt; for "less than", or put the SQL in <![CDATA[ … ]]>';

type OpenElement = XmlElement & { readonly children: XmlNode[] };

/** Text that goes on after a comment or a processing instruction. */
interface TextRun {
  readonly pieces: string[];
  readonly at: Position;
  /** Only spaces stand between the last line break and the end. */
  isAtLineStart: boolean;
}

const withLineBreaks = (text: string): string => text.replaceAll(ENTITY_LINE_BREAK, '\n');
const withSpaces = (value: string): string => (LINE_SPACE.test(value) ? value.split(LINE_SPACE).join(' ') : value);

class XmlReader {
  readonly #open: OpenElement[] = [];
  #root: XmlElement | undefined;
  #elements = 0;
  #run: TextRun | undefined;
  #position: Position;
  #nextLineBreak: number;

  constructor(
    private readonly text: string,
    private readonly file: string,
  ) {
    this.#position = { file, line: 1 };
    this.#nextLineBreak = text.indexOf('\n');
  }

  read(): XmlElement {
    const { text } = this;
    const control = text.search(CONTROL);
    if (control !== -1) {
      this.#fail(control, `the control character 0x${text.charCodeAt(control).toString(16)} is not allowed`);
    }
    for (let at = 0; at < text.length;) at = text[at] === '<' ? this.#markup(at) : this.#characters(at);
    const unclosed = this.#open.at(-1);
    if (unclosed) {
      const { name, at } = unclosed;
      throw new TybatisError('invalid-xml', `<${name}> is not closed`, { at, hint: `add </${name}>` });
    }
    return this.#root ?? this.#fail(0, 'the file holds no XML element');
  }

  #fail(offset: number, reason: string, hint?: string): never {
    const at = positionIn({ file: this.file, line: 1 }, this.text, offset);
    throw new TybatisError('invalid-xml', reason, { at, hint });
  }

  /** Offsets are asked for in document order, so one pass over the line breaks serves them all. */
  #positionAt(offset: number): Position {
    let { line } = this.#position;
    while (this.#nextLineBreak !== -1 && this.#nextLineBreak < offset) {
      line++;
      this.#nextLineBreak = this.text.indexOf('\n', this.#nextLineBreak + 1);
    }
    if (line !== this.#position.line) this.#position = { file: this.file, line };
    return this.#position;
  }

  #match(pattern: RegExp, offset: number): RegExpExecArray | null {
    pattern.lastIndex = offset;
    return pattern.exec(this.text);
  }

  #skipPast(closer: string, from: number, what: string): number {
    const end = this.text.indexOf(closer, from);
    return end === -1 ? this.#fail(from, `${what} is not closed`, `end it with ${closer}`) : end + closer.length;
  }

  // Each of the following reads one piece, and gives the offset after it.

  #markup(start: number): number {
    const { text } = this;
    if (text.startsWith('<!--', start)) return this.#skipped(start, this.#skipPast('-->', start + 4, 'the comment'));
    if (text[start + 1] === '?') {
      return this.#skipped(start, this.#skipPast('?>', start + 2, 'the processing instruction'));
    }
    this.#endRun();
    if (text[start + 1] === '/') return this.#endTag(start);
    return this.#open.length > 0 && text.startsWith(CDATA_START, start) ? this.#cdata(start) : this.#startTag(start);
  }

  #characters(start: number): number {
    const found = this.text.indexOf('<', start);
    const end = found === -1 ? this.text.length : found;
    const source = this.text.slice(start, end);
    if (this.#open.length === 0) {
      const stray = source.search(/\S/);
      return stray === -1 ? end : this.#fail(start + stray, 'there is text outside the root element');
    }
    const at = this.#positionAt(start);
    const decoded = withLineBreaks(decodeReferences(source, at));
    this.#run ??= { pieces: [], at, isAtLineStart: false };
    const lineStart = decoded.lastIndexOf('\n') + 1;
    this.#run.isAtLineStart = (lineStart > 0 || this.#run.isAtLineStart) && !/[^ \t]/.test(decoded.slice(lineStart));
    this.#run.pieces.push(decoded);
    return end;
  }

  /** A comment on lines of its own leaves them blank, so that positions further on stay right. */
  #skipped(start: number, end: number): number {
    if (this.#run?.isAtLineStart) this.#run.pieces.push('\n'.repeat(countLines(this.text.slice(start, end))));
    return end;
  }

  #endRun(): void {
    if (!this.#run) return;
    const { pieces, at } = this.#run;
    this.#open.at(-1)?.children.push({ kind: 'text', text: pieces.join(''), at });
    this.#run = undefined;
  }

  #cdata(start: number): number {
    const end = this.#skipPast(']]>', start, 'the CDATA section');
    const text = withLineBreaks(this.text.slice(start + CDATA_START.length, end - ']]>'.length));
    this.#open.at(-1)?.children.push({ kind: 'text', text, at: this.#positionAt(start) });
    return end;
  }

  #startTag(start: number): number {
    const name = this.#match(START, start)?.[1] ?? this.#fail(start, 'a bare < is not allowed in XML', BARE_LESS_THAN);
    if (this.#open.length === 0 && this.#root) this.#fail(start, `<${name}> follows the root element`);
    const attributes = Object.create(null) as Record<string, string>;
    const element: OpenElement = { kind: 'element', name, attributes, children: [], at: this.#positionAt(start) };
    const attributesEnd = this.#attributes(START.lastIndex, element, attributes);
    const ending = this.#match(START_END, attributesEnd);
    if (!ending) {
      const hint = `attributes look like name="value"; if this is SQL, ${BARE_LESS_THAN}`;
      this.#fail(attributesEnd, `the tag <${name} is malformed`, hint);
    }
    this.#root ??= element;
    this.#open.at(-1)?.children.push(element);
    if (!ending[0].endsWith('/>')) this.#open.push(element);
    this.#elements++;
    this.#assertLimits(element.at);
    return START_END.lastIndex;
  }

  #attributes(start: number, { name, at }: XmlElement, attributes: Record<string, string>): number {
    let end = start;
    for (let count = 1; ; count++) {
      const match = this.#match(ATTRIBUTE, end);
      if (!match) return end;
      const key = match[1];
      const value = match[2] ?? match[3];
      if (key in attributes) this.#fail(end, `<${name}> has the attribute "${key}" twice`);
      if (value.includes('<'))
        this.#fail(end, 'a bare < is not allowed in an attribute', 'write &lt;, or lt in a test');
      if (count > MOST_ATTRIBUTES) this.#fail(end, `<${name}> has too many attributes`);
      attributes[key] = decodeReferences(withSpaces(value), at);
      end += match[0].length;
    }
  }

  #assertLimits(at: Position): void {
    if (this.#open.length > LIMITS.xmlDepth) {
      throw locate(limitExceeded('the nesting of elements', LIMITS.xmlDepth, 'flatten the statement'), { at });
    }
    if (this.#elements > LIMITS.fileElements) {
      throw locate(limitExceeded('the number of elements', LIMITS.fileElements, 'split the file'), { at });
    }
  }

  #endTag(start: number): number {
    const name = this.#match(END, start)?.[1] ?? this.#fail(start, 'this closing tag is malformed');
    const opened = this.#open.pop() ?? this.#fail(start, `</${name}> closes nothing`);
    if (opened.name === name) return END.lastIndex;
    const reason = `</${name}> does not match <${opened.name}> of line ${opened.at.line}`;
    return this.#fail(start, reason, `close <${opened.name}> first; if it is SQL, ${BARE_LESS_THAN}`);
  }
}

/** Reads XML that has no DOCTYPE, and gives its root element. */
export function readElements(text: string, file: string): XmlElement {
  return new XmlReader(text, file).read();
}
