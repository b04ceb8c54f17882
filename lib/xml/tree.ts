import type { Position } from '../support/errors.js';

export interface XmlElement {
  readonly kind: 'element';
  readonly name: string;
  readonly attributes: Readonly<Record<string, string | undefined>>;
  readonly children: readonly XmlNode[];
  readonly at: Position;
}

/** A run of text, or one CDATA section. Text on both sides of a comment is one run. */
export interface XmlText {
  readonly kind: 'text';
  readonly text: string;
  readonly at: Position;
}

export type XmlNode = XmlElement | XmlText;

/** The child elements, or those with one name. */
export function elementsOf(parent: XmlElement, name?: string): XmlElement[] {
  return parent.children.filter(
    (child): child is XmlElement => child.kind === 'element' && (name === undefined || child.name === name),
  );
}

export function countLines(text: string, end: number = text.length): number {
  let count = 0;
  for (let at = text.indexOf('\n'); at !== -1 && at < end; at = text.indexOf('\n', at + 1)) count++;
  return count;
}

/** The position of an offset in text that starts at `at`. */
export function positionIn(at: Position, text: string, offset: number): Position {
  const lines = countLines(text, offset);
  return lines === 0 ? at : { file: at.file, line: at.line + lines };
}
