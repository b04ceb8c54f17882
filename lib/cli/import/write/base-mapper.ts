import { quoted } from '../../code-text.js';
import type { MapperInterface } from '../model/mappers.js';
import type { MapperMethod } from '../model/methods.js';
import { BUILT_INS } from '../plus/library.js';
import type { PlusTable } from '../plus/table.js';
import type { CodeFile } from './code-file.js';
import type { Writing } from './types.js';

/** Writes what a mapper has from MyBatis-Plus's `BaseMapper`. */
export class BaseMapperWriter {
  constructor(
    private readonly file: CodeFile,
    private readonly mapper: MapperInterface,
    private readonly writing: Writing,
  ) {}

  #base({ bean, columns }: PlusTable): string {
    const entity = this.file.own(bean.type, true);
    const key = [...columns].find(([, { id }]) => id)?.[0];
    const keyType = key === undefined ? 'never' : `${entity}[${quoted(key)}]`;
    return `${this.file.library('BaseMapper')}${key === 'id' ? '' : `<${entity}, ${keyType}>`}(${entity})`;
  }

  /** The `extends` clause. `own` are the methods that the class declares. */
  heritage(own: readonly MapperMethod[], parent: string | undefined): string {
    const { table } = this.mapper;
    const base = parent ?? (table && this.#base(table));
    if (base === undefined) return '';
    const replaced = own.map(({ method }) => method.name).filter((name) => table && BUILT_INS.includes(name));
    if (replaced.length === 0) return ` extends ${base}`;
    return ` extends ${this.file.shared('plus', 'without')}(${[base, ...replaced.map(quoted)].join(', ')})`;
  }

  orderedSelects(): string[][] {
    return this.writing && [];
  }
}
