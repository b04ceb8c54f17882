import type { Position } from '../support/errors.js';
import type { ResultClass } from '../types/classes.js';

/** A property of an entity that is stored in a column. */
export interface EntityProperty {
  /** Its path with dots, such as `home.city` in an embedded value. */
  readonly name: string;
  readonly path: readonly string[];
  /** The class that holds each step of the path. */
  readonly holders: readonly ResultClass[];
  readonly column: string;
  readonly id: boolean;
  readonly version: boolean;
  /** `populate` writes it. */
  readonly updatable: boolean;
  readonly quote: boolean;
}

export interface EntityModel {
  readonly type: ResultClass;
  readonly properties: readonly EntityProperty[];
}

/** The entities under one table alias. */
export interface Aliased {
  readonly alias: string;
  readonly entity: EntityModel;
}

export interface Link extends Aliased {
  readonly path: string;
  readonly owner: Aliased;
  readonly link: (owner: object, child: object) => unknown;
  readonly at: Position;
}

/** An aggregate strategy. */
export interface Aggregate {
  readonly root: Aliased;
  /** In running order: deepest first. */
  readonly links: readonly Link[];
  readonly ignoreUnknownColumns: boolean;
  readonly ensureResultMapping: boolean;
  readonly at: Position;
}

export const aliasesOf = ({ root, links }: Aggregate): readonly Aliased[] => [root, ...links];

/** The label under which a property is selected. */
export const labelOf = ({ alias }: Aliased, { column }: EntityProperty): string => `${alias}_${column}`;
