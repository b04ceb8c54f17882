import { docComment, indented, keyOf, listed, quoted, spaced } from '../../code-text.js';
import type { Model } from '../../../mapping/configuration.js';
import { namesRead } from '../../../scripting/names.js';
import type { ResolvedUse } from '../java/project.js';
import { Call, type Data } from '../model/annotations.js';
import type { DecoratedMapper, DecoratedMethod } from '../model/data-layer.js';
import { containerOf, isPrimitive, scalarOf, unwrapped } from '../model/scalars.js';
import { CodeFile } from './code-file.js';
import { variableName } from './names.js';
import { orNull, TypeWriter, type Writing } from './types.js';

const GIVES_OBJECTS = /^(one|list|map|cursor|page)$/;

/** Writes the class of a mapper interface. */
export class MapperWriter {
  readonly #file: CodeFile;
  readonly #types: TypeWriter;

  constructor(
    private readonly mapper: DecoratedMapper,
    private readonly parent: DecoratedMapper | undefined,
    private readonly model: Model,
    private readonly writing: Writing,
  ) {
    this.#file = new CodeFile(writing.names.of(mapper.type).path, writing.names);
    this.#types = new TypeWriter(this.#file, writing);
  }

  #data(data: Data): string {
    if (data instanceof Call) {
      const args = data.args.map((arg) => this.#data(arg));
      const name = this.#file.library(data.name);
      return args.length === 1 ? `${name}(${args[0]})` : listed(`${name}(`, args, ')');
    }
    if (Array.isArray(data))
      return listed(
        '[',
        (data as Data[]).map((item) => this.#data(item)),
        ']',
      );
    if (typeof data !== 'object') return typeof data === 'string' ? quoted(data) : String(data);
    return listed(
      '{',
      Object.entries(data).map(([name, value]) => `${keyOf(name)}: ${this.#data(value)}`),
      '}',
    );
  }

  /** A method is refused at load if its statement reads a name that it lacks, which in Java fails only when it runs. */
  #missingNames({ method, parameters, hasNames }: DecoratedMethod): string[] {
    const statement = this.model.statements.get(`${this.mapper.type.fullName}.${method.name}`);
    if (!hasNames || !statement?.body) return [];
    const known = parameters.flatMap(({ name }, index) => [name, `param${index + 1}`, `arg${index}`]);
    const lists = parameters.length === 1 && containerOf(parameters[0].type) ? ['list', 'collection', 'array'] : [];
    const all = [...known, ...lists, '_parameter', ...(statement.keys?.select ? statement.keys.properties : [])];
    const missing = [...namesRead(statement.body).keys()].filter((name) => !all.includes(name));
    if (missing.length > 0)
      this.writing.notes.add(
        'method',
        method.at,
        `the statement of ${method.name} also reads ${missing.join(', ')}, which the method now takes last`,
      );
    return missing;
  }

  #resultType(method: DecoratedMethod): string[] {
    const { decorators, result } = method;
    const find = (name: string): Call | undefined => decorators.find((call) => call.name === name);
    const statement = this.model.statements.get(`${this.mapper.type.fullName}.${method.method.name}`);
    const isOpen =
      statement?.commandType === 'select' &&
      statement.resultMaps.length === 0 &&
      statement.statementType !== 'CALLABLE';
    const written = find('ResultType')?.args[0] as string | undefined;
    const name =
      (find('Select') ?? isOpen) && !find('ResultMap') ? (written ?? this.#types.javaType(result)) : undefined;
    return name === undefined ? [] : [`@${this.#file.library('ResultType')}(${quoted(name)})`];
  }

  /** An enum's value is only text, so the method must say of which enum it is. */
  #enumParams({ parameters }: DecoratedMethod): string[] {
    const enumIn = (use: ResolvedUse): ResolvedUse =>
      /list|set/.test(containerOf(use) ?? '') && use.args[0] ? use.args[0] : unwrapped(use);
    const entries = parameters.flatMap(({ name, type }) => {
      const { declaration } = enumIn(type);
      return declaration?.kind === 'enum' ? `${keyOf(name)}: ${this.#file.own(declaration, true)}` : [];
    });
    return entries.length > 0 ? [`@${this.#file.library('EnumParams')}(${listed('{', entries, '}')})`] : [];
  }

  #method(method: DecoratedMethod): string[] {
    const { shape, parameters, hasNames, decorators } = method;
    const { name, doc } = method.method;
    const types = this.#types;
    const missing = this.#missingNames(method);
    const labels = [
      ...parameters.map(
        ({ name, type }) => `${variableName(name)}: ${isPrimitive(type) ? types.type(type) : orNull(types.type(type))}`,
      ),
      ...missing.map((name) => `${variableName(name)}: unknown`),
    ];
    const typeArguments = [
      ...(shape === 'map' ? [types.type(method.key)] : []),
      ...(GIVES_OBJECTS.test(shape)
        ? [scalarOf(method.result)?.kind === 'decimal' ? 'number | string' : types.type(method.result)]
        : []),
      listed('[', labels, ']'),
    ];
    const names = hasNames ? [...parameters.map((parameter) => parameter.name), ...missing].map(quoted) : [];
    const head = `${name} = ${this.#file.library('returns')}.${shape}<${typeArguments.join(', ')}>(`;
    const written = decorators
      .filter((call) => call.name !== 'ResultType' && (call.name !== 'MapKey' || shape === 'map'))
      .map((call) => `@${this.#data(call)}`);
    const call =
      (head.split('\n').at(-1) as string).length + names.join(', ').length < 116
        ? `${head}${names.join(', ')})`
        : listed(head, names, ')');
    return [...docComment(doc), ...written, ...this.#resultType(method), ...this.#enumParams(method), `${call};`];
  }

  write(): string {
    const { mapper, parent, writing } = this;
    const { type, decorators, methods } = mapper;
    const file = this.#file;
    const isInherited = ({ method }: DecoratedMethod): boolean =>
      parent?.methods.some((one) => one.method.name === method.name) === true;
    const members = spaced(methods.filter((method) => !isInherited(method)).map((method) => this.#method(method)));
    const head = `export class ${writing.names.of(type).name}${parent ? ` extends ${file.own(parent.type, true)}` : ''}`;
    return file.finish([
      ...docComment(type.doc),
      `@${file.library('Mapper')}(${quoted(type.fullName)})`,
      ...decorators.map((call) => `@${this.#data(call)}`),
      ...(members.length > 0 ? [`${head} {`, ...indented(members), '}'] : [`${head} {}`]),
    ]);
  }
}
