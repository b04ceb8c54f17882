import { remember } from '../../../support/objects.js';
import { criteriaClasses } from '../example/criteria.js';
import type { Bindings, JavaProject, ResolvedUse } from '../java/project.js';
import { annotationOf, instanceFields, type JavaType, type Variable } from '../java/syntax.js';
import { accessorsOf, type Accessor } from './accessors.js';
import { constructorsOf, type Constructor } from './constructors.js';
import { containerOf, unwrapped } from './scalars.js';

/** A field, as one class sees it. */
export interface BeanField {
  readonly variable: Variable;
  readonly owner: JavaType;
  /** With what the class gives its ancestors' type variables. */
  readonly type: ResolvedUse;
}

/** What a `<constructor>` of a result map passes. */
export interface ConstructorUse {
  readonly count: number;
  readonly names: readonly string[];
}

/** A class or a record that a mapper reaches. */
export class Bean {
  /** The inherited ones first. */
  readonly fields: readonly BeanField[];
  readonly ownAccessors: readonly Accessor[];
  readonly constructors: readonly Constructor[];
  readonly constructorUses: ConstructorUse[] = [];
  /** The properties that some result map loads lazily. */
  readonly lazy = new Set<string>();
  /** The properties that a type handler fills, which gives plain objects. */
  readonly handled = new Set<string>();
  /** It extends a Map, and is a class only in order to hide some entries. */
  isMap = false;

  constructor(
    readonly type: JavaType,
    readonly parent: Bean | undefined,
    /** What it extends, which may be a library's class. */
    readonly superclass: ResolvedUse | undefined,
    project: JavaProject,
  ) {
    const bindings = new Map<JavaType, Bindings>(project.ancestorsOf(type).map((one) => [one.type, one.bindings]));
    const own = instanceFields(type).map((variable) => ({ variable, owner: type }));
    const inherited = parent?.fields.filter(({ variable }) => !own.some((one) => one.variable.name === variable.name));
    this.fields = [...(inherited ?? []), ...own].map(({ variable, owner }) => ({
      variable,
      owner,
      type: unwrapped(project.resolve(variable.type, owner, bindings.get(owner))),
    }));
    const variables = this.fields.map(({ variable }) => variable).reverse();
    this.ownAccessors = accessorsOf(type, variables);
    this.constructors = constructorsOf(type, variables);
  }

  /** Itself first. */
  get lineage(): Bean[] {
    return [this, ...(this.parent?.lineage ?? [])];
  }

  field(name: string | undefined): BeanField | undefined {
    return this.fields.find(({ variable }) => variable.name === name);
  }

  get emptyConstructor(): Constructor | undefined {
    return this.constructors.find(({ parameters }) => parameters.length === 0);
  }

  /** The one with parameters that MyBatis would call, if any. A class here can have only one. */
  get mappedConstructor(): Constructor | undefined {
    const all = this.constructors.filter(({ parameters }) => parameters.length > 0);
    const used = this.constructorUses.map((use) => this.constructorFor(use)).find(Boolean);
    if (used ?? this.emptyConstructor) return used;
    const [longest] = all.toSorted((a, b) => b.parameters.length - a.parameters.length);
    return all.find(({ method }) => method && annotationOf(method, 'AutomapConstructor')) ?? longest;
  }

  constructorFor({ count, names }: ConstructorUse): Constructor | undefined {
    const fitting = this.constructors.filter(({ parameters }) => count > 0 && parameters.length === count);
    return fitting.find(({ parameters }) => parameters.every(({ name }) => names.includes(name))) ?? fitting[0];
  }
}

/** The project's types that the mappers reach. */
export class Reached {
  readonly beans = new Map<JavaType, Bean>();
  readonly enums = new Set<JavaType>();
  /** Classes that extend a Map, and whose objects are therefore plain ones. */
  readonly maps = new Set<JavaType>();
  /** MyBatis Generator's `*Example` classes. */
  readonly examples = new Set<JavaType>();
  /** Those of its first versions, whose criteria are lists of maps. */
  readonly oldExamples = new Set<JavaType>();
  readonly #seen = new Set<JavaType>();
  /** Those that a statement or a method names. */
  readonly #named = new Set<JavaType>();

  constructor(private readonly project: JavaProject) {}

  addUse({ declaration, args }: ResolvedUse): void {
    if (declaration) this.add(declaration);
    for (const arg of args) this.addUse(arg);
  }

  /** A type that no statement or method names itself, such as a field's or the entity of a `BaseMapper`. */
  addIndirect({ declaration, args }: ResolvedUse): void {
    if (declaration) this.#add(declaration);
    for (const arg of args) this.addIndirect(arg);
  }

  /** The models that statements and methods lead to. */
  get direct(): Set<JavaType> {
    const only = new Reached(this.project);
    for (const type of this.#named) only.add(type);
    return new Set([...only.beans.keys(), ...only.enums]);
  }

  #extendsMap(type: JavaType): boolean {
    const lineage = [type, ...this.project.ancestorsOf(type).map((ancestor) => ancestor.type)];
    return lineage.some((one) => this.project.parentsOf(one).some((parent) => containerOf(parent) === 'map'));
  }

  #bean(type: JavaType, descendants: readonly JavaType[] = []): Bean {
    return remember(this.beans, type, () => {
      const superclass = type.superclass && this.project.parentsOf(type)[0];
      const above = this.#extendsMap(type) ? undefined : superclass?.declaration;
      const parent =
        above && ![type, ...descendants].includes(above) ? this.#bean(above, [type, ...descendants]) : undefined;
      return new Bean(type, parent, superclass, this.project);
    });
  }

  add(type: JavaType): void {
    this.#named.add(type);
    this.#add(type);
  }

  #add(type: JavaType): void {
    if (this.#seen.has(type) || type.kind === 'interface' || type.kind === 'annotation') return;
    this.#seen.add(type);
    if (type.kind === 'enum') this.enums.add(type);
    else if (this.#extendsMap(type) && annotationOf(type, 'JsonIgnoreProperties')) this.#bean(type).isMap = true;
    else if (this.#extendsMap(type)) this.maps.add(type);
    else if (criteriaClasses(type, this.project).length > 0) this.examples.add(type);
    else if (type.fields.some(({ name }) => name === 'oredCriteria')) this.oldExamples.add(type);
    else {
      const bean = this.#bean(type);
      if (bean.superclass) this.addIndirect(bean.superclass);
      for (const field of bean.fields) this.addIndirect(field.type);
    }
  }
}
