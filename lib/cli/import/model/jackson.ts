// Which properties Jackson writes for a class, and under which names. Where it is in doubt, a hidden field stays hidden.

import { remember } from '../../../support/objects.js';
import { capitalize } from '../../../support/text.js';
import type { Context } from '../context.js';
import type { ResolvedUse } from '../java/project.js';
import { annotationOf, type JavaAnnotation, type JavaType } from '../java/syntax.js';
import type { Accessor } from './accessors.js';
import type { Bean, BeanField, Reached } from './beans.js';

export interface JsonProperty {
  readonly name: string;
  readonly field: BeanField;
  readonly getter: Accessor | undefined;
  /** Those of its getter, field and setter, in that order. */
  readonly annotations: readonly JavaAnnotation[];
}

interface Part {
  readonly annotations: readonly JavaAnnotation[];
}

/** The members that Jackson takes for one property. */
interface Group {
  field?: Part & { readonly field: BeanField };
  get?: Part & { readonly accessor: Accessor };
  set?: Part & { readonly accessor: Accessor };
}

const MAKE_VISIBLE = ['JsonProperty', 'JsonGetter', 'JsonSerialize', 'JsonFormat', 'JsonView', 'JsonRawValue'];

const words = (name: string): string[] =>
  name
    .replace(/(?<=[^\p{Lu}_])(?=\p{Lu})/gu, '_')
    .toLowerCase()
    .split('_');
const NAMINGS: readonly (readonly [RegExp, (name: string) => string])[] = [
  [/upper_?snake/i, (name): string => words(name).join('_').toUpperCase()],
  [/snake|underscores/i, (name): string => words(name).join('_')],
  [/kebab/i, (name): string => words(name).join('-')],
  [/lower_?dot/i, (name): string => words(name).join('.')],
  [/upper_?camel|pascal/i, capitalize],
  [/lower_?camel/i, (name): string => name],
  [/lower_?case/i, (name): string => name.toLowerCase()],
];

/** `URL` as `url`. */
export const jacksonName = (stem: string): string => stem.replace(/^\p{Lu}+/u, (capitals) => capitals.toLowerCase());

/** With those that an annotation of the project's stands for. */
export function expanded(annotations: readonly JavaAnnotation[], { project }: Context): JavaAnnotation[] {
  return annotations.flatMap((annotation) => {
    const own = project.lookUp(annotation.name, annotation.scope);
    const inner = own && annotationOf(own, 'JacksonAnnotationsInside') ? own.annotations : [];
    return [annotation, ...inner.map((one) => ({ ...one, at: annotation.at }))];
  });
}

/** Those of a class and of its ancestors, the nearest first. */
export function classAnnotations(type: JavaType, context: Context): Part {
  const types = [type, ...context.project.ancestorsOf(type).map((ancestor) => ancestor.type)];
  return {
    annotations: expanded(
      types.flatMap(({ annotations }) => annotations),
      context,
    ),
  };
}

export class JsonProperties {
  readonly #groups = new Map<string, Group>();
  readonly #class: Part;

  constructor(
    private readonly bean: Bean,
    private readonly context: Context,
    /** As a mapper of its own writes them, without Spring's settings. */
    private readonly isPlain = false,
  ) {
    const types = [bean.type, ...context.project.ancestorsOf(bean.type).map((ancestor) => ancestor.type)];
    this.#class = classAnnotations(bean.type, context);
    for (const field of bean.fields) {
      // A field that another shadows still hides its property.
      const written = types.flatMap(({ fields }) => fields.filter(({ name }) => name === field.variable.name));
      const annotations = expanded(
        written.flatMap((one) => one.annotations),
        context,
      );
      this.#groups.set(field.variable.name, { field: { field, annotations } });
    }
    const methods = types.flatMap((type) => type.methods).filter(({ annotations }) => annotations.length > 0);
    for (const accessor of bean.lineage.flatMap(({ ownAccessors }) => ownAccessors)) {
      const { kind, methodName, stem } = accessor;
      const group = remember(this.#groups, methodName === stem ? stem : jacksonName(stem), () => ({}));
      const overridden = methods.filter(
        ({ name, parameters }) => name === methodName && parameters.length === Number(kind === 'set'),
      );
      const annotations = expanded([...accessor.annotations, ...overridden.flatMap((one) => one.annotations)], context);
      group[kind] = {
        accessor: group[kind]?.accessor ?? accessor,
        annotations: [...(group[kind]?.annotations ?? []), ...annotations],
      };
    }
  }

  #isIgnored(part: Part | undefined): boolean {
    const { constants, project } = this.context;
    const mark = part && annotationOf(part, 'JsonIgnore', 'JsonBackReference');
    if (mark) return constants.attribute(mark) !== false;
    const transient = part && annotationOf(part, 'Transient');
    return transient !== undefined && project.fullNameOf('Transient', transient.scope) === 'java.beans.Transient';
  }

  #isWriteOnly(part: Part | undefined): boolean {
    return this.context.constants.attribute(part && annotationOf(part, 'JsonProperty'), 'access') === 'WRITE_ONLY';
  }

  #isHidden(group: Group, field: BeanField): boolean {
    const parts = [group.get, group.field, group.set, this.#groups.get(field.variable.name)?.field];
    const { declaration } = field.type;
    const parameters = this.bean.lineage.flatMap(({ type }) => type.constructors).flatMap((one) => one.parameters);
    const passed = parameters.filter(
      (one) => (this.context.constants.text(annotationOf(one, 'JsonProperty')) ?? one.name) === field.variable.name,
    );
    if ([...parts, ...passed].some((part) => this.#isWriteOnly(part))) return true;
    if (declaration && annotationOf(classAnnotations(declaration, this.context), 'JsonIgnoreType')) return true;
    if (!parts.some((part) => this.#isIgnored(part))) return false;
    return !group.get || this.#isIgnored(group.get) || !annotationOf(group.get, 'JsonProperty', 'JsonGetter');
  }

  /** The getter or else the field that Jackson reads. */
  #source({ get, field }: Group): Pick<JsonProperty, 'field' | 'getter'> | undefined {
    const detection = annotationOf(this.#class, 'JsonAutoDetect');
    const detects = (kind: string): unknown => this.context.constants.attribute(detection, `${kind}Visibility`);
    const findsGetter =
      get?.accessor.isPublic && detects(get.accessor.methodName.startsWith('is') ? 'isGetter' : 'getter') !== 'NONE';
    if (get && (findsGetter || annotationOf(get, ...MAKE_VISIBLE))) {
      const backing = this.bean.field(get.accessor.field?.name);
      return backing && { field: backing, getter: get.accessor };
    }
    const modifiers = field?.field.variable.modifiers;
    const isVisible = detects('field') === 'ANY' || (modifiers?.has('public') && detects('field') !== 'NONE');
    const isOpen = isVisible && !modifiers?.has('transient');
    return field && (isOpen || annotationOf(field, ...MAKE_VISIBLE))
      ? { field: field.field, getter: undefined }
      : undefined;
  }

  #named(name: string): string {
    const { constants, configuration, notes } = this.context;
    const own = annotationOf(this.#class, 'JsonNaming');
    const global = this.isPlain ? undefined : configuration.jackson.get('propertynamingstrategy');
    const strategy = own ? constants.text(own) : global?.value;
    const naming = NAMINGS.find(([pattern]) => pattern.test(strategy ?? ''))?.[1];
    const at = own?.at ?? global?.at;
    if (strategy && !naming && at) notes.add('serialiser', at, `the naming strategy ${strategy} is not applied`);
    return naming?.(name) ?? name;
  }

  /** The names that a `@JsonIgnoreProperties` hides. */
  ignoredBy(part: Part): string[] {
    const { constants, notes } = this.context;
    const list = annotationOf(part, 'JsonIgnoreProperties');
    const names = constants.attribute(list, 'allowGetters') === true ? [] : constants.attributes(list);
    if (list && names.includes(undefined))
      notes.add(
        'serialiser',
        list.at,
        'a name here is not known, so nothing is written as JSON where this list applies',
      );
    return names.map((name) => (typeof name === 'string' ? name : '*'));
  }

  get all(): JsonProperty[] {
    const { constants } = this.context;
    const damaged = this.bean.lineage.find(({ type }) => type.file.mayHaveLostHiding)?.type;
    if (damaged)
      this.context.notes.add(
        'serialiser',
        damaged.at,
        `${damaged.name} hides something and does not parse, so its JSON is empty`,
      );
    if (damaged) return [];
    const ignored = this.ignoredBy(this.#class);
    const included = annotationOf(this.#class, 'JsonIncludeProperties');
    const found = new Map<string, JsonProperty>();
    for (const [implicit, group] of this.#groups) {
      const source = this.#source(group);
      if (!source || this.#isHidden(group, source.field)) continue;
      const annotations = [group.get, group.field, group.set].flatMap((part) => part?.annotations ?? []);
      if (constants.text(annotationOf({ annotations }, 'JsonSerialize'), 'using')?.endsWith('NullSerializer')) continue;
      const renames = annotations.filter(({ name }) => name === 'JsonProperty' || name === 'JsonGetter');
      const name = renames.map((one) => constants.text(one)).find(Boolean) ?? this.#named(implicit);
      const isListed = !included || constants.attributes(included).includes(name);
      if (isListed && ![name, implicit, '*'].some((one) => ignored.includes(one)))
        found.set(name, { name, annotations, ...source });
    }
    return [...found.values()];
  }
}

/** The fields that Jackson leaves out, of a type and of all that it leads to. */
export function hiddenNames(use: ResolvedUse, reached: Reached, context: Context, seen = new Set<Bean>()): string[] {
  const bean = use.declaration && reached.beans.get(use.declaration);
  const below = (types: readonly ResolvedUse[]): string[] =>
    types.flatMap((type) => hiddenNames(type, reached, context, seen));
  if (!bean || seen.has(bean)) return below(use.args);
  seen.add(bean);
  const shown = new JsonProperties(bean, context).all.map(({ field }) => field);
  const hidden = bean.fields.filter((field) => !shown.includes(field)).map(({ variable }) => variable.name);
  return [...new Set([...hidden, ...below([...use.args, ...bean.fields.map(({ type }) => type)])])];
}
