import { lastPart } from '../../../support/objects.js';
import { elementsOf } from '../../../xml/tree.js';
import type { Context } from '../context.js';
import type { Ancestor, ResolvedUse } from '../java/project.js';
import { annotationOf, type JavaType, type Method } from '../java/syntax.js';
import { baseMapperOf, BUILT_INS } from '../plus/library.js';
import type { PlusTable } from '../plus/table.js';
import type { XmlMapper } from '../xml-files.js';
import { noteAnnotation } from './annotations.js';
import type { Entities } from './entities.js';
import { PROVIDERS, readMethod, STATEMENTS, type MapperMethod } from './methods.js';
import type { MapperInterface } from './mapper-interface.js';
import { signatureOf } from './overrides.js';

const MAY_BE_MAPPER =
  /^(?=[^]*\binterface\s)[^]*?(org\.apache\.ibatis\.|Mapper\w*\s*<|\binterface\s+\w+\s+extends\s[^{]*<)/;
const GENERIC_BASE = /^(com\.baomidou\.|tk\.mybatis\.|com\.mybatisflex\.|com\.github\.yulichang\.|BaseMapper$)/;

/** Finds the mapper interfaces, and the methods that have a statement. */
export class MapperFinder {
  /** The tag of each statement in the files, by its full id. */
  readonly #tags = new Map<string, string>();
  readonly #namespaces: ReadonlySet<string>;

  constructor(
    files: readonly XmlMapper[],
    private readonly entities: Entities,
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
    { type, parent, table }: Omit<MapperInterface, 'methods'>,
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
    // Java redeclares a built-in method only to annotate it.
    if (!tag && table && BUILT_INS.includes(name))
      return void method.annotations.forEach((annotation) => noteAnnotation(annotation, notes));
    if (!tag) return leaveOut(`${type.name} has no statement of that name`);
    return readMethod(method, owner, bindings, tag !== 'select' && tag !== 'flush', this.context);
  }

  /** A class has one parent, so another mapper that it extends must have the same entity. */
  #table(base: ResolvedUse | undefined, parent: JavaType | undefined): PlusTable | undefined {
    const entity = base?.args.at(0);
    const ofParent = parent && baseMapperOf(parent, this.context.project)?.args.at(0);
    const fits = !parent || (ofParent?.declaration !== undefined && ofParent.declaration === entity?.declaration);
    return entity && fits ? this.entities.addPlus(entity) : undefined;
  }

  #read(type: JavaType): MapperInterface {
    const { project, notes } = this.context;
    const ancestors = project.ancestorsOf(type);
    const parent = ancestors.find((one) => this.#namespaces.has(one.type.fullName))?.type;
    const table = this.#table(baseMapperOf(type, project), parent);
    const methods = new Map<string, MapperMethod>();
    const leftOut = new Set<string>();
    for (const owner of [{ type, bindings: new Map() }, ...ancestors]) {
      for (const method of owner.type.methods) {
        // An override that is left out still hides the method that it replaces.
        if (leftOut.size > 0 && !method.body && leftOut.has(signatureOf(method, owner, project))) continue;
        if (method.body ?? annotationOf(method, ...PROVIDERS)) leftOut.add(signatureOf(method, owner, project));
        const known = methods.get(method.name)?.method;
        const read = known ? undefined : this.#method(method, owner, { type, parent, table });
        if (read) methods.set(method.name, read);
        else if (known && owner.type.methods.includes(known))
          notes.add('method', method.at, `this overload of ${type.name}.${method.name} is left out`);
      }
    }
    const base = this.#libraryBase(type);
    if (base && !table)
      notes.add('method', type.at, `the methods that ${type.name} inherits from ${base} are left out`);
    else if (base && lastPart(base) !== 'BaseMapper') {
      const holder = [type, ...ancestors.map((one) => one.type)].find((one) =>
        project.parentsOf(one).some(({ name }) => name === base),
      );
      notes.add('method', (holder ?? type).at, `the methods that ${base} adds to BaseMapper are left out`);
    }
    return { type, parent, table, methods: [...methods.values()] };
  }

  find(): MapperInterface[] {
    const { project } = this.context;
    const named = [...this.#namespaces].flatMap((namespace) => project.find(namespace) ?? []);
    const others = project.typesMatching(MAY_BE_MAPPER).filter((type) => project.find(type.fullName) === type);
    const types = [...new Set([...named, ...others])].filter((type) => this.#isMapper(type));
    return types.sort((a, b) => (a.fullName < b.fullName ? -1 : 1)).map((type) => this.#read(type));
  }
}
