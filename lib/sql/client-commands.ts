// The lines of a script that are meant for the program that reads it: psql, mysql, sqlite3 or MyBatis's ScriptRunner.

import { TybatisError } from '../support/errors.js';
import type { Lexicon } from './dialect.js';
import type { SqlToken } from './lexer.js';
import { badScript, standIn, textOf, type ScriptStatement } from './script-statement.js';

/** What ends a statement. */
export interface Delimiter {
  readonly text: string;
  /** As in MyBatis, it counts only as the last thing on a line. */
  readonly endsLine: boolean;
}

export const SEMICOLON: Delimiter = { text: ';', endsLine: false };

/** What a line asks for. With neither a delimiter nor a statement, it is passed over. */
export interface ClientCommand {
  /** How much of the line it takes. */
  readonly length: number;
  readonly delimiter?: Delimiter;
  readonly statement?: ScriptStatement;
}

const DELIMITER_COMMENT = /^(?:--|\/\/)\s*(?:\/\/)?\s*@delimiter[ \t]+([^ \t\r]+)/i;
const DELIMITER_LINE = /^delimiter[ \t]+(?:(['"`])(.+?)\1|([^ \t\r]+))/i;
/** Such a line cannot be a column named `delimiter`, so it counts even where a statement has not been ended. */
export const UNMISTAKABLE_DELIMITER = /^delimiter[ \t]+[^\w\s,=()<>+'"`-]\S*\s*$/i;
/** It turns off the client's own commands that reach outside the database, and we have none. */
const SANDBOX = /^\/\*M?!999999\\-.*?\*\//;
/** These guard psql, print a message, or ask for the stop at the first failure that we always make. */
const NO_EFFECT = /^\\(?:(?:restrict|unrestrict|echo)(?:\s|$)|set\s+ON_ERROR_STOP\s+'?(?:on|true|1)'?\s*$)/i;
const CONNECT = /^\\c(?:onnect)?(?:\s+-reuse-previous=on)?(?:\s+("(?:[^"]|"")+"|[\w.\x80-\xff-]+))?\s*;?\s*$/;
const CONNECTION_STRING = /^dbname='((?:[^'\\]|\\.)*)'$/;
/** The mysql client needs no delimiter after it. */
const USE_LINE = /^use[ \t]+(`(?:[^`]|``)+`|[\w\x80-\xff]+)[ \t\r]*$/i;
const ENCODING = /^\\encoding\s+'?(\w+)'?\s*$/;

function unsupported(command: string, client: string): TybatisError {
  const hint = `take the line out, or run the script with ${client}`;
  return new TybatisError('unsupported', `${textOf(command)} is a command of ${client}, and not SQL`, { hint });
}

function delimiterOf(text: string, endsLine: boolean): Delimiter {
  if (text.includes('\\')) throw badScript('a delimiter cannot hold a backslash', 'choose another, such as $$');
  return text === ';' ? SEMICOLON : { text, endsLine };
}

function databaseOf(argument: string | undefined): string | undefined {
  if (argument === undefined || argument === '-') return undefined;
  const name = argument.startsWith('"') ? argument.slice(1, -1).replaceAll('""', '"') : argument;
  return textOf(CONNECTION_STRING.exec(name)?.[1].replace(/\\(.)/g, '$1') ?? name);
}

/** The refusal of a command that begins with a backslash. */
export function unsupportedBackslash(rest: string, lexicon: Lexicon): TybatisError {
  const [command] = /^\\(?:\w{1,30}|\S?)/.exec(rest) as RegExpExecArray;
  return unsupported(command, lexicon.postgres ? 'psql' : 'the mysql client');
}

function readPsqlCommand(rest: string, line: number, lexicon: Lexicon): ClientCommand {
  const { length } = rest;
  if (NO_EFFECT.test(rest)) return { length };
  const connect = CONNECT.exec(rest);
  if (connect)
    return { length, statement: { ...standIn('reset all', line), connects: { database: databaseOf(connect[1]) } } };
  const encoding = ENCODING.exec(rest);
  if (encoding) return { length, statement: standIn(`set client_encoding = '${encoding[1]}'`, line) };
  throw unsupportedBackslash(rest, lexicon);
}

function readMySqlCommand(rest: string, line: number): ClientCommand | undefined {
  const sandbox = SANDBOX.exec(rest);
  if (sandbox) return { length: sandbox[0].length };
  if (/^source\s/i.test(rest)) throw unsupported('source', 'the mysql client');
  const use = USE_LINE.exec(rest);
  if (use) return { length: rest.length, statement: standIn(`use ${use[1]}`, line) };
  const found = DELIMITER_LINE.exec(rest);
  return found ? { length: found[0].length, delimiter: delimiterOf(found[2] ?? found[3], false) } : undefined;
}

/** Whether a token that comes between statements may begin a command. */
export function mayBeginCommand({ kind, key, text }: SqlToken): boolean {
  if (kind === 'comment') return text.startsWith('--');
  return kind === 'symbol' ? '\\/-.'.includes(key) : ['delimiter', 'source', 'use'].includes(key);
}

/** Reads the `rest` of a line, from a token between statements. Undefined if it is SQL, or a comment of SQL's. */
export function readClientCommand(rest: string, line: number, lexicon: Lexicon): ClientCommand | undefined {
  const { length } = rest;
  const comment = DELIMITER_COMMENT.exec(rest);
  if (comment) return { length, delimiter: delimiterOf(comment[1], true) };
  // MyBatis takes both for comments, and the mysql client the second, although the server would not.
  if (rest.startsWith('//') || (lexicon.mysql && /^--\S/.test(rest))) return { length };
  if (lexicon.mysql) return readMySqlCommand(rest, line);
  if (lexicon.postgres) return rest.startsWith('\\') ? readPsqlCommand(rest, line, lexicon) : undefined;
  const dotted = /^\.[a-z]\w{0,30}/.exec(rest);
  if (dotted) throw unsupported(dotted[0], 'sqlite3');
  return undefined;
}
