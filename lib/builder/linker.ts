import type { Annotated } from '../decorators/annotated.js';
import type { Environment } from '../scripting/scope.js';
import type { Position } from '../support/errors.js';
import type { Declarations } from './declarations.js';
import type { Problems } from './problems.js';
import type { Setup } from './setup.js';

/** What every step of building the model needs. */
export interface Linker extends Declarations {
  readonly setup: Setup;
  readonly environment: Environment;
  readonly annotated: Annotated;
  readonly problems: Problems;
  /** Where each type handler is first named. */
  readonly handlerUses: Map<string, Position>;
}

export function noteHandler({ handlerUses }: Linker, name: string | undefined, at: Position): void {
  if (name !== undefined && !handlerUses.has(name)) handlerUses.set(name, at);
}
