import { isUtf8 } from 'node:buffer';
import { scanMarkers } from '../scripting/placeholders.js';
import { TybatisError } from '../support/errors.js';
import { commentedEncoding, decode, displayPath, readBytes } from '../support/files.js';
import { limitExceeded, LIMITS } from '../support/limits.js';
import { elementsOf, type XmlElement } from '../xml/tree.js';

export type Properties = ReadonlyMap<string, string>;

const ENABLE_DEFAULTS = 'org.apache.ibatis.parsing.PropertyParser.enable-default-value';
const SEPARATOR = 'org.apache.ibatis.parsing.PropertyParser.default-value-separator';

/** What `${name}` is looked up in. */
export type PropertyLookup = Pick<Properties, 'size' | 'get'>;

/** An include's own properties over those around it. Neither is copied, as there may be many includes. */
export function layered(own: Properties, outer: PropertyLookup): PropertyLookup {
  if (own.size === 0) return outer;
  return { size: own.size + outer.size, get: (name) => own.get(name) ?? outer.get(name) };
}

function valueOf(content: string, properties: PropertyLookup, separator: string | undefined): string {
  const at = separator === undefined ? -1 : content.indexOf(separator);
  if (at === -1) return properties.get(content) ?? `\${${content}}`;
  return properties.get(content.slice(0, at)) ?? content.slice(at + (separator?.length ?? 0));
}

/** Fills in each `${name}` that is a property. The others stay, for the statement's parameter. */
export function substitute(text: string, properties: PropertyLookup): string {
  if (properties.size === 0 || !text.includes('${')) return text;
  const separator =
    properties.get(ENABLE_DEFAULTS)?.toLowerCase() === 'true' ? (properties.get(SEPARATOR) ?? ':') : undefined;
  const pieces: string[] = [];
  let length = 0;
  for (const piece of scanMarkers(text, '${', true)) {
    const filled = typeof piece === 'string' ? piece : valueOf(piece.content, properties, separator);
    length += filled.length;
    if (length > LIMITS.statementCharacters) {
      throw limitExceeded('the length of a text with its properties', LIMITS.statementCharacters, 'shorten it');
    }
    if (filled !== '') pieces.push(filled);
  }
  return pieces.join('');
}

/** The element with properties in its own attributes. */
export function withProperties(element: XmlElement, properties: PropertyLookup): XmlElement {
  if (properties.size === 0) return element;
  const attributes = Object.create(null) as Record<string, string>;
  for (const name in element.attributes) attributes[name] = substitute(element.attributes[name] ?? '', properties);
  return { ...element, attributes };
}

/** The same for all the elements in it too. */
export function withPropertiesThroughout(element: XmlElement, properties: Properties): XmlElement {
  if (properties.size === 0) return element;
  const children = elementsOf(element).map((child) => withPropertiesThroughout(child, properties));
  return { ...withProperties(element, properties), children };
}

/** The `<property>` children of an element. */
export function propertiesOf(element: XmlElement | undefined): Map<string, string> {
  const children = element ? elementsOf(element, 'property') : [];
  return new Map(children.map(({ attributes }) => [attributes.name ?? '', attributes.value ?? '']));
}

const ESCAPES: Readonly<Record<string, string | undefined>> = { t: '\t', n: '\n', r: '\r', f: '\f' };

/** What text in GBK and the like, or mixed with UTF-8, looks like when it is read as Latin-1. */
const NOT_LATIN = /[^\x00-\x7f]{3}|[\xc2-\xff][^\x00-\x7f\xc0-\xff]|[^\x00-\x7f\xc0-\xff][^\x00-\x7f]/;

/** Reads a Java `.properties` file: in Unicode or the encoding that it names, and otherwise in Latin-1 as Java does. */
export function readProperties(path: string): Map<string, string> {
  const [bytes, file] = [readBytes(path), displayPath(path)];
  const known = commentedEncoding(bytes) ?? (isUtf8(bytes) ? 'UTF-8' : undefined);
  const cure = 'save the file as UTF-8, or name its encoding on the first line: # encoding: GBK';
  const lines = decode(bytes, known ?? 'latin1', file, cure).split('\n');
  const properties = new Map<string, string>();
  for (let next = 0; next < lines.length;) {
    const at = { file, line: next + 1 };
    let line = lines[next++].replace(/^[ \t\f]+/, '');
    if (line === '' || /^[#!]/.test(line)) continue;
    while (/(?<!\\)(\\\\)*\\$/.test(line)) line = line.slice(0, -1) + (lines[next++] ?? '').replace(/^[ \t\f]+/, '');
    if (!known && NOT_LATIN.test(line))
      throw new TybatisError('invalid-configuration', 'this line is neither UTF-8 nor Latin-1', { at, hint: cure });
    const unescape = (text: string): string =>
      text.replace(/\\(u[0-9a-fA-F]{4}|[^])/g, (_, code: string) => {
        if (code !== 'u')
          return code.length > 1 ? String.fromCharCode(parseInt(code.slice(1), 16)) : (ESCAPES[code] ?? code);
        throw new TybatisError('invalid-configuration', '\\u needs four hex digits', {
          at,
          hint: 'write \\\\ for a backslash',
        });
      });
    const [, key, value] = /^((?:[^\\=: \t\f]|\\[^])*)[ \t\f]*[=:]?[ \t\f]*([^]*)$/.exec(line) as RegExpExecArray;
    properties.set(unescape(key), unescape(value));
  }
  return properties;
}
