import { XMLParser } from 'fast-xml-parser';
import { messageOf, TybatisError, type Position } from '../support/errors.js';
import {
  assertFileSize,
  declaredEncoding,
  decode,
  displayPath,
  markedEncoding,
  normalizeText,
  readBytes,
} from '../support/files.js';
import { applyDoctype, decodeReferences, ENTITY_LINE_BREAK } from './entities.js';
import { countLines, type XmlElement, type XmlNode } from './tree.js';
import { checkMarkup } from './well-formed.js';

type RawNode = Record<string, unknown>;

// The parser refuses or renames tags such as <constructor>, so each name is shielded. It may do this twice to a tag.
const SHIELD = '_.';
const parser = new XMLParser({
  preserveOrder: true,
  ignoreAttributes: false,
  trimValues: false,
  parseTagValue: false,
  processEntities: false,
  cdataPropName: '#cdata',
  commentPropName: '#comment',
  ignoreDeclaration: true,
  ignorePiTags: true,
  maxNestedTags: 1000,
  transformTagName: (name: string): string => (name.startsWith(SHIELD) ? name : SHIELD + name),
});

function lineFinder(text: string): (offset: number) => number {
  let line = 1;
  let next = text.indexOf('\n');
  // Offsets are asked for in document order, so one pass serves them all.
  return (offset) => {
    for (; next !== -1 && next < offset; next = text.indexOf('\n', next + 1)) line++;
    return line;
  };
}

const tagOf = (node: RawNode): string => Object.keys(node).find((key) => key !== ':@') ?? '';
const innerText = (node: unknown): string => ((node as RawNode[])[0]?.['#text'] as string | undefined) ?? '';

/** Parses XML text to its root element. No DTD or external entity is ever read. */
export function parseXml(source: string, file: string): XmlElement {
  assertFileSize(source.length, file);
  const text = applyDoctype(normalizeText(source), file);
  const spans = checkMarkup(text, file).values();
  const lineAt = lineFinder(text);
  const unreadable = (cause: unknown): TybatisError =>
    new TybatisError('invalid-xml', `the XML cannot be read: ${messageOf(cause)}`, { at: { file, line: 1 }, cause });

  const toElement = (node: RawNode, tag: string): XmlElement & { readonly endLine: number } => {
    const { value: span } = spans.next();
    if (!span) throw unreadable('its markup is ambiguous');
    const at = { file, line: lineAt(span.start) };
    const attributes = Object.create(null) as Record<string, string>;
    for (const [key, value] of Object.entries((node[':@'] ?? {}) as Record<string, string>)) {
      attributes[key.slice(2)] = decodeReferences(value.replace(/[\n\t\uFDD0]/g, ' '), at);
    }
    const children = toChildren(node[tag] as RawNode[], lineAt(span.contentStart));
    return { kind: 'element', name: tag.slice(SHIELD.length), attributes, children, at, endLine: lineAt(span.end) };
  };

  const toChildren = (nodes: readonly RawNode[], firstLine: number): XmlNode[] => {
    const children: XmlNode[] = [];
    let line = firstLine;
    let run: { kind: 'text'; text: string; at: Position } | undefined;
    for (const node of nodes) {
      const tag = tagOf(node);
      const at = { file, line };
      if (tag.startsWith(SHIELD)) {
        const element = toElement(node, tag);
        children.push(element);
        [line, run] = [element.endLine, undefined];
        continue;
      }
      const raw = tag === '#text' ? (node[tag] as string) : innerText(node[tag]);
      const lines = countLines(raw);
      line += lines;
      if (tag === '#cdata') {
        children.push({ kind: 'text', text: raw.replaceAll(ENTITY_LINE_BREAK, '\n'), at });
        run = undefined;
      } else if (tag === '#text') {
        const decoded = decodeReferences(raw, at).replaceAll(ENTITY_LINE_BREAK, '\n');
        if (run) run.text += decoded;
        else children.push((run = { kind: 'text', text: decoded, at }));
      } else if (run && /\n[ \t]*$/.test(run.text)) {
        // A comment on lines of its own leaves them blank, so that positions further on stay right.
        run.text += '\n'.repeat(lines);
      }
    }
    return children;
  };

  let nodes: RawNode[];
  try {
    nodes = parser.parse(text) as RawNode[];
  } catch (cause) {
    throw unreadable(cause);
  }
  const root = nodes.find((node) => tagOf(node).startsWith(SHIELD));
  if (!root) throw unreadable('it has no root element');
  return toElement(root, tagOf(root));
}

/** Reads an XML file in the encoding that it marks or declares. */
export function readXml(path: string): XmlElement {
  const bytes = readBytes(path);
  const file = displayPath(path);
  const declared = declaredEncoding(bytes);
  // A declaration that can be read as ASCII is not in UTF-16, whatever it says.
  const encoding = markedEncoding(bytes) ?? (declared && !/^utf-?16/i.test(declared) ? declared : 'UTF-8');
  const cure = 'save the file as UTF-8 and declare that, or name its real encoding: <?xml version="1.0" encoding="…"?>';
  return parseXml(decode(bytes, encoding, file, cure), file);
}
