import { statSync } from 'node:fs';
import { Problems } from './problems.js';
import type { Setup } from './setup.js';
import { findFiles } from './sources.js';

const INTERVAL_MS = 150;

function fingerprint(setup: Setup): string {
  try {
    const stamps = findFiles(setup, new Problems()).map(({ path }) => {
      const { mtimeMs, ctimeMs, size } = statSync(path);
      return `${path} ${mtimeMs} ${ctimeMs} ${size}`;
    });
    return stamps.join('\n');
  } catch {
    // An editor is in the middle of replacing a file.
    return '';
  }
}

/**
 * Calls back when mapper files have changed, come or gone, and are at rest again. It polls, since change events miss
 * new folders, editors that save by renaming, and the mounts of containers. Gives the function that stops it.
 */
export function watchMappers(setup: Setup, onChange: () => void): () => void {
  let loaded = fingerprint(setup);
  let latest = loaded;
  const poll = (): void => {
    const [started, now] = [performance.now(), fingerprint(setup)];
    // However many files there are, looking at them takes a twentieth of the time at most.
    timer = setTimeout(poll, Math.max(INTERVAL_MS, 20 * (performance.now() - started))).unref();
    const atRest = now === latest;
    latest = now;
    if (!atRest || now === loaded) return;
    loaded = now;
    onChange();
  };
  let timer = setTimeout(poll, INTERVAL_MS).unref();
  return () => clearTimeout(timer);
}
