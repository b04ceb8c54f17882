// What the project tells MyBatis and Jackson, wherever it says it. Nothing about its data source is read.

import { DEFAULT_SETTINGS, readSetting } from '../../mapping/settings.js';
import { messageOf, type Position } from '../../support/errors.js';
import { lastPart } from '../../support/objects.js';
import { decapitalize } from '../../support/text.js';
import { shippedHandlerName } from '../../types/java-types.js';
import { countLines, elementsOf, type XmlElement } from '../../xml/tree.js';
import type { JavaProject } from './java/project.js';
import type { Notes } from './notes.js';
import { PlusSettings } from './plus/settings.js';
import { relaxed, type SpringEntry } from './spring.js';

export interface Located {
  readonly value: string;
  readonly at: Position;
}

export interface ConfiguredHandler {
  readonly handler: string;
  readonly javaType?: string | undefined;
  readonly jdbcType?: string | undefined;
  readonly at: Position;
}

const SETTING_NAMES = new Map(
  [...Object.keys(DEFAULT_SETTINGS), 'useActualParamName'].map((name) => [relaxed(name), name]),
);
const WITHOUT_EFFECT =
  /^(logimpl|jdbctypefornull|checkconfiglocation|configlocation|lazyinitialization|mapperpackage|globalconfig\.banner)$/;
const SETTER_CALL = /\.\s*set(\w+)\(\s*(true|false|\d+)\s*\)/g;
const VENDOR_PAIR = /\.(?:setProperty|put)\(\s*"(\w[\w ]*)"\s*,\s*"(\w+)"\s*\)/g;

const splitNames = (values: readonly string[]): string[] =>
  values.flatMap((value) => value.split(/[\s,;]+/)).filter(Boolean);

export class JavaConfiguration {
  readonly settings = new Map<string, Located>();
  /** By the relaxed keys under `spring.jackson`. */
  readonly jackson = new Map<string, Located>();
  readonly properties = new Map<string, Located>();
  /** Type names by alias. */
  readonly aliases = new Map<string, string>();
  /** `databaseId`s by a part of the product's name. */
  readonly vendors = new Map<string, string>();
  readonly aliasPackages: string[] = [];
  readonly handlerPackages: string[] = [];
  readonly handlers: ConfiguredHandler[] = [];
  readonly mapperLocations: string[] = [];
  readonly plus: PlusSettings;
  hasVendorProvider = false;
  usesPlus = false;

  constructor(private readonly notes: Notes) {
    this.plus = new PlusSettings(notes);
  }

  /** The first value holds. */
  #keep(table: Map<string, Located>, name: string, value: string, at: Position): void {
    const known = table.get(name);
    if (!known) table.set(name, { value, at });
    else if (known.value !== value)
      this.notes.add('other', at, `${name} differs here; that of ${known.at.file}:${known.at.line} is taken`);
  }

  #setting(written: string, value: string, at: Position): void {
    const name = SETTING_NAMES.get(relaxed(written)) ?? written;
    if (WITHOUT_EFFECT.test(relaxed(name))) return;
    try {
      readSetting(name, value);
      if (name === 'defaultScriptingLanguage' && !/XMLLanguageDriver$|^xml$/i.test(value))
        this.notes.add('other', at, `the language ${value} must be passed under languages`);
      else if (name !== 'defaultScriptingLanguage') this.#keep(this.settings, name, value, at);
    } catch (error) {
      this.notes.add('other', at, `this setting is left out: ${messageOf(error).split('\n')[0]}`);
    }
  }

  /** One of the factory bean's properties, which Spring Boot's keys are named after. */
  #factoryProperty(written: string, values: readonly string[], at: Position): void {
    const key = relaxed(written);
    const [value = ''] = values;
    const variable = /^(?:configuration-?properties|configuration\.variables)\.(.+)/i.exec(written)?.[1];
    if (variable) this.#keep(this.properties, variable, value, at);
    else if (key.startsWith('configuration.')) this.#setting(lastPart(written), value, at);
    else if (key.startsWith('globalconfig.dbconfig.')) this.plus.add(lastPart(written), value, at);
    else if (key === 'executortype') this.#setting('defaultExecutorType', value, at);
    else if (key === 'mapperlocations') this.mapperLocations.push(...splitNames(values));
    else if (key === 'typealiasespackage') this.aliasPackages.push(...splitNames(values));
    else if (key === 'typehandlerspackage') this.handlerPackages.push(...splitNames(values));
    else if (!WITHOUT_EFFECT.test(key)) this.notes.add('other', at, `the setting ${written} is left out`);
  }

  addSpringEntry({ key, values, at }: SpringEntry): void {
    const [, prefix = '', rest] = /^(mybatis|mybatis-?plus|spring\.jackson|pagehelper)\.(.+)/i.exec(key) ?? [];
    this.usesPlus ||= /plus/i.test(prefix);
    if (/jackson/i.test(prefix)) this.#keep(this.jackson, relaxed(rest), values[0], at);
    else if (/mybatis/i.test(prefix)) this.#factoryProperty(rest, values, at);
    else if (/^helper-?dialect$/i.test(rest))
      this.notes.add('interceptor', at, 'PageHelper is replaced by selectPage and toPageInfo');
  }

  /** A mybatis-config.xml. */
  addConfigFile(root: XmlElement, propertiesFile: (resource: string) => ReadonlyMap<string, string>): void {
    const entries = (section: string): XmlElement[] => elementsOf(root, section).flatMap((one) => elementsOf(one));
    for (const { attributes, at } of elementsOf(root, 'properties'))
      for (const [name, value] of propertiesFile(attributes.resource ?? ''))
        this.#keep(this.properties, name, value, at);
    for (const { attributes, at } of entries('properties'))
      this.#keep(this.properties, attributes.name ?? '', attributes.value ?? '', at);
    const filled = (text = ''): string =>
      text.replace(/\$\{([^}]+)\}/g, (whole, name: string) => this.properties.get(name)?.value ?? whole);
    for (const { attributes, at } of entries('settings'))
      this.#setting(attributes.name ?? '', filled(attributes.value), at);
    for (const { name, attributes } of entries('typeAliases')) {
      const { type = '', alias = lastPart(type) } = attributes;
      if (name === 'package') this.aliasPackages.push(attributes.name ?? '');
      else this.aliases.set(alias, type);
    }
    for (const { name, attributes, at } of entries('typeHandlers')) {
      const { handler = '', javaType, jdbcType } = attributes;
      if (name === 'package') this.handlerPackages.push(attributes.name ?? '');
      else if (javaType ?? !shippedHandlerName(handler)) this.handlers.push({ handler, javaType, jdbcType, at });
    }
    for (const { attributes, at } of entries('plugins'))
      this.notes.add('interceptor', at, `${attributes.interceptor} is left out; write it as a plugin`);
    for (const { name, attributes, at } of elementsOf(root).filter((one) => one.name.endsWith('Factory')))
      this.notes.add('other', at, `the ${name} ${attributes.type} is left out`);
    this.hasVendorProvider ||= elementsOf(root, 'databaseIdProvider').length > 0;
    for (const { attributes } of entries('databaseIdProvider'))
      this.vendors.set(attributes.name ?? '', attributes.value ?? '');
  }

  /** Spring's beans in XML, at any depth. */
  addBeans(element: XmlElement): void {
    const type = element.attributes.class ?? '';
    const valuesOf = ({ attributes, children }: XmlElement): string[] =>
      [
        attributes.value ?? [],
        ...children.map((child) => (child.kind === 'text' ? child.text : valuesOf(child))),
      ].flat();
    this.usesPlus ||= type.startsWith('com.baomidou.');
    const short = Object.entries(element.attributes).filter(([name]) => /^p:(?!.*-ref$)/.test(name));
    const properties = [
      ...short.map(([name, value = '']) => ({ name: name.slice(2), values: [value], at: element.at })),
      ...elementsOf(element, 'property').map((one) => ({
        name: one.attributes.name ?? '',
        values: valuesOf(one),
        at: one.at,
      })),
    ];
    for (const { name, values, at } of properties) {
      if (/(ibatis\.session\.|Mybatis)Configuration$/.test(type)) this.#setting(name, values.join('').trim(), at);
      else if (/GlobalConfig[.$]DbConfig$/.test(type)) this.plus.add(name, values.join('').trim(), at);
      else if (type.endsWith('SqlSessionFactoryBean') && !/^(dataSource|configuration|globalConfig)$/.test(name))
        this.#factoryProperty(name, values, at);
    }
    for (const child of elementsOf(element)) this.addBeans(child);
  }

  /** The plainest of what Java code sets. */
  addJava(project: JavaProject): void {
    this.usesPlus ||= project.matching(/^import com\.baomidou\.mybatisplus\.[\w.]*mapper\./m).length > 0;
    this.plus.addJava(project);
    for (const { source, text } of project.matching(
      /ibatis\.session\.Configuration|MybatisConfiguration|ConfigurationCustomizer/,
    )) {
      for (const { 1: name, 2: value, index } of text.matchAll(SETTER_CALL)) {
        const at = { file: source.name, line: countLines(text, index) + 1 };
        if (SETTING_NAMES.has(relaxed(name)) && !/^\s*\/\//.test(text.split('\n')[at.line - 1]))
          this.#setting(decapitalize(name), value, at);
      }
    }
    for (const { text } of project.matching(/\.setTypeAliasesPackage\(\s*"/))
      this.aliasPackages.push(
        ...splitNames([...text.matchAll(/\.setTypeAliasesPackage\(\s*"([^"]+)"/g)].map((found) => found[1])),
      );
    for (const { text } of project.matching(/new VendorDatabaseIdProvider/)) {
      this.hasVendorProvider = true;
      for (const [, product, id] of text.matchAll(VENDOR_PAIR)) this.vendors.set(product, id);
    }
  }

  /** The factory's settings, under which results are what they were in Java. */
  get factorySettings(): Record<string, unknown> {
    const settings: Record<string, unknown> = this.usesPlus ? { mapUnderscoreToCamelCase: true } : {};
    for (const [name, { value }] of this.settings) {
      // MyBatis-Plus's handlers store an enum with no code by its name, and those with one get handlers of their own.
      if (name !== 'defaultEnumTypeHandler' || !value.startsWith('com.baomidou.'))
        Object.assign(settings, readSetting(name, value));
    }
    return { ...settings, decimalsAsNumbers: true, nullsInMaps: settings.callSettersOnNulls === true };
  }
}

/** Spring's patterns for packages and paths, in which `**` stands for any number of parts. */
export function patternOf(text: string, separator: '.' | '/'): RegExp {
  const parts = text
    .split(separator)
    .filter(Boolean)
    .map((part) => {
      if (part === '**') return `(?:[^${separator}]+[${separator}])*`;
      const escaped = part
        .replace(/[^\w*?]/g, '\\$&')
        .replace(/\*+/g, `[^${separator}]*`)
        .replaceAll('?', '.');
      return `${escaped}[${separator}]`;
    });
  return new RegExp(`^${parts.join('')}`);
}
