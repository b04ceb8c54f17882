// The first line of each file that a run rewrites.

import { existsSync, readFileSync } from 'node:fs';

const MARK = 'Written by tybatis generate';

/** Rises when what the user's files rely on changes: the names of the files, their exports, or the ids in the XML. */
export const CODE_FORMAT = 1;

export const headerFor = (ownFile: string): string =>
  `${MARK} (format ${CODE_FORMAT}). Each run rewrites it, so put your own code in ${ownFile}.`;

/** Whether a mapper file is one of those. */
export function isGeneratedXml(path: string): boolean {
  return existsSync(path) && readFileSync(path, 'utf8').startsWith(`<!-- ${MARK} `);
}
