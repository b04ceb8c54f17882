import type { Position } from '../../../support/errors.js';
import { docComment, keyOf, listed, quoted, spaced } from '../../code-text.js';
import type { Model } from '../../../mapping/configuration.js';
import { namesRead } from '../../../scripting/names.js';
import { UNKNOWN_TYPE, type ResolvedUse } from '../java/project.js';
import { Call, type Data } from '../model/annotations.js';
import type { DecoratedMapper, DecoratedMethod } from '../model/data-layer.js';
import { positionalNames, type MapperParameter } from '../model/methods.js';
import { containerOf, isPrimitive, scalarOf, unwrapped } from '../model/scalars.js';
import { WRAPPER } from '../plus/library.js';
import { BaseMapperWriter } from './base-mapper.js';
import { block, CodeFile } from './code-file.js';
import { variableName } from './names.js';
import { notPorted } from './not-ported.js';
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

  #namesRead({ method }: DecoratedMethod): string[] {
    return [...namesRead(this.model.statements.get(`${this.mapper.type.fullName}.${method.name}`)?.body ?? []).keys()];
  }

  /** An argument has only one name besides those of its position, so for two the page must keep its place. */
  #withPageInPlace(method: DecoratedMethod): DecoratedMethod {
    const { parameters, pages } = method;
    const read = this.#namesRead(method);
    const spellings = ({ name, position }: MapperParameter): string[] =>
      read.filter((one) => one === name || positionalNames(position).includes(one));
    const shifted = parameters.find((one, index) => one.position !== index && spellings(one).length > 1);
    if (!shifted) return method;
    this.writing.notes.add(
      'method',
      method.method.at,
      `the statement of ${method.method.name} reads one argument as ${spellings(shifted).join(' and ')}, ` +
        'so the method keeps the page in its place, and also takes { page, size } last',
    );
    const all = [...parameters, ...pages.map((page) => ({ ...page, type: UNKNOWN_TYPE }))];
    return { ...method, parameters: all.sort((a, b) => a.position - b.position) };
  }

  /** The names under which the statement finds the arguments. Those past the parameters are ones that Java lacked. */
  #names(decorated: DecoratedMethod): string[] {
    const { method, parameters, hasNames, pages } = decorated;
    const statement = this.model.statements.get(`${this.mapper.type.fullName}.${method.name}`);
    if (!hasNames) return [];
    const read = this.#namesRead(decorated);
    // The page is no argument here, so the positions of those after it are off by one.
    const names = parameters.map(({ name, position }, index) => {
      const positional = position === index ? undefined : positionalNames(position).find((one) => read.includes(one));
      return positional === undefined || read.includes(name) ? name : positional;
    });
    const kept = parameters.flatMap(({ position }, index) => (position === index ? positionalNames(index) : []));
    const lists = parameters.length === 1 && containerOf(parameters[0].type) ? ['list', 'collection', 'array'] : [];
    const keys = statement?.keys?.select ? statement.keys.properties : [];
    const known = [...names, ...kept, ...lists, '_parameter', ...keys];
    // A method is refused at load if its statement reads a name that it lacks, which in Java fails only when it runs.
    const missing = read.filter((name) => !known.includes(name));
    if (missing.length > 0) {
      const place = pages.length > 0 ? 'before { page, size }' : 'last';
      const said = `the statement of ${method.name} also reads ${missing.join(', ')}, which the method now takes ${place}`;
      this.writing.notes.add('method', method.at, said);
    }
    return [...names, ...missing];
  }

  /** A plain object with the properties of a wrapper or of an Example serves too. */
  #parameterType(use: ResolvedUse): string {
    const { entities, reached } = this.writing;
    const file = this.#file;
    const { declaration, args } = use;
    const type = this.#types.type(use);
    const plain = `${file.global('Record')}<string, unknown>`;
    if (use.name === WRAPPER && entities.has(args[0]))
      return orNull(`${file.library('Query', false)}<${this.#types.type(args[0])}> | ${plain}`);
    if (!declaration || !reached.examples.has(declaration)) return isPrimitive(use) ? type : orNull(type);
    const model = entities.ofExamples.get(declaration);
    const query = model ? [`${file.library('Query', false)}<${file.own(model, false)}>`] : [];
    return orNull([type, ...query, plain].join(' | '));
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
  #enumParams({ parameters }: DecoratedMethod, names: readonly string[]): string[] {
    const enumIn = (use: ResolvedUse): ResolvedUse =>
      /list|set/.test(containerOf(use) ?? '') && use.args[0] ? use.args[0] : unwrapped(use);
    const entries = parameters.flatMap(({ name, type }, index) => {
      const { declaration } = enumIn(type);
      return declaration?.kind === 'enum' ? `${keyOf(names[index] ?? name)}: ${this.#file.own(declaration, true)}` : [];
    });
    return entries.length > 0 ? [`@${this.#file.library('EnumParams')}(${listed('{', entries, '}')})`] : [];
  }

  #inParent(name: string): DecoratedMethod | undefined {
    return this.parent?.methods.find(({ method }) => method.name === name);
  }

  #unported(name: string, at: Position): string[] {
    const file = this.#file;
    const refusal = notPorted(file, `${this.mapper.type.name}.${name}`, at);
    const inherited = this.#inParent(name);
    if (!inherited) return [`override ${name} = ${refusal};`];
    // The parent's decorators need a mapper method here, so a provider does the refusing.
    const provider = /^(count|boolean|nothing)$/.test(inherited.shape) ? 'UpdateProvider' : 'SelectProvider';
    const mapKey = inherited.decorators.filter((call) => call.name === 'MapKey' && inherited.shape === 'map');
    return [
      `@${file.library(provider)}(${refusal})`,
      ...mapKey.map((call) => `@${this.#data(call)}`),
      `${name} = ${file.library('returns')}.${inherited.shape}();`,
    ];
  }

  #method(method: DecoratedMethod): string[] {
    const { shape, parameters, decorators } = method;
    const { name, doc } = method.method;
    const types = this.#types;
    const all = this.#names(method);
    const missing = all.slice(parameters.length);
    const labels = [
      ...parameters.map(({ name, type }) => `${variableName(name)}: ${this.#parameterType(type)}`),
      ...missing.map((name) => `${variableName(name)}: unknown`),
    ];
    const typeArguments = [
      ...(shape === 'map' ? [types.type(method.key)] : []),
      ...(GIVES_OBJECTS.test(shape)
        ? [scalarOf(method.result)?.kind === 'decimal' ? 'number | string' : types.type(method.result)]
        : []),
      listed('[', labels, ']'),
    ];
    const names = all.map(quoted);
    const head = `${name} = ${this.#file.library('returns')}.${shape}<${typeArguments.join(', ')}>(`;
    const written = decorators
      .filter((call) => call.name !== 'ResultType' && (call.name !== 'MapKey' || shape === 'map'))
      .map((call) => `@${this.#data(call)}`);
    const call =
      (head.split('\n').at(-1) as string).length + names.join(', ').length < 116
        ? `${head}${names.join(', ')})`
        : listed(head, names, ')');
    return [...docComment(doc), ...written, ...this.#resultType(method), ...this.#enumParams(method, all), `${call};`];
  }

  write(): string {
    const { mapper, parent, writing } = this;
    const { type, decorators, methods } = mapper;
    const file = this.#file;
    const isInherited = ({ method, decorators: own }: DecoratedMethod): boolean => {
      const above = this.#inParent(method.name);
      return above !== undefined && (above.method === method || own.length === 0) && !parent?.unported.has(method.name);
    };
    const own = methods.filter((method) => !isInherited(method) && !mapper.unported.has(method.method.name));
    const unported = [...mapper.unported].filter(([name, at]) => parent?.unported.get(name) !== at);
    const base = mapper.table && new BaseMapperWriter(file, mapper, mapper.table);
    const members = spaced([
      ...own.map((method) => this.#method(this.#withPageInPlace(method))),
      ...unported.map(([name, at]) => this.#unported(name, at)),
      ...(base?.overrides() ?? []),
    ]);
    const names = own.map(({ method }) => method.name);
    const replaced = new Set([
      ...(base?.replaced(names) ?? []),
      ...names.filter((name) => this.#inParent(name) ?? parent?.unported.has(name)),
      ...unported.map(([name]) => name).filter((name) => this.#inParent(name)),
    ]);
    const above = parent ? file.own(parent.type, true) : base?.base;
    const heritage =
      above && replaced.size > 0
        ? listed(`${file.shared('plus', 'without')}(`, [above, ...[...replaced].map(quoted)], ')')
        : above;
    const head = `export class ${writing.names.of(type).name}${heritage ? ` extends ${heritage}` : ''}`;
    return file.finish([
      ...docComment(type.doc),
      `@${file.library('Mapper')}(${quoted(type.fullName)})`,
      ...decorators.map((call) => `@${this.#data(call)}`),
      ...block(head, members),
    ]);
  }
}
