import {
  assertFileSize,
  declaredEncoding,
  decode,
  displayPath,
  markedEncoding,
  normalizeText,
  readBytes,
} from '../support/files.js';
import { applyDoctype } from './entities.js';
import { readElements } from './reader.js';
import type { XmlElement } from './tree.js';

/** Parses XML text to its root element. No DTD or external entity is ever read. */
export function parseXml(source: string, file: string): XmlElement {
  assertFileSize(source.length, file);
  return readElements(applyDoctype(normalizeText(source), file), file);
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
