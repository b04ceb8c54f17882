import { elementsOf } from '../../../xml/tree.js';
import type { Context } from '../context.js';
import type { Ancestor } from '../java/project.js';
import { annotationOf, type JavaType, type Method } from '../java/syntax.js';
import type { XmlMapper } from '../xml-files.js';
import { PROVIDERS, readMethod, STATEMENTS, type MapperMethod } from './methods.js';

/** A mapper interface, with the methods that it inherits too. */
export interface MapperInterface {
  readonly type: JavaType;
  /** One that it extends, and that has a mapper file of its own. */
  readonly parent: JavaType | undefined;
  readonly methods: readonly MapperMethod[];
}

const MAY_BE_MAPPER = /^(?=[^]*\binterface\s)[^]*?(org\.apache\.ibatis\.|Mapper\w*\s*<)/;
const GENERIC_BASE = /^(com\.baomidou\.|tk\.mybatis\.|com\.mybatisflex\.|BaseMapper$)/;

/** Finds the mapper interfaces, and the methods that have a statement. */
export class MapperFinder {
  /** The tag of each statement in the files, by its full id. */
  readonly #tags = new Map<string, string>();
  readonly #namespaces: ReadonlySet<string>;

  constructor(
    files: readonly XmlMapper[],
    private readonly context: Context,
  ) {
    this.#namespaces = new Set(files.map(({ namespace }) => namespace));
    for (const { root, namespace } of files) {
      for (const { name, attributes } of root ? elementsOf(root) : []) {
        const id = attributes.id?.startsWith(`${namespace}.`) ? attributes.id : `${namespace}.${attributes.id}`;
        if (/^(select|insert|update|delete)$/.test(name)) this.#tags.set(id, name);
      }
    }
  }

  #libraryBase(type: JavaType): string | undefined {
    const { project } = this.context;
    const parents = [type, ...project.ancestorsOf(type).map((one) => one.type)].flatMap((one) =>
      project.parentsOf(one),
    );
    return parents.find(({ name, declaration }) => !declaration && GENERIC_BASE.test(name) && name.includes('Mapper'))
      ?.name;
  }

  #isMapper(type: JavaType): boolean {
    if (type.kind !== 'interface') return false;
    if (this.#namespaces.has(type.fullName)) return true;
    if (type.typeParameters.length > 0) return false;
    const isMarked =
      annotationOf(type, 'Mapper') &&
      type.file.imports.some((name) => /^org\.apache\.ibatis\.annotations\.(Mapper|\*)$/.test(name));
    const lineage = [type, ...this.context.project.ancestorsOf(type).map((one) => one.type)];
    const hasSql = lineage.some(({ methods }) =>
      methods.some((method) => annotationOf(method, ...STATEMENTS, ...PROVIDERS)),
    );
    return isMarked === true || hasSql || this.#libraryBase(type) !== undefined;
  }

  #method(
    method: Method,
    { type: owner, bindings }: Ancestor,
    type: JavaType,
    parent: JavaType | undefined,
  ): MapperMethod | undefined {
    const { notes } = this.context;
    const { name, at } = method;
    const leaveOut = (why: string): undefined =>
      void notes.add('method', at, `${owner.name}.${name} is left out: ${why}`);
    if (name === 'constructor' || name === 'then') return leaveOut('a class cannot have a field of that name');
    if (method.body) return leaveOut('its body is Java code');
    if (annotationOf(method, ...PROVIDERS)) return leaveOut('its provider is Java code');
    const tag =
      annotationOf(method, ...STATEMENTS, 'Flush')?.name.toLowerCase() ??
      this.#tags.get(`${type.fullName}.${name}`) ??
      this.#tags.get(`${parent?.fullName}.${name}`);
    if (!tag) return leaveOut(`${type.name} has no statement of that name`);
    return readMethod(method, owner, bindings, tag !== 'select' && tag !== 'flush', this.context);
  }

  #read(type: JavaType): MapperInterface {
    const { project, notes } = this.context;
    const ancestors = project.ancestorsOf(type);
    const parent = ancestors.find((one) => this.#namespaces.has(one.type.fullName))?.type;
    const methods = new Map<string, MapperMethod>();
    for (const owner of [{ type, bindings: new Map() }, ...ancestors]) {
      for (const method of owner.type.methods) {
        const known = methods.get(method.name)?.method;
        const read = known ? undefined : this.#method(method, owner, type, parent);
        if (read) methods.set(method.name, read);
        else if (known && owner.type.methods.includes(known))
          notes.add('method', method.at, `this overload of ${type.name}.${method.name} is left out`);
      }
    }
    const base = this.#libraryBase(type);
    if (base) notes.add('method', type.at, `the methods that ${type.name} inherits from ${base} are left out`);
    return { type, parent, methods: [...methods.values()] };
  }

  find(): MapperInterface[] {
    const { project } = this.context;
    const named = [...this.#namespaces].flatMap((namespace) => project.find(namespace) ?? []);
    const others = project.typesMatching(MAY_BE_MAPPER).filter((type) => project.find(type.fullName) === type);
    const types = [...new Set([...named, ...others])].filter((type) => this.#isMapper(type));
    return types.sort((a, b) => (a.fullName < b.fullName ? -1 : 1)).map((type) => this.#read(type));
  }
}
