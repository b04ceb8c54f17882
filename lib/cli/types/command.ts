import { existsSync, mkdirSync, readFileSync, renameSync, writeFileSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import type { FactoryOptions } from '../../builder/options.js';
import { readSetup } from '../../builder/setup.js';
import { watchMappers } from '../../builder/watch.js';
import { messageOf } from '../../support/errors.js';
import { normalizeText } from '../../support/files.js';
import { Mutex } from '../../support/mutex.js';
import { optionsFrom, urlFrom, UsageError, type Arguments } from '../arguments.js';
import { loadProject, withConnection } from '../project.js';
import { plural, printable } from '../terminal.js';
import { generate, type Generated } from './generate.js';

async function refresh(options: FactoryOptions, connects: boolean, out: string, onlyCheck: boolean): Promise<number> {
  const built = loadProject(options, connects);
  const { setup, problems } = built.linker;
  problems.throwFirst();
  const write = (connection?: Parameters<typeof generate>[1]): Promise<Generated> =>
    generate(built, connection, resolve(out));
  const { text, notes } = await (connects ? withConnection(setup, write) : write());
  for (const note of notes) console.error(`note: ${printable(note)}`);
  const present = existsSync(out) ? normalizeText(readFileSync(out, 'utf8')) : undefined;
  if (present === text) console.log(`${out} is up to date`);
  else if (onlyCheck)
    console.error(`${out} is ${present === undefined ? 'missing' : 'stale'}; run tybatis types without --check`);
  else {
    if (present && !present.startsWith(text.slice(0, 30)))
      throw new UsageError(`${out} was not written by tybatis types, so it is left alone; choose another --out`);
    mkdirSync(dirname(out), { recursive: true });
    // A compiler that is watching must never see half a file.
    writeFileSync(`${out}.tmp`, text);
    renameSync(`${out}.tmp`, out);
    console.log(`wrote ${out} for ${plural(built.model.statements.size, 'statement')}`);
  }
  return onlyCheck && present !== text ? 1 : 0;
}

export async function types(args: Arguments): Promise<number> {
  const { out = 'tybatis-types.d.ts', check = false, watch } = args.flags;
  if (check && watch) throw new UsageError('--check and --watch do not go together');
  const [options, connects] = [await optionsFrom(args, args.positionals), urlFrom(args) !== undefined];
  if (!watch) return refresh(options, connects, out, check);
  const turns = new Mutex();
  const again = (): void =>
    void turns.run(() =>
      refresh(options, connects, out, false).catch((error: unknown) => console.error(printable(messageOf(error)))),
    );
  watchMappers(readSetup(options, connects), again);
  again();
  return new Promise(() => setInterval(() => undefined, 2 ** 30));
}
