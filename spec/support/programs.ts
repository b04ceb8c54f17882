import { execFile } from 'node:child_process';
import { mkdirSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { ROOT } from './helpers.js';

/** Runs Node, and gives the status and the output whatever the status is. */
export const node = (args, { env = {}, ...options } = {}) =>
  new Promise((resolve) => {
    execFile(
      process.execPath,
      args,
      { cwd: ROOT, env: { ...process.env, DATABASE_URL: '', ...env }, ...options },
      (error, stdout, stderr) => resolve({ status: error?.code ?? 0, stdout, stderr }),
    );
  });

export const CLI = join(ROOT, 'dist/cli/main.js');
export const TSX = ['--import', require.resolve('tsx')];

export const tybatis = (args, options) => node([CLI, ...args], options);
export const tsc = (cwd, ...args) =>
  node([require.resolve('typescript/bin/tsc'), '--strict', '--module', 'node20', '--target', 'es2022', ...args], {
    cwd,
  });

/** Makes a folder a project that has the library installed, and these others. */
export function install(folder, ...others) {
  mkdirSync(join(folder, 'node_modules'));
  symlinkSync(ROOT, join(folder, 'node_modules/tybatis'));
  for (const name of others) symlinkSync(join(ROOT, 'node_modules', name), join(folder, 'node_modules', name));
  return folder;
}
