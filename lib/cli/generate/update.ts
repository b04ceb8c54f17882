import { existsSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { applyChange, compareFiles, digestOf, type Digests, type FileChange, type Files } from '../output.js';
import { GENERATED } from './layout.js';
import type { RunRecord } from './record.js';

/** A file of the user's that the database would change too. */
export interface Conflict {
  readonly name: string;
  /** False if it was there before this command wanted its name. */
  readonly wasWritten: boolean;
  readonly advice: string;
  /** The output is stale until the user has acted. */
  readonly blocks: boolean;
}

interface Change extends FileChange {
  /** The `.new` beside the file: `intact` if it is as this command writes or wrote it. */
  readonly offer: 'none' | 'intact' | 'edited';
}

const isRewritten = ({ name }: FileChange): boolean => name.startsWith(`${GENERATED}/`);

/** The new form has nowhere to go. */
const isHeldUp = ({ action, offer }: Change): boolean => action === 'offer' && offer === 'edited';

/** Its `.new` holds nothing of the user's, and nothing that the file still needs. */
function isWithdrawn(change: Change): boolean {
  const isNeeded = change.action === 'offer' || (change.action === 'keep' && !isRewritten(change));
  return change.offer === 'intact' && !isNeeded;
}

function adviceFor(change: Change): string {
  const { name, action, recorded } = change;
  if (action === 'abandon')
    return `its table is gone or left out; remove ${isRewritten(change) ? 'it' : 'the code for that table'}`;
  if (isHeldUp(change))
    return `${name}.new has changes too, so no new form was written; move them out, remove it, and run again`;
  if (isRewritten(change)) return `the new form is ${name}.new; move your changes out, remove the file, and run again`;
  if (recorded !== undefined) return `compare it with ${name}.new, and then remove that`;
  return `this command did not write it; rename it and run again, or merge ${name}.new into it and remove that`;
}

/** What a run has to do to the output folder. */
export class Update {
  readonly #changes: readonly Change[];

  constructor(
    private readonly folder: string,
    files: Files,
    private readonly before: Pick<RunRecord, 'digests' | 'offers'>,
  ) {
    const changes = compareFiles(folder, files, before.digests);
    this.#changes = changes.map((change) => ({ ...change, offer: this.#offerBeside(change) }));
  }

  #offerBeside(change: FileChange): Change['offer'] {
    const path = join(this.folder, `${change.name}.new`);
    if (!existsSync(path)) return 'none';
    const present = digestOf(readFileSync(path));
    const offered = (isRewritten(change) ? this.before.offers : this.before.digests).get(change.name);
    return present === offered || present === change.wanted ? 'intact' : 'edited';
  }

  get written(): string[] {
    return this.#changes.filter(({ action }) => action === 'write').map(({ name }) => name);
  }

  get removed(): string[] {
    return this.#changes.flatMap((change) => [
      ...(change.action === 'remove' ? [change.name] : []),
      ...(isWithdrawn(change) ? [`${change.name}.new`] : []),
    ]);
  }

  /** Rewritten files that the user has changed, whose tables are as they were. */
  get edited(): string[] {
    return this.#changes.filter((change) => change.action === 'keep' && isRewritten(change)).map(({ name }) => name);
  }

  /** The `.new` files of earlier runs that only the user can deal with. */
  get waiting(): string[] {
    const isWaiting = (change: Change): boolean =>
      change.offer !== 'none' && change.action !== 'offer' && !isWithdrawn(change);
    return this.#changes.filter(isWaiting).map(({ name }) => `${name}.new`);
  }

  get conflicts(): Conflict[] {
    const contested = this.#changes.filter(({ action }) => action === 'offer' || action === 'abandon');
    return contested.map((change) => ({
      name: change.name,
      wasWritten: change.recorded !== undefined,
      advice: adviceFor(change),
      blocks: isRewritten(change) || isHeldUp(change),
    }));
  }

  /** A file of the user's own gets each new form once, and a rewritten one until it is put right. */
  get digests(): Digests {
    const digestFor = (change: Change): unknown =>
      isRewritten(change) || isHeldUp(change) ? change.recorded : change.wanted;
    return new Map(this.#changes.map((change) => [change.name, digestFor(change)]));
  }

  get offers(): Digests {
    const offered = this.#changes.filter((change) => change.action === 'offer' && isRewritten(change));
    return new Map(offered.map(({ name, wanted }) => [name, wanted]));
  }

  apply(): void {
    for (const change of this.#changes) {
      if (!isHeldUp(change)) applyChange(this.folder, change);
      if (isWithdrawn(change)) rmSync(join(this.folder, `${change.name}.new`));
    }
  }
}
