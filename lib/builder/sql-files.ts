import { basename, dirname, extname, sep } from 'node:path';
import { guessVendor } from '../driver/data-source.js';
import type { CommandType } from '../mapping/mapped-statement.js';
import { eachToken } from '../sql/lexer.js';
import { mapperError } from '../support/errors.js';
import { commentedEncoding, decode, displayPath, readBytes } from '../support/files.js';
import type { XmlElement, XmlText } from '../xml/tree.js';
import type { Problems } from './problems.js';
import type { Setup } from './setup.js';

/** A `.sql` file: the two-way SQL of the statement that its folder and its name spell. */
export interface SqlFile {
  readonly namespace: string;
  readonly name: string;
  readonly text: XmlText;
}

/** Doma's names for databases, as in `selectById-postgres.sql`. */
const VARIANT = /^(.*)-(postgres|mysql|sqlite|h2|hsqldb|oracle|db2|mssql|mssql2008|standard)$/;

function read(path: string): XmlText {
  const [bytes, file] = [readBytes(path), displayPath(path)];
  const cure = 'save the file as UTF-8, or name its encoding on the first line: -- encoding: Shift_JIS';
  return {
    kind: 'text',
    text: decode(bytes, commentedEncoding(bytes) ?? 'UTF-8', file, cure),
    at: { file, line: 1 },
  };
}

export function readSqlFiles(paths: readonly string[], { dialect }: Setup, problems: Problems): SqlFile[] {
  const files = new Map<string, SqlFile & { readonly variant: boolean }>();
  for (const path of paths) {
    const [, name = basename(path, extname(path)), database] = (VARIANT.exec(basename(path, extname(path))) ?? []) as (
      string | undefined
    )[];
    if (database !== undefined && guessVendor(database)?.dialect !== dialect) continue;
    const folders = dirname(path).split(sep);
    const namespace = folders.slice(folders.includes('META-INF') ? folders.lastIndexOf('META-INF') + 1 : -1).join('.');
    const [other, variant, text] = [
      files.get(`${namespace}.${name}`),
      database !== undefined,
      problems.attempt(undefined, () => read(path)),
    ];
    if (text && other?.variant === variant) {
      problems.add(
        mapperError(
          text.at,
          `the statement "${namespace}.${name}" is also in ${other.text.at.file}`,
          'rename a folder',
          'duplicate-id',
        ),
      );
    } else if (text && !other?.variant) files.set(`${namespace}.${name}`, { namespace, name, text, variant });
  }
  return [...files.values()];
}

/** The file for a statement. Its folder may spell the whole namespace, or the last part. */
export function sqlFileFor(files: readonly SqlFile[], namespace: string, name: string): SqlFile | undefined {
  const named = files.filter((file) => file.name === name);
  return (
    named.find((file) => file.namespace === namespace) ?? named.find((file) => namespace.endsWith(`.${file.namespace}`))
  );
}

/** The statement for a file that no element or decorator claims. */
export function standaloneStatement({ name, text }: SqlFile, { dialect }: Setup): XmlElement {
  let verb: string | undefined;
  for (const { key, depth } of eachToken(text.text, dialect.lexicon)) {
    if (depth !== 0) continue;
    if (key === 'returning') verb = 'select';
    else if (verb === undefined && /^(select|insert|update|delete|replace|merge)$/.test(key)) verb = key;
  }
  const tag = (verb ?? 'update').replace(/replace|merge/, 'insert') as CommandType;
  const attributes = { id: name, lang: 'two-way', resultType: tag === 'select' ? 'Row' : undefined };
  return { kind: 'element', name: tag, attributes, children: [text], at: text.at };
}
