import { docComment, keyOf, listed, quoted, spaced } from '../../code-text.js';
import { UNKNOWN_TYPE, type ResolvedUse } from '../java/project.js';
import type { Expression, JavaType, Method } from '../java/syntax.js';
import type { Accessor } from '../model/accessors.js';
import { Bean, type BeanField } from '../model/beans.js';
import { containerOf, isPrimitive, scalarOf } from '../model/scalars.js';
import { block, CodeFile } from '../write/code-file.js';
import { FieldWriter, isUsableName } from '../write/fields.js';
import { variableName } from '../write/names.js';
import { throwNotPorted } from '../write/not-ported.js';
import { orNull, type Writing } from '../write/types.js';
import type { CriteriaClass, CriterionMethod, UsualColumn } from './criteria.js';
import { isExampleMethod } from './edits.js';
import { OwnMethodWriter, SHARED_FIELDS } from './own-methods.js';

const OBJECT_METHODS = /^(toString|equals|hashCode)$/;

/** Writes the class of one of MyBatis Generator's Examples, with that of its criteria. */
export class ExampleWriter {
  readonly #file: CodeFile;
  readonly #fields: FieldWriter;
  /** For the fields that Generator's plugins add, such as `limit`. */
  readonly #bean: Bean;

  constructor(
    private readonly type: JavaType,
    private readonly criteria: CriteriaClass,
    private readonly writing: Writing,
  ) {
    this.#file = new CodeFile(writing.names.of(type).path, writing.names);
    this.#fields = new FieldWriter(this.#file, writing);
    this.#bean = new Bean(type, undefined, undefined, writing.project);
  }

  #shared(name: string, isValue = true): string {
    return this.#file.shared('example', name, isValue);
  }

  /** Only where the value itself does not show how it is bound. */
  #binding({ type, datePart, list }: CriterionMethod): string[] {
    const isHidden = type.declaration?.kind === 'enum' || /^(long|decimal|local)$/.test(scalarOf(type)?.kind ?? '');
    const javaType = datePart ?? (isHidden ? this.#fields.types.javaType(type) : undefined);
    const entries = [
      ...(javaType === undefined ? [] : [`javaType: ${quoted(javaType)}`]),
      ...(list === undefined ? [] : [`list: ${quoted(list)}`]),
    ];
    return entries.length > 0 ? [listed('{', entries, '}')] : [];
  }

  #column({ name, sql, hasLike, equalTo }: UsualColumn): string {
    const type = this.#fields.types.type(equalTo.type);
    const maker = this.#shared(hasLike ? 'textColumn' : 'column') + (hasLike && type === 'string' ? '' : `<${type}>`);
    return `${keyOf(name)}: ${maker}(${[quoted(sql), ...this.#binding(equalTo)].join(', ')})`;
  }

  /** A parameter, its upper or lower case, a constant, or text that is joined from those. */
  #value(expression: Expression, method: Method, owner: JavaType): string | undefined {
    const isParameter = (one: Expression | undefined, type = /./): one is Expression & { kind: 'name' } =>
      method.parameters.some((given) => one?.kind === 'name' && one.name === given.name && type.test(given.type.name));
    if (expression.kind === 'call' && /^to(Upper|Lower)Case$/.test(expression.name)) {
      const { target, name } = expression;
      return isParameter(target, /^String$/) ? `${variableName(target.name)}?.${name}()` : undefined;
    }
    if (expression.kind === 'name' && isParameter(expression)) return variableName(expression.name);
    const constant = this.#fields.types.constant(this.writing.constants.valueOf(expression, owner));
    if (constant !== undefined || expression.kind !== 'operation' || expression.operator !== '+') return constant;
    const [left, right] = expression.args.map((part) => this.#value(part, method, owner));
    const isText = [left, right].some((part) => /^['"]/.test(part ?? ''));
    return left !== undefined && right !== undefined && isText ? `${left} + ${right}` : undefined;
  }

  #parameterType(use: ResolvedUse): string {
    const { types } = this.#fields;
    if (containerOf(use) !== 'list') return isPrimitive(use) ? types.type(use) : orNull(types.type(use));
    return `${this.#shared('Values', false)}<${types.type(use.args[0] ?? UNKNOWN_TYPE)}>`;
  }

  #refusing({ name, at }: Method): string[] {
    return block(`${name}(..._args: unknown[]): this`, [throwNotPorted(`${name} of ${this.type.name}`, at)]);
  }

  #method(criterion: CriterionMethod): string[] {
    const { method, owner, condition, isList } = criterion;
    const { project, notes } = this.writing;
    const values = criterion.values.map((value) => this.#value(value, method, owner));
    if (values.includes(undefined) || !isUsableName(method.name)) {
      notes.add(
        'example',
        method.at,
        `${method.name} of ${this.type.name} is left out: only Java can work out its values`,
      );
      return this.criteria.overrides.includes(method) ? this.#refusing(method) : [];
    }
    const parameters = method.parameters.map(
      ({ name, type }) => `${variableName(name)}: ${this.#parameterType(project.resolve(type, owner))}`,
    );
    const given = isList ? values : values.length > 0 ? [`[${values.join(', ')}]`] : [];
    const args = [quoted(condition), ...given, ...(values.length > 0 ? this.#binding(criterion) : [])];
    const call = `return this.${isList ? 'addListCriterion' : 'addCriterion'}(${args.join(', ')});`;
    return [...docComment(method.doc), ...block(`${method.name}(${parameters.join(', ')}): this`, [call])];
  }

  #criteriaClass(name: string): string[] {
    const { columns, lists, others, overrides, editedAt } = this.criteria;
    const entries = columns.map((column) => this.#column(column));
    const members = spaced([
      lists.map((list) => `readonly ${list}: ${this.#shared('Criterion', false)}[] = [];`),
      editedAt ? block('constructor()', ['super();', throwNotPorted(`a change to ${name}`, editedAt)]) : [],
      ...[...others.values()].map((method) => this.#method(method)),
      ...overrides.filter((method) => this.criteria.isLeftOut(method)).map((method) => this.#refusing(method)),
    ]);
    return block(`class ${name} extends ${this.#shared('criteriaOf')}(${listed('{', entries, '}')})`, members);
  }

  #accessor({ kind, methodName, method }: Accessor, field: BeanField): string[] {
    const { name } = field.variable;
    const type = this.#fields.typeOf(this.#bean, field);
    if (kind === 'get') return block(`${methodName}(): ${type}`, [`return this.${name};`]);
    const isFluent = method !== undefined && method.type.name !== 'void';
    const body = [`this.${name} = value;`, ...(isFluent ? ['return this;'] : [])];
    return block(`${methodName}(value: ${type}): ${isFluent ? 'this' : 'void'}`, body);
  }

  #members(criteria: string): string[] {
    const { type } = this;
    const { notes } = this.writing;
    const bean = this.#bean;
    const fields = bean.fields.filter(({ variable: { name } }) => !SHARED_FIELDS.test(name) && isUsableName(name));
    const fieldOf = ({ field }: Accessor): BeanField | undefined => fields.find(({ variable }) => variable === field);
    const plain = bean.ownAccessors.filter((accessor) => !accessor.logic && fieldOf(accessor));
    const accessors = [...new Map(plain.map((accessor) => [accessor.methodName, accessor])).values()];
    for (const method of type.methods) {
      const isClear = method.name === 'clear' && method.parameters.length === 0;
      const isShared = isClear || isExampleMethod(method) || OBJECT_METHODS.test(method.name);
      if (!isShared && !accessors.some((accessor) => accessor.method === method))
        notes.add('example', method.at, `${type.name}.${method.name} is left out`);
    }
    if (type.superclass) notes.add('example', type.at, `what ${type.name} inherits is left out`);
    const own = new OwnMethodWriter(bean, this.#file, this.writing);
    const edited = own.writeEdited();
    return spaced([
      fields.map(
        (one) => `${one.variable.name}: ${this.#fields.typeOf(bean, one)} = ${this.#fields.firstValue(bean, one)};`,
      ),
      own.writeConstructor(),
      ...accessors.map((accessor) => this.#accessor(accessor, fieldOf(accessor) as BeanField)),
      own.writeClear(),
      ...edited.values(),
      edited.has('createCriteriaInternal')
        ? []
        : block(`protected override createCriteriaInternal(): ${criteria}`, [`return new ${criteria}();`]),
    ]);
  }

  write(): string {
    const { name } = this.writing.names.of(this.type);
    const criteria = `${name}Criteria`;
    const head = `export class ${name} extends ${this.#shared('Example')}<${criteria}>`;
    return this.#file.finish(
      spaced([
        this.#criteriaClass(criteria),
        [...docComment(this.type.doc), ...block(head, this.#members(criteria))],
        block(`export declare namespace ${name}`, [`type Criteria = ${criteria};`]),
      ]),
    );
  }
}
