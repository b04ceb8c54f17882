import { indented, keyOf, quoted } from '../../code-text.js';
import type { Position } from '../../../support/errors.js';
import { findZone } from '../../../support/zones.js';
import { UNKNOWN_TYPE, type ResolvedUse } from '../java/project.js';
import { annotationOf, type JavaAnnotation } from '../java/syntax.js';
import type { Bean } from '../model/beans.js';
import { classAnnotations, hiddenNames, JsonProperties, type JsonProperty } from '../model/jackson.js';
import { containerOf, scalarOf, type Scalar } from '../model/scalars.js';
import type { CodeFile } from './code-file.js';
import { ENUM_EXPORTS, EnumWriter } from './enum.js';
import type { Writing } from './types.js';

/** What `toJSON` must know of the class that is being written. */
export interface JsonSource {
  /** The expression that reads a property. */
  read(bean: Bean, property: JsonProperty): string;
  /** What it holds in a new object, or with `isTypeDefault` in any field of its type. */
  initial(bean: Bean, property: JsonProperty, isTypeDefault: boolean): string;
}

/** How the annotations of one property want its single values. */
interface Format {
  readonly pattern: string | undefined;
  readonly zone: string | undefined;
  readonly shape: string | undefined;
  readonly at: Position;
}

const NOT_FOLLOWED = /^(Json(Unwrapped|RawValue|AnyGetter|TypeInfo|View|Filter|Value|IdentityInfo|Append)|JSONField)$/;
const KNOWN_SETTING =
  /^(dateformat|timezone|defaultpropertyinclusion|propertynamingstrategy|serialization\.(writedatesastimestamps|failonemptybeans|indentoutput)|deserialization\.|parser\.|locale)/;
const KNOWN_PATTERN = /^([^A-Za-z']|[yYuMdEHhamsSXxZ]|'[^']*')*$/;
const INCLUSIONS: Readonly<Record<string, string>> = {
  NONNULL: 'nonNull',
  NONABSENT: 'nonNull',
  NONEMPTY: 'nonEmpty',
  NONDEFAULT: 'nonDefault',
};

const namesText = (names: readonly string[]): string => `[${names.map(quoted).join(', ')}]`;

export function noteJacksonSettings({ configuration, notes }: Writing): void {
  for (const [key, { at }] of configuration.jackson)
    if (!KNOWN_SETTING.test(key)) notes.add('serialiser', at, 'toJSON does not follow this setting');
}

/** Writes a `toJSON` that names each property, so that nothing else can show. */
export class JsonWriter {
  constructor(
    private readonly file: CodeFile,
    private readonly source: JsonSource,
    private readonly writing: Writing,
  ) {}

  #setting(key: string): string | undefined {
    return this.writing.configuration.jackson.get(key)?.value;
  }

  #pattern(pattern: string | undefined, at: Position): string | undefined {
    if (pattern === undefined || KNOWN_PATTERN.test(pattern)) return pattern && quoted(pattern);
    this.writing.notes.add('serialiser', at, `the date pattern ${pattern} is not applied`);
    return undefined;
  }

  #zone({ zone = this.#setting('timezone'), at }: Format): string | undefined {
    if (zone === undefined || /^(GMT|UTC)$/.test(zone)) return undefined;
    if (/^(GMT|UTC)[+-]\d\d?(:?\d\d)?$/.test(zone) || (/^\w+\/|^PRC$/.test(zone) && findZone(zone)))
      return quoted(zone);
    this.writing.notes.add('serialiser', at, `the time zone ${zone} is not known, so UTC is taken`);
    return undefined;
  }

  #date(kind: Scalar['kind'], value: string, format: Format): string {
    const { file } = this;
    const own = this.#pattern(format.pattern, format.at);
    if (kind === 'local') return own ? file.json('local', value, own) : value;
    if (kind === 'localDateTime') return file.json('localDateTime', value, ...(own ? [own] : []));
    const pattern = own ?? (kind === 'date' ? this.#pattern(this.#setting('dateformat'), format.at) : undefined);
    const byDefault =
      !pattern && format.shape !== 'STRING' && this.#setting('serialization.writedatesastimestamps') === 'true';
    if (byDefault || format.shape?.startsWith('NUMBER')) return file.json('time', value);
    if (kind === 'instant' && !pattern) return file.json('instant', value);
    const zone = this.#zone(format);
    return file.json('date', value, ...(zone ? [pattern ?? 'undefined', zone] : pattern ? [pattern] : []));
  }

  #value(use: ResolvedUse, value: string, format: Format, depth = 0): string {
    const { file, writing } = this;
    const { declaration, args } = use;
    const kind = scalarOf(use)?.kind;
    const container = containerOf(use);
    if (container) {
      const item = depth === 0 ? 'item' : `item${depth + 1}`;
      const inner = this.#value(args[Number(container === 'map')] ?? UNKNOWN_TYPE, item, format, depth + 1);
      if (inner === item) return container === 'set' ? file.json('list', value) : value;
      return file.json(container === 'map' ? 'values' : 'list', value, `(${item}) => ${inner}`);
    }
    if (declaration?.kind === 'enum' && new EnumWriter(declaration, writing).hasJson)
      return file.json('member', value, file.own(declaration, true, ENUM_EXPORTS.json));
    if (kind === undefined || kind === 'text') return value;
    if (/^(date|instant|local)/.test(kind)) return this.#date(kind, value, format);
    if (kind === 'bytes') return file.json('bytes', value);
    if (format.shape === 'STRING') return file.json('text', value);
    if (kind === 'boolean' && format.shape?.startsWith('NUMBER')) return file.json('flag', value);
    if (kind === 'long' || kind === 'decimal') return file.json('number', value);
    return kind === 'float' ? file.json('float', value) : value;
  }

  #format(property: JsonProperty): Format {
    const { constants, notes } = this.writing;
    const format = annotationOf(property, 'JsonFormat');
    const serialize = annotationOf(property, 'JsonSerialize');
    const serialiser = ['using', 'contentUsing', 'converter', 'nullsUsing', 'as', 'contentAs']
      .map((name) => constants.text(serialize, name))
      .find(Boolean);
    const asText = serialiser?.endsWith('ToStringSerializer');
    if (serialize && serialiser && !asText && !/\bLocal(Date|Time|DateTime)Serializer$/.test(serialiser))
      notes.add('serialiser', serialize.at, `${serialiser} is not applied, so ${property.name} shows whole`);
    for (const name of ['pattern', 'timezone'])
      if (format?.values.has(name) && constants.attribute(format, name) === undefined)
        notes.add('serialiser', format.at, `this ${name} is not known, and not applied`);
    return {
      ...{ pattern: constants.text(format, 'pattern'), zone: constants.text(format, 'timezone') },
      shape: asText ? 'STRING' : constants.text(format, 'shape'),
      at: format?.at ?? property.field.variable.at,
    };
  }

  #entry(bean: Bean, property: JsonProperty, properties: JsonProperties): string {
    const { file, source, writing } = this;
    const { type, variable } = property.field;
    const isJsonData = writing.references.jsonColumns.unconverted.has(variable);
    const held = isJsonData ? { name: containerOf(type) === 'set' ? 'Set' : 'Object', args: [] } : type;
    let value = this.#value(held, source.read(bean, property), this.#format(property));
    const ignored = properties.ignoredBy(property);
    if (ignored.includes('*')) value = 'undefined';
    else if (ignored.length > 0)
      value = file.json(
        containerOf(type) === 'map' && type.args[1]?.declaration ? 'withoutAnywhere' : 'without',
        value,
        namesText(ignored),
      );
    const hidden = bean.handled.has(variable.name) ? hiddenNames(type, writing.reached, writing) : [];
    if (hidden.length > 0) value = file.json('withoutAnywhere', value, namesText(hidden));
    const own = annotationOf(property, 'JsonInclude');
    const ofClass = annotationOf(classAnnotations(bean.type, writing), 'JsonInclude');
    const rule =
      writing.constants.text(own ?? ofClass) ??
      (own || ofClass ? '' : (this.#setting('defaultpropertyinclusion') ?? ''));
    const helper = INCLUSIONS[rule.replace(/[-_]/g, '').toUpperCase()] as string | undefined;
    if (helper === 'nonDefault')
      value = file.json(helper, value, source.initial(bean, property, own !== undefined || !ofClass));
    else if (helper) value = file.json(helper, value);
    return `${keyOf(property.name)}: ${value},`;
  }

  #entries(bean: Bean): string[] {
    const properties = new JsonProperties(bean, this.writing);
    return properties.all.map((property) => this.#entry(bean, property, properties));
  }

  #noteAnnotations({ type }: Bean): void {
    const all: JavaAnnotation[] = [type, ...type.fields, ...type.methods].flatMap(({ annotations }) => annotations);
    const unfollowed = all.filter(
      (one) => NOT_FOLLOWED.test(one.name) || (one.name === 'JsonSerialize' && type.annotations.includes(one)),
    );
    for (const { name, at } of unfollowed)
      this.writing.notes.add('serialiser', at, `toJSON does not follow @${name}; see that it hid nothing`);
  }

  /** `scratch` writes the parent's entries for comparison, without adding imports to this file. */
  write(bean: Bean, scratch: () => JsonWriter): string[] {
    this.#noteAnnotations(bean);
    if (bean.isMap) {
      const names = new JsonProperties(bean, this.writing).ignoredBy(bean.type);
      const spellings = names.flatMap((name) => [
        name,
        name.toLowerCase().replace(/_(.)/g, (_, letter: string) => letter.toUpperCase()),
      ]);
      const shown = names.includes('*')
        ? '{}'
        : this.file.json('without', 'Object.fromEntries(Object.entries(this))', namesText([...new Set(spellings)]));
      return ['toJSON(): unknown {', `  return ${shown};`, '}'];
    }
    const inherited = bean.parent ? scratch().#entries(bean.parent) : [];
    const all = scratch().#entries(bean);
    const extendsParent = bean.parent !== undefined && inherited.every((entry) => all.includes(entry));
    const properties = new JsonProperties(bean, this.writing);
    const own = properties.all.filter((_, index) => !extendsParent || !inherited.includes(all[index]));
    if (extendsParent && own.length === 0) return [];
    const entries = [
      ...(extendsParent ? ['...super.toJSON(),'] : []),
      ...own.map((property) => this.#entry(bean, property, properties)),
    ];
    const body = entries.length > 0 ? ['return {', ...indented(entries), '};'] : ['return {};'];
    return [`${bean.parent ? 'override ' : ''}toJSON(): object {`, ...indented(body), '}'];
  }
}
