import { existsSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { applyChange, compareFiles, type Digests, type FileChange, type Files } from '../output.js';
import { GENERATED } from './layout.js';

/** A file that the user has changed, and that the database would change too. */
export interface Conflict {
  readonly name: string;
  readonly advice: string;
  /** The output is stale until the user has acted. */
  readonly blocks: boolean;
}

const isRewritten = ({ name }: FileChange): boolean => name.startsWith(`${GENERATED}/`);

function adviceFor(change: FileChange): string {
  const { name, action } = change;
  if (!isRewritten(change) && action === 'offer') return `compare it with ${name}.new, and then remove that`;
  if (!isRewritten(change)) return 'its table is gone or left out, so it no longer compiles; remove it';
  if (action === 'offer') return `the new form is ${name}.new; move your changes out, remove the file, and run again`;
  return 'its table is gone or left out; remove it';
}

/** What a run has to do to the output folder. */
export class Update {
  readonly #changes: readonly FileChange[];

  constructor(
    private readonly folder: string,
    files: Files,
    before: Digests,
  ) {
    this.#changes = compareFiles(folder, files, before);
  }

  get written(): string[] {
    return this.#changes.filter(({ action }) => action === 'write').map(({ name }) => name);
  }

  get removed(): string[] {
    return this.#changes.filter(({ action }) => action === 'remove').map(({ name }) => name);
  }

  /** Rewritten files that the user has changed, whose tables are as they were. */
  get edited(): string[] {
    return this.#changes.filter((change) => change.action === 'keep' && isRewritten(change)).map(({ name }) => name);
  }

  get conflicts(): Conflict[] {
    const contested = this.#changes.filter(({ action }) => action === 'offer' || action === 'abandon');
    return contested.map((change) => ({ name: change.name, advice: adviceFor(change), blocks: isRewritten(change) }));
  }

  /** The user hears once about a file of their own, and about a rewritten one until it is put right. */
  get digests(): Digests {
    return new Map(this.#changes.map((change) => [change.name, isRewritten(change) ? change.recorded : change.wanted]));
  }

  apply(): void {
    for (const change of this.#changes) {
      applyChange(this.folder, change);
      if (change.action === 'write' || change.action === 'none') this.#withdrawOffer(change);
    }
  }

  /** Removes a `.new` that says no more than its file. */
  #withdrawOffer({ name, content }: FileChange): void {
    const path = join(this.folder, `${name}.new`);
    if (existsSync(path) && readFileSync(path, 'utf8') === content) rmSync(path);
  }
}
