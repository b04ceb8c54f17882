import { existsSync } from 'node:fs';
import { createRequire } from 'node:module';
import { resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { parseArgs } from 'node:util';
import type { FactoryOptions } from '../builder/options.js';
import { messageOf } from '../support/errors.js';
import { hasExtension } from '../support/files.js';
import { isPlain } from '../support/objects.js';
import { oneOf } from '../support/suggest.js';

/** The command was called wrongly, or its database cannot be reached. It ends with status 2. */
export class UsageError extends Error {}

const FLAGS = {
  config: { type: 'string' },
  environment: { type: 'string' },
  url: { type: 'string' },
  'database-id': { type: 'string' },
  property: { type: 'string', multiple: true },
  format: { type: 'string' },
  out: { type: 'string' },
  schema: { type: 'string' },
  tables: { type: 'string', multiple: true },
  exclude: { type: 'string', multiple: true },
  check: { type: 'boolean' },
  watch: { type: 'boolean' },
  param: { type: 'string' },
  commit: { type: 'boolean' },
  help: { type: 'boolean', short: 'h' },
} as const;

/** The flags that `optionsFrom` reads. */
export const PROJECT_FLAGS = ['config', 'environment', 'url', 'database-id', 'property'];

export interface Arguments {
  readonly flags: ReturnType<typeof parseArgs<{ options: typeof FLAGS }>>['values'];
  readonly positionals: readonly string[];
}

export function parseArguments(args: string[], own: readonly string[]): Arguments {
  const known = [...own, 'help'];
  for (const token of parseArgs({ args, options: FLAGS, strict: false, tokens: true }).tokens) {
    if (token.kind !== 'option' || known.includes(token.name)) continue;
    throw new UsageError(
      `this command has no option ${token.rawName}; ${oneOf(
        token.rawName,
        known.map((name) => `--${name}`),
      )}`,
    );
  }
  try {
    const { values, positionals } = parseArgs({ args, options: FLAGS, allowPositionals: true });
    return { flags: values, positionals };
  } catch (error) {
    throw new UsageError(messageOf(error));
  }
}

async function importModule(path: string): Promise<unknown> {
  const load = createRequire(path);
  try {
    if (/\.[cm]?ts$/.test(path)) load('tsx/cjs');
  } catch {
    // A Node that strips types itself may still manage.
    return import(pathToFileURL(path).href);
  }
  return /\.[cm]?ts$/.test(path) ? (load(path) as unknown) : import(pathToFileURL(path).href);
}

async function configOptions(config: string): Promise<FactoryOptions> {
  if (!existsSync(config)) throw new UsageError(`there is no file ${config}`);
  if (hasExtension(config, '.xml')) return { config };
  let exported = await importModule(resolve(config)).catch((error: unknown) => {
    throw new UsageError(
      `${config} cannot be loaded: ${messageOf(error)}${config.endsWith('ts') ? '\nA TypeScript module needs tsx: npm install --save-dev tsx' : ''}`,
    );
  });
  for (
    let inner = exported;
    inner;
    inner = (inner as { default?: unknown }).default ?? (inner as { options?: unknown }).options
  )
    exported = inner;
  const options: unknown = await (typeof exported === 'function' ? (exported as () => unknown)() : exported);
  if (isPlain(options) && (options.mappers ?? options.config)) return options;
  throw new UsageError(`${config} must export the factory's options, as its default export or as "options"`);
}

/** The factory's options from the command line. */
export async function optionsFrom({ flags }: Arguments, paths: readonly string[]): Promise<FactoryOptions> {
  if (flags.config === undefined && paths.length === 0) throw new UsageError('name the mapper files, or pass --config');
  const base = flags.config === undefined ? {} : await configOptions(flags.config);
  const properties = (flags.property ?? []).map((pair): [string, string] => {
    if (!pair.includes('=')) throw new UsageError('--property takes NAME=VALUE');
    return [pair.slice(0, pair.indexOf('=')), pair.slice(pair.indexOf('=') + 1)];
  });
  const url = urlFrom({ flags, positionals: [] });
  return {
    ...base,
    ...(url === undefined ? {} : { url, dataSource: undefined }),
    mappers: [base.mappers ?? [], paths].flat(),
    environment: flags.environment ?? base.environment,
    databaseId: flags['database-id'] ?? base.databaseId,
    properties: { ...base.properties, ...Object.fromEntries(properties) },
    ...{ replicas: undefined, watch: false },
  };
}

/** `--url ''` turns `DATABASE_URL` off. */
export const urlFrom = ({ flags }: Arguments): string | undefined =>
  (flags.url ?? process.env.DATABASE_URL) || undefined;
