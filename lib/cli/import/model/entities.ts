import type { Context } from '../context.js';
import type { ResolvedUse } from '../java/project.js';
import type { JavaType } from '../java/syntax.js';
import { PlusTable, type PlusExtensions } from '../plus/table.js';
import type { Bean, Reached } from './beans.js';
import type { Table } from './tables.js';

/** The models that have a table. */
export class Entities {
  readonly tables = new Map<Bean, Table>();
  /** The entity whose query can stand in for an Example, by that Example. */
  readonly ofExamples = new Map<JavaType, JavaType>();
  readonly #extensions: PlusExtensions;

  constructor(
    private readonly reached: Reached,
    private readonly context: Context,
  ) {
    const { project } = context;
    const handlers = project.typesMatching(/\b(implements|extends)\b[^{;]*\bMetaObjectHandler\b/);
    this.#extensions = {
      fillHandlers: handlers.filter(({ methods }) => methods.some(({ name, body }) => name === 'insertFill' && body)),
      checksVersions: project.matching(/\bOptimisticLocker(Inner)?Interceptor\b/).length > 0,
      hasSequences: project.matching(/\bIKeyGenerator\b|baomidou\.[\w.]+KeyGenerator\b/).length > 0,
    };
  }

  /** Makes a type an entity by MyBatis-Plus's rules. Undefined if it is no class of the project's with a column. */
  addPlus(use: ResolvedUse): PlusTable | undefined {
    this.reached.addIndirect(use);
    const bean = use.declaration && this.reached.beans.get(use.declaration);
    if (!bean || bean.isMap) return undefined;
    const known = this.tables.get(bean);
    const table = known instanceof PlusTable ? known : new PlusTable(bean, this.#extensions, this.context);
    if (table.columns.size === 0) return undefined;
    this.tables.set(bean, table);
    return table;
  }

  /** The entities that extend a class. */
  below(bean: Bean): Bean[] {
    return [...this.tables.keys()].filter((entity) => entity !== bean && entity.lineage.includes(bean));
  }

  has({ declaration }: ResolvedUse): boolean {
    const bean = declaration && this.reached.beans.get(declaration);
    return bean !== undefined && this.tables.has(bean);
  }
}
