#!/usr/bin/env node
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { TybatisError } from '../support/errors.js';
import { oneOf } from '../support/suggest.js';
import { parseArguments, PROJECT_FLAGS, UsageError, type Arguments } from './arguments.js';
import { check } from './check/command.js';
import { generate } from './generate/command.js';
import { HELP } from './help.js';
import { importProject } from './import/command.js';
import { asUsage } from './project.js';
import { render, run } from './statement-commands.js';
import { printable } from './terminal.js';
import { types } from './types/command.js';

/** Each command, with the flags that it takes. */
const COMMANDS = new Map<string, readonly [(args: Arguments) => Promise<number>, ...flags: string[]]>([
  ['generate', [generate, 'url', 'out', 'schema', 'tables', 'exclude', 'check']],
  ['import', [importProject, ...PROJECT_FLAGS, 'out']],
  ['check', [check, ...PROJECT_FLAGS, 'format']],
  ['types', [types, ...PROJECT_FLAGS, 'out', 'check', 'watch']],
  ['render', [render, ...PROJECT_FLAGS, 'param']],
  ['run', [run, ...PROJECT_FLAGS, 'param', 'commit']],
]);

const print = (text: string): number => (console.log(text), 0);

async function main([name, ...rest]: (string | undefined)[]): Promise<number> {
  if (name === undefined) throw new UsageError(`name a command\n\n${HELP}`);
  if (['--help', '-h', 'help'].includes(name)) return print(HELP);
  if (name === '--version')
    return print(
      (JSON.parse(readFileSync(join(__dirname, '../../package.json'), 'utf8')) as { version: string }).version,
    );
  const [command, ...flags] = COMMANDS.get(name) ?? [];
  if (!command) throw new UsageError(`there is no command "${name}"; ${oneOf(name, COMMANDS.keys())}`);
  const args = parseArguments(rest as string[], flags);
  return args.flags.help ? print(HELP) : command(args);
}

function fail(thrown: unknown): number {
  const error = asUsage(thrown);
  const isExpected = error instanceof UsageError || error instanceof TybatisError;
  console.error(isExpected ? `tybatis: ${printable(error.message)}` : error);
  return error instanceof TybatisError ? 1 : 2;
}

// A reader such as `head` may leave early.
process.stdout.on('error', () => process.exit());

// A configuration module may have opened a pool of its own, which would keep the process alive.
void main(process.argv.slice(2))
  .catch(fail)
  .then((status) => process.stdout.write('', () => process.exit(status)));
