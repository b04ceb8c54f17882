import { inspect } from 'node:util';
import { loadConfiguration } from '../builder/build.js';
import type { FactoryOptions } from '../builder/options.js';
import { readSetup } from '../builder/setup.js';
import { loadLazy } from '../executor/load-lazy.js';
import type { Configuration } from '../mapping/configuration.js';
import type { MappedStatement } from '../mapping/mapped-statement.js';
import { createSqlSessionFactory } from '../session/factory.js';
import { messageOf } from '../support/errors.js';
import { isBytes, isMap, toBuffer } from '../support/objects.js';
import { parseJson, stringifyJson } from '../types/json.js';
import { optionsFrom, UsageError, type Arguments } from './arguments.js';
import { plural, printable } from './terminal.js';

async function read(args: Arguments): Promise<{ id: string; parameter: unknown; options: FactoryOptions }> {
  const [id, ...paths] = args.positionals as (string | undefined)[];
  if (id === undefined) throw new UsageError('name the statement');
  let parameter: unknown;
  try {
    parameter = parseJson(args.flags.param ?? 'null', (value) => value);
  } catch {
    throw new UsageError(`--param is not valid JSON; write it like --param '{"id": 1}'`);
  }
  return { id, parameter, options: await optionsFrom(args, paths as string[]) };
}

function statementOf(configuration: Configuration, id: string): MappedStatement {
  try {
    return configuration.getMappedStatement(id);
  } catch (error) {
    throw new UsageError(messageOf(error));
  }
}

/** JSON has no cycles, bytes or maps. */
function asData(value: unknown, ancestors: readonly unknown[] = []): unknown {
  if (typeof value !== 'object' || value === null) return value;
  if (isBytes(value)) return `\\x${toBuffer(value).toString('hex')}`;
  if (ancestors.includes(value)) return '[Circular]';
  if ('toJSON' in value) return value;
  const inner = (item: unknown): unknown => asData(item, [...ancestors, value]);
  if (Symbol.iterator in value && !isMap(value)) return [...(value as Iterable<unknown>)].map(inner);
  return Object.fromEntries(
    (isMap(value) ? [...value] : Object.entries(value)).map(([key, item]) => [String(key), inner(item)]),
  );
}

const show = (value: unknown): string =>
  process.stdout.isTTY
    ? inspect(value, { depth: null, maxArrayLength: null, colors: !process.env.NO_COLOR })
    : stringifyJson(asData(value));

export async function render(args: Arguments): Promise<number> {
  const { id, parameter, options } = await read(args);
  const { sql, values } = statementOf(await loadConfiguration(options), id).getBoundSql(parameter);
  const lines = sql
    .split('\n')
    .map((line) => line.trim())
    .filter(Boolean);
  // White space inside a string is part of it.
  const tidy = lines.every((line) => line.split("'").length % 2 === 1) ? lines.join('\n') : sql;
  console.log(`${printable(tidy)}\n-- values: ${stringifyJson(asData(values))}`);
  return 0;
}

export async function run(args: Arguments): Promise<number> {
  const { id, parameter, options } = await read(args);
  const setup = readSetup(options, true);
  if (!setup.target) throw new UsageError('name the database with --url or DATABASE_URL');
  await using factory = await createSqlSessionFactory(options);
  const statement = statementOf(factory.configuration, id);
  const commitsItself = (): boolean =>
    /(^|;)\s*(create|alter|drop|truncate|rename|lock|grant|revoke)\b/i.test(statement.getBoundSql(parameter).sql);
  if (setup.dialect.lexicon.mysql && !args.flags.commit && commitsItself())
    throw new UsageError('MySQL cannot roll this statement back; pass --commit to run it');
  await using session = factory.openSession({ executorType: 'SIMPLE' });
  if (statement.commandType === 'select')
    console.log(show(await loadLazy(await session.selectList(id, parameter), { depth: 5 })));
  else
    console.log(
      `${plural(await session.update(id, parameter), 'row')}${typeof parameter === 'object' && parameter ? `\n${show(parameter)}` : ''}`,
    );
  if (args.flags.commit) await session.commit();
  else if (statement.commandType !== 'select') console.error('rolled back; pass --commit to keep it');
  return 0;
}
