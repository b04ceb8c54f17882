import { posix } from 'node:path';
import type { Position } from '../../../support/errors.js';
import { quoted } from '../../code-text.js';
import type { CodeFile } from './code-file.js';

const placeOf = ({ file, line }: Position): string => `${posix.basename(file)}:${line}`;

/** An expression for a function that throws. */
export const notPorted = (file: CodeFile, what: string, at: Position): string =>
  `${file.shared('plus', 'notPorted')}(${quoted(what)}, ${quoted(placeOf(at))})`;

/** A statement that throws. */
export const throwNotPorted = (what: string, at: Position): string =>
  `throw new Error(${quoted(`${what} is still to be ported from ${placeOf(at)}`)});`;
