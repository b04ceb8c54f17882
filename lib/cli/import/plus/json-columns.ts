// Works out how a field that has one of MyBatis-Plus's JSON handlers is stored.

import { builtInHandler, shippedHandlerName } from '../../../types/java-types.js';
import type { Context } from '../context.js';
import { UNKNOWN_TYPE, type ResolvedUse } from '../java/project.js';
import { annotationOf, type JavaAnnotation, type JavaType, type Variable } from '../java/syntax.js';
import type { Bean, BeanField, Reached } from '../model/beans.js';
import { classAnnotations, expanded, JsonProperties } from '../model/jackson.js';
import { containerOf, scalarOf, type Scalar } from '../model/scalars.js';

export interface StoredProperty {
  readonly name: string;
  readonly field: string;
  readonly form: StoredForm;
  readonly skipsNull: boolean;
}

/** How a plain Jackson mapper stores a type. The kinds are those of the template's `jsonForms`. */
export type StoredForm =
  | { readonly kind: 'text' | 'boolean' | 'number' | 'decimal' | 'long' | 'date' }
  | { readonly kind: 'list' | 'set' | 'map'; readonly item: StoredForm }
  | { readonly kind: 'bean'; readonly type: JavaType; readonly properties: readonly StoredProperty[] };

const SCALAR_FORMS: Partial<Record<Scalar['kind'], StoredForm>> = {
  text: { kind: 'text' },
  boolean: { kind: 'boolean' },
  int: { kind: 'number' },
  float: { kind: 'number' },
  double: { kind: 'number' },
  decimal: { kind: 'decimal' },
  long: { kind: 'long' },
  date: { kind: 'date' },
};
const FOLLOWED = /^Json(Property|PropertyOrder|PropertyDescription|Ignore|IgnoreProperties|Naming|Include)$/;

/** Says why a value cannot be converted. */
class Unsupported extends Error {}

export const isJsonHandler = (name: string): boolean => builtInHandler(shippedHandlerName(name) ?? '') === 'json';

export class JsonColumns {
  /** The fields that are converted as in Java. */
  readonly forms = new Map<Variable, StoredForm>();
  /** The fields that hold the stored JSON as it is, though Java had classes or dates in it. */
  readonly unconverted = new Set<Variable>();

  constructor(
    private readonly reached: Reached,
    private readonly context: Context,
  ) {}

  /** Whether parsed JSON is something else than a value of the type. The library makes only the outermost set. */
  needsConverting(use: ResolvedUse, isInner = false): boolean {
    const kind = scalarOf(use)?.kind;
    if (kind) return /^(date|instant|localDateTime|bytes|decimal)$/.test(kind);
    if (use.declaration?.kind === 'enum') return this.#unfollowed(use.declaration) !== undefined;
    if (use.declaration) return this.reached.beans.has(use.declaration);
    return (isInner && containerOf(use) === 'set') || use.args.some((arg) => this.needsConverting(arg, true));
  }

  leaveUnconverted({ variable, owner, type }: BeanField, why: string): void {
    if (!this.needsConverting(type) || this.unconverted.has(variable)) return;
    this.unconverted.add(variable);
    this.context.notes.add(
      'handler',
      variable.at,
      `${owner.name}.${variable.name} is plain JSON data with its stored names and dates, also in toJSON, since ${why}; ` +
        "store only such data, for a model's toJSON is not what Java stored",
    );
  }

  /** A field whose `@TableField` names a JSON handler. */
  add(field: BeanField, handler: string): void {
    const { variable, type } = field;
    if (!this.needsConverting(type) || this.unconverted.has(variable) || this.forms.has(variable)) return;
    try {
      if (shippedHandlerName(handler) !== 'jackson') throw new Unsupported("only Jackson's rules are followed");
      if (this.context.project.matching(/\bJacksonTypeHandler\s*(\.|::)\s*[gs]etObjectMapper\b/).length > 0)
        throw new Unsupported('Java code sets up the mapper of JacksonTypeHandler');
      this.forms.set(variable, this.#formOf(type, []));
    } catch (error) {
      if (!(error instanceof Unsupported)) throw error;
      this.leaveUnconverted(field, error.message);
    }
  }

  /** One of Jackson's annotations that no form stands for. */
  #unfollowed(type: JavaType): JavaAnnotation | undefined {
    const types = [type, ...this.context.project.ancestorsOf(type).map((ancestor) => ancestor.type)];
    const parts = types.flatMap((one) => [one, ...one.fields, ...one.methods, ...one.constructors, ...one.constants]);
    const isFollowed = ({ name, values }: JavaAnnotation): boolean =>
      type.kind !== 'enum' &&
      FOLLOWED.test(name) &&
      [...values.keys()].every((key) => /^(value|ignoreUnknown)$/.test(key));
    return parts
      .flatMap(({ annotations }) => expanded(annotations, this.context))
      .find((one) => one.name.startsWith('Json') && !isFollowed(one));
  }

  /** `open` are the classes that hold it. */
  #formOf(use: ResolvedUse, open: readonly Bean[]): StoredForm {
    const { declaration, args } = use;
    const container = containerOf(use);
    if (container)
      return { kind: container, item: this.#formOf(args[Number(container === 'map')] ?? UNKNOWN_TYPE, open) };
    const annotation = declaration && this.#unfollowed(declaration);
    if (annotation) throw new Unsupported(`${declaration.name} has @${annotation.name}`);
    if (declaration?.kind === 'enum') return { kind: 'text' };
    const bean = declaration && this.reached.beans.get(declaration);
    const scalar = scalarOf(use);
    const form = bean ? this.#beanForm(bean, open) : scalar && SCALAR_FORMS[scalar.kind];
    if (!form) throw new Unsupported(`it holds a value of the type ${use.name}`);
    return form;
  }

  #beanForm(bean: Bean, open: readonly Bean[]): StoredForm {
    const { type } = bean;
    const { constants } = this.context;
    if (open.includes(bean)) throw new Unsupported(`${type.name} holds objects of its own class`);
    if (!bean.emptyConstructor || bean.isMap) throw new Unsupported(`${type.name} is not made as a plain bean is`);
    if (bean.lineage.some(({ ownAccessors }) => ownAccessors.some(({ logic }) => logic)))
      throw new Unsupported(`an accessor of ${type.name} has logic`);
    const ofClass = annotationOf(classAnnotations(type, this.context), 'JsonInclude');
    const properties = new JsonProperties(bean, this.context, true).all.map((property): StoredProperty => {
      const rule = constants.text(annotationOf(property, 'JsonInclude') ?? ofClass) ?? 'ALWAYS';
      if (rule !== 'ALWAYS' && rule !== 'NON_NULL') throw new Unsupported(`${type.name} includes values by ${rule}`);
      const { variable, type: use } = property.field;
      const form = this.#formOf(use, [...open, bean]);
      return { name: property.name, field: variable.name, form, skipsNull: rule === 'NON_NULL' };
    });
    return { kind: 'bean', type, properties };
  }
}
