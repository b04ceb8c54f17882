import type { JavaType } from '../java/syntax.js';
import type { PlusTable } from '../plus/table.js';
import type { MapperMethod } from './methods.js';

/** A mapper interface, with the methods that it inherits too. */
export interface MapperInterface {
  readonly type: JavaType;
  /** One that it extends, and that has a mapper file of its own. */
  readonly parent: JavaType | undefined;
  /** That of the entity of its `BaseMapper`. */
  readonly table: PlusTable | undefined;
  readonly methods: readonly MapperMethod[];
}
