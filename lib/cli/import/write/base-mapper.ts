import { indented, quoted } from '../../code-text.js';
import type { DecoratedMapper } from '../model/data-layer.js';
import type { MapperMethod } from '../model/methods.js';
import { BUILT_INS } from '../plus/library.js';
import type { PlusTable } from '../plus/table.js';
import { block, type CodeFile } from './code-file.js';

const BY_QUERY = { select: 'selectList', delete: 'delete' } as const;

type Verb = keyof typeof BY_QUERY;

const keyOf = ({ columns }: PlusTable): string | undefined => [...columns].find(([, { id }]) => id)?.[0];

/** Writes what a mapper has from MyBatis-Plus's `BaseMapper`. */
export class BaseMapperWriter {
  constructor(
    private readonly file: CodeFile,
    private readonly mapper: DecoratedMapper,
    private readonly table: PlusTable,
  ) {}

  get #entity(): string {
    return this.file.own(this.table.bean.type, true);
  }

  get #query(): string {
    return `${this.file.library('query')}(${this.#entity})`;
  }

  get #options(): string {
    return `options?: ${this.file.library('CallOptions', false)}`;
  }

  #declared(name: string): MapperMethod | undefined {
    return this.mapper.methods.find(({ method }) => method.name === name);
  }

  #isReplaced(name: string): boolean {
    return this.#declared(name) !== undefined || this.mapper.unported.has(name);
  }

  /** Before MyBatis-Plus had `selectByIds`, a mapper could have one of its own that `selectBatchIds` did not use. */
  get #batchVerbs(): Verb[] {
    if (this.mapper.parent || keyOf(this.table) === undefined) return [];
    return (['select', 'delete'] as const).filter((verb) => {
      const own = this.#declared(`${verb}ByIds`);
      const isFree = !this.#isReplaced(`${verb}BatchIds`) && !this.#isReplaced(BY_QUERY[verb]);
      return own && own.parameters[0]?.name !== 'coll' && isFree;
    });
  }

  /** What the class extends, unless it has a parent. */
  get base(): string {
    const entity = this.#entity;
    const key = keyOf(this.table);
    const keyType = key === undefined ? 'never' : `${entity}[${quoted(key)}]`;
    return `${this.file.library('BaseMapper')}${key === 'id' ? '' : `<${entity}, ${keyType}>`}(${entity})`;
  }

  /** The built-ins that the class declares again. `own` are the names of its methods. */
  replaced(own: readonly string[]): string[] {
    return [...own.filter((name) => BUILT_INS.includes(name)), ...this.#batchVerbs.map((verb) => `${verb}BatchIds`)];
  }

  /** `@OrderBy` comes after the query's own order, where it only settles ties. It is a field, as `without` needs. */
  #ordered(name: 'selectOne' | 'selectList' | 'selectPage'): string[] {
    const { file } = this;
    const entity = this.#entity;
    const { order } = this.table;
    if (order.length === 0 || this.#isReplaced(name)) return [];
    const sorts = order.map(
      ({ property, isAscending }) => `.orderBy${isAscending ? 'Asc' : 'Desc'}(${quoted(property)})`,
    );
    const given = `${file.library('Query', false)}<${entity}> | null`;
    const isPage = name === 'selectPage';
    const parameters = isPage
      ? `given: ${given} | undefined, options: ${file.library('PageOptions', false)}`
      : `given?: ${given}, ${this.#options}`;
    const result = isPage
      ? `${file.library('Page', false)}<${entity}>`
      : entity + (name === 'selectOne' ? ' | null' : '[]');
    return [
      `override ${name} = (${parameters}): ${file.global('Promise')}<${result}> =>`,
      ...indented([`super.${name}((given ?? ${this.#query})${sorts.join('')}, options);`]),
    ];
  }

  #batchMethod(verb: Verb): string[] {
    const { file } = this;
    const key = quoted(keyOf(this.table) as string);
    const keys = `keys: ${file.global('Iterable')}<${this.#entity}[${key}]>`;
    const result = `${file.global('Promise')}<${verb === 'select' ? `${this.#entity}[]` : 'number'}>`;
    return block(`${verb}BatchIds(${keys}, ${this.#options}): ${result}`, [
      `return this.${BY_QUERY[verb]}(${this.#query}.in(${key}, [...keys]), options);`,
    ]);
  }

  /** The built-in methods that must do something else than the library's. */
  overrides(): string[][] {
    if (this.mapper.parent) return [];
    return [
      ...(['selectOne', 'selectList', 'selectPage'] as const).map((name) => this.#ordered(name)),
      ...this.#batchVerbs.map((verb) => this.#batchMethod(verb)),
    ];
  }
}
