import { existsSync, statSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { readSetup, type Setup } from '../../builder/setup.js';
import { schemaReaderFor } from '../../driver/schema-readers.js';
import type { Schema, SchemaTable } from '../../driver/schema.js';
import { parseUrl } from '../../driver/url.js';
import { DatabaseError } from '../../support/errors.js';
import { urlFrom, UsageError, type Arguments } from '../arguments.js';
import { isModuleFolder } from '../output.js';
import { withConnection } from '../project.js';
import { plural, printable } from '../terminal.js';
import { filesOf } from './files.js';
import { modelOf } from './model.js';
import { readRunRecord, RECORD, runRecordText } from './record.js';
import { chooseSchema, chooseTables } from './selection.js';
import { Update } from './update.js';
import { usableTables } from './usable.js';

const warn = (text: string): void => console.error(printable(`warning: ${text}`));

const say = (lines: readonly string[]): void => console.log(printable(lines.join('\n')));

const waitingLine = (name: string): string => `${name} is waiting; take what you need from it, and remove it`;

/** SQLite opens any file, and finds out only when it reads. */
function asWrongFile(error: unknown, url: string): unknown {
  const isWrong = error instanceof DatabaseError && error.sqlState === 'SQLITE_NOTADB';
  return isWrong ? new UsageError(`${resolve(parseUrl(url).database as string)} is not a SQLite database`) : error;
}

/** The schema, with only the tables that get code. */
async function readSchema(url: string, setup: Setup, { flags }: Arguments): Promise<Schema> {
  const schema = await withConnection(setup, async (connection) => {
    const reader = schemaReaderFor(connection, parseUrl(url));
    return reader.read(await chooseSchema(reader, flags.schema));
  }).catch((error: unknown) => {
    throw asWrongFile(error, url);
  });
  const { tables, warnings } = usableTables(chooseTables(schema.tables, flags.tables, flags.exclude));
  for (const warning of warnings) warn(warning);
  if (tables.length > 0) return { ...schema, tables };
  const hint = schema.tables.length > 0 ? 'choose others' : 'run your migrations first, or name another with --schema';
  throw new UsageError(`there is no table or view to write in the schema "${schema.name}"; ${hint}`);
}

function counted(tables: readonly SchemaTable[]): string {
  const views = tables.filter(({ isView }) => isView).length;
  return `${plural(tables.length - views, 'table')} and ${plural(views, 'view')}`;
}

function reportStale({ written, removed, conflicts, waiting }: Update, isRecordStale: boolean, out: string): number {
  const stale = [
    ...written.map((name) => `${name} ${existsSync(join(out, name)) ? 'is out of date' : 'is missing'}`),
    ...removed.map((name) => `${name} is left over`),
    ...conflicts.map(({ name, wasWritten }) =>
      wasWritten
        ? `${name} is out of date, and you have changed it`
        : `${name} is in the way, and is not this command's`,
    ),
  ];
  if (stale.length === 0 && isRecordStale) stale.push(`${RECORD} is out of date`);
  const lines = [...stale, ...waiting.map(waitingLine)].map((line) => `  ${line}`);
  if (lines.length === 0) say([`${out} is up to date.`]);
  else say([`${out} is stale${stale.length > 0 ? '; run this command without --check' : ''}:`, ...lines]);
  return lines.length === 0 ? 0 : 1;
}

function reportRun({ written, removed, conflicts }: Update, { tables }: Schema, out: string): number {
  say([
    `${counted(tables)} in ${out}: wrote ${plural(written.length, 'file')}, and removed ${removed.length}.`,
    ...(conflicts.length > 0 ? [`Kept ${plural(conflicts.length, 'file')} of yours:`] : []),
    ...conflicts.map(({ name, advice }) => `  ${name}: ${advice}`),
  ]);
  return conflicts.some(({ blocks }) => blocks) ? 1 : 0;
}

/** `tybatis generate`. */
export async function generate(args: Arguments): Promise<number> {
  const { out, schema: qualifier, check } = args.flags;
  const url = urlFrom(args);
  if (url === undefined || !out || args.positionals.length > 0)
    throw new UsageError('name the database and the output, and nothing else: generate --url URL --out DIR');
  if (existsSync(out) && !statSync(out).isDirectory()) throw new UsageError(`${out} is a file; --out takes a folder`);
  const before = readRunRecord(out);
  const setup = readSetup({ url }, true);
  const schema = await readSchema(url, setup, args);
  const model = modelOf(schema, before.names);
  const files = filesOf(model, { lexicon: setup.dialect.lexicon, isModule: isModuleFolder(out), qualifier });
  const update = new Update(out, files, before);
  const record = runRecordText({ digests: update.digests, offers: update.offers, names: model.given });
  const isRecordStale = record !== runRecordText(before);
  for (const name of update.edited) warn(`you have changed ${name}, so no migration can update it`);
  if (check) return reportStale(update, isRecordStale, out);
  for (const name of update.waiting) warn(waitingLine(name));
  update.apply();
  if (isRecordStale) writeFileSync(join(out, RECORD), record);
  return reportRun(update, schema, out);
}
