import type { Evaluator, Frame } from '../expression/compile.js';
import { EnumConstant } from '../expression/enum-constant.js';
import type { ParameterMapping } from '../sql/template.js';
import { isList, isObject, remember } from '../support/objects.js';
import { parsePath, type PathStep } from '../support/properties.js';
import type { TypeNames } from '../types/fields.js';
import { isSingleValue, readPath } from './parameter.js';
import type { Rendering } from './rendering.js';
import type { Environment, StatementScope, Variable } from './scope.js';
import { FieldConverter } from './values.js';

const itemTypes = new WeakMap<TypeNames, TypeNames>();

const itemsOf = (field: TypeNames): TypeNames => remember(itemTypes, field, () => ({ javaType: field.ofType }));

/** Finds the value of one `#{}`, and converts it by what the placeholder and its field declare. */
export class PlaceholderValue {
  readonly #environment: Environment;
  readonly #rootName: string;
  readonly #root: Evaluator;
  readonly #variable: Variable | undefined;
  /** It starts with `_parameter` or `_databaseId`. */
  readonly #isBuiltIn: boolean;
  /** The steps from the root to the object that holds the value. */
  readonly #toOwner: readonly PathStep[];
  /** The step from there to the value. Empty if the root is the value. */
  readonly #lastStep: readonly PathStep[];
  readonly #name: string;
  readonly #converter: FieldConverter;
  #hasWarned = false;

  constructor(
    private readonly mapping: ParameterMapping,
    scope: StatementScope,
  ) {
    const [{ key: name }, ...steps] = parsePath(
      mapping.property.replace(/^_parameter\.(?=(list|array|collection)\b)/, ''),
    );
    this.#environment = scope.environment;
    this.#rootName = name;
    this.#root = scope.resolve(name);
    this.#variable = scope.variables.get(name);
    this.#isBuiltIn = name === '_parameter' || name === '_databaseId';
    this.#toOwner = steps.slice(0, -1);
    this.#lastStep = steps.slice(-1);
    this.#name = steps.at(-1)?.key ?? name;
    this.#converter = new FieldConverter(mapping, scope.environment);
  }

  #isBound({ slots }: Frame): boolean {
    return this.#variable !== undefined && slots[this.#variable.slot] !== undefined;
  }

  /** Undefined if the value is no property: a variable, or a parameter that is one value. */
  #owner(frame: Frame): unknown {
    const isBound = this.#isBound(frame);
    if (this.#lastStep.length === 0 && (isBound || this.#isBuiltIn)) return undefined;
    if (!isBound && isSingleValue(frame.parameter, this.#environment.types)) return this.#soleConstant(frame);
    if (this.#lastStep.length === 0) return frame.parameter;
    const owner = readPath(this.#root(frame), this.#toOwner);
    return typeof owner === 'object' ? owner : this.#asConstant(frame, owner);
  }

  /** An enum that is the whole parameter answers to any name but those of its fields. */
  #soleConstant({ parameter }: Frame): unknown {
    const isField = parameter instanceof EnumConstant && parameter.field(this.#name) !== undefined;
    return isField ? parameter : undefined;
  }

  /** In `#{order.status.code}`, only the field's type says that the status is more than text. */
  #asConstant(frame: Frame, value: unknown): unknown {
    const { types } = this.#environment;
    const step = this.#toOwner.at(-1);
    const holder = step ? readPath(this.#root(frame), this.#toOwner.slice(0, -1)) : frame.parameter;
    const type = types.enumNamed(types.fields.find(holder, step?.key ?? this.#rootName)?.javaType);
    return type ? EnumConstant.of(type, value) : value;
  }

  #read(frame: Frame, owner: unknown): unknown {
    const isName = this.#lastStep.length === 0;
    if (owner === undefined)
      return isName && (this.#isBuiltIn || this.#isBound(frame)) ? this.#root(frame) : frame.parameter;
    if (owner instanceof EnumConstant && isName) return owner.field(this.#name);
    const value = isName ? this.#root(frame) : readPath(owner, this.#lastStep);
    if (value === null && !this.#hasWarned && isObject(owner)) this.#warnIfMisspelt(owner);
    return value;
  }

  #warnIfMisspelt(owner: object): void {
    const { types, warn } = this.#environment;
    const complaint = types.missingProperty(owner, this.#name);
    if (complaint === undefined) return;
    this.#hasWarned = true;
    const { at, property } = this.mapping;
    warn(`${at ? `${at.file}:${at.line}: ` : ''}#{${property}} is NULL, for ${complaint}`);
  }

  #field(owner: unknown): TypeNames | undefined {
    return this.#environment.types.fields.find(owner, this.#name);
  }

  one(rendering: Rendering): unknown {
    if (this.mapping.mode === 'OUT') return this.#converter.convert(null, this.#outField(rendering), rendering);
    if (this.#lastStep.length === 0 && (rendering.isUntyped || this.#isBound(rendering)))
      return this.#converter.convert(this.#root(rendering), undefined, rendering);
    const owner = this.#owner(rendering);
    return this.#converter.convert(this.#read(rendering, owner), this.#field(owner), rendering);
  }

  #outField(frame: Frame): TypeNames | undefined {
    try {
      return this.#field(this.#owner(frame));
    } catch {
      // The objects on the way are made when a value comes back.
      return undefined;
    }
  }

  /** Adds the values of `in (#{ids})`. There, an array parameter answers to any name, as a single value does. */
  addList(rendering: Rendering): void {
    const isWhole = this.#lastStep.length === 0 && !this.#variable && isList(rendering.parameter);
    const owner = isWhole ? undefined : this.#owner(rendering);
    const value = isWhole ? rendering.parameter : this.#read(rendering, owner);
    const own = this.#field(owner);
    const field = isList(value) ? own && itemsOf(own) : own;
    for (const item of isList(value) ? value : [value]) {
      rendering.values.push(this.#converter.convert(item ?? null, field, rendering));
      rendering.assertValueCount();
    }
  }
}
