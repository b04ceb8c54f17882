import { build, type Built } from '../builder/build.js';
import type { FactoryOptions } from '../builder/options.js';
import { readSetup, type Setup } from '../builder/setup.js';
import { openPool } from '../driver/data-source.js';
import type { Connection } from '../driver/seam.js';
import { parseUrl } from '../driver/url.js';
import { TybatisError } from '../support/errors.js';
import { UsageError } from './arguments.js';

const NOT_THE_MAPPERS = /^(connection-|pool-exhausted|missing-driver)/;

/** A failure that says nothing about the mappers is a wrong call. */
export function asUsage(error: unknown): unknown {
  if (!(error instanceof TybatisError)) return error;
  const isCall =
    NOT_THE_MAPPERS.test(error.code) ||
    (error.file === undefined && /^(file-not-found|invalid-(configuration|argument))$/.test(error.code));
  return isCall ? new UsageError(error.message) : error;
}

/** Builds all that can be built. A path that matches nothing is thrown, and the other problems are kept. */
export function loadProject(options: FactoryOptions, connects: boolean): Built {
  const built = build(readSetup(options, connects));
  for (const error of built.linker.problems.errors) if (asUsage(error) !== error) throw error;
  return built;
}

/** Lends a connection for preparing statements. An SQLite file is opened read-only, and is not made if it is missing. */
export async function withConnection<T>(
  { target, pool: limits, settings }: Setup,
  work: (connection: Connection) => Promise<T>,
): Promise<T> {
  const address = target && 'address' in target ? target.address : parseUrl('sqlite::memory:');
  const isFile = address.scheme === 'sqlite' && address.database !== ':memory:';
  const parameters = isFile ? new Map([['mode', 'ro']]) : address.parameters;
  const pool = openPool({ scheme: address.scheme, address: { ...address, parameters } }, limits, settings);
  try {
    return await work(await pool.acquire());
  } finally {
    await pool.close();
  }
}
