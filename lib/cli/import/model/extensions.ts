// The project's own type handlers, interceptors and serialisers, which are Java code.

import { countLines } from '../../../xml/tree.js';
import { patternOf, type ConfiguredHandler } from '../configuration.js';
import type { Context } from '../context.js';
import { annotationOf, type JavaType } from '../java/syntax.js';
import type { Topic } from '../notes.js';
import { readSource, type SourceFile } from '../sources.js';

const PAGINATION = /\bPagination(Inner)?Interceptor\b/;

/** A file with the first pattern gets a note for each match of the second. */
const SIGNS: readonly (readonly [file: RegExp, place: RegExp, Topic, said: string])[] = [
  [
    /ibatis|baomidou/,
    /\bclass\s+(\w+)[^{;]*\b(?:extends|implements)\b[^{;]*TypeHandler\b/g,
    'handler',
    'write it as a type handler',
  ],
  [
    /ibatis\.plugin|baomidou/,
    /\bclass\s+(\w+)[^{;]*\b(?:Interceptor|\w*InnerInterceptor)\b/g,
    'interceptor',
    'write it as a plugin',
  ],
  [
    /ibatis|baomidou/,
    /\.(set(?:ObjectWrapperFactory|ObjectFactory|DefaultEnumTypeHandler|TypeHandlers\w*|Variables)|getTypeHandlerRegistry)\(/g,
    'other',
    'give the factory what it did',
  ],
  [/baomidou|pagehelper/, /\bnew\s+(Pag\w+Interceptor)\b/g, 'interceptor', 'selectPage and returns.page replace it'],
  [PAGINATION, /\.(set(?:Max)?Limit)\((?!\s*-)/g, 'interceptor', 'no page is cut to that size, so cap it yourself'],
  [
    PAGINATION,
    /\.(setOverflow)\((?!\s*false)/g,
    'interceptor',
    'a page past the end has no rows, and is not the first page',
  ],
  [
    /baomidou/,
    /\bnew\s+((?!Pag|OptimisticLocker|BlockAttack)\w+InnerInterceptor|TenantSqlParser)\b/g,
    'interceptor',
    'write it as a plugin',
  ],
  [/baomidou/, /\bnew\s+(MetaObjectHandler)\s*\(/g, 'entity', 'write its fills as @Fill hooks'],
  [/baomidou/, /\bclass\s+(\w+)[^{;]*\bIdentifierGenerator\b/g, 'entity', 'give @Id a function that makes such keys'],
  [/baomidou/, /\bclass\s+(\w+)[^{;]*\bextends\s+\w+SqlInjector\b/g, 'method', 'write its statements in XML'],
  [
    /jackson/i,
    /\bclass\s+(\w+)[^{;]*\bextends\s+(?:Json|Std|StdScalar|Value)Serializer\b/g,
    'serialiser',
    'toJSON does not use it',
  ],
  [
    /Jackson2ObjectMapperBuilder|MappingJackson2HttpMessageConverter|@Bean[^]*?\bObjectMapper\b|\bclass \w+ extends ObjectMapper/,
    /\.((?:set)?(?:[sS]erializationInclusion|DefaultPropertyInclusion|DateFormat|TimeZone|[pP]ropertyNamingStrategy)|simpleDateFormat|timeZone|featuresTo(?:En|Dis)able|serializers|addSerializer|serializerByType|addMixIn|mixIn)\(/g,
    'serialiser',
    'toJSON does not follow it, so see that it hid nothing',
  ],
  [
    /FastJsonHttpMessageConverter/,
    /\bnew\s+(FastJsonHttpMessageConverter)\b/g,
    'serialiser',
    "toJSON follows Jackson's rules",
  ],
];

export function noteExtensions({ project, notes }: Context): void {
  for (const [file, place, topic, said] of SIGNS) {
    for (const { source, text } of project.matching(file)) {
      for (const { 1: name, index } of text.matchAll(place)) {
        notes.add(topic, { file: source.name, line: countLines(text, index) + 1 }, `${name} is left out; ${said}`);
      }
    }
  }
}

function handledTypes(handler: JavaType, { project, constants }: Context): string[] {
  const mapped = constants.attributes(annotationOf(handler, 'MappedTypes')).map(String);
  const base = project.parentsOf(handler).find(({ name }) => name.endsWith('TypeHandler'))?.args[0];
  return mapped.length > 0 || !base || base.isVariable ? mapped : [base.name];
}

/** The handlers that the configuration registers, each with the type that it is for. */
export function handlerBindings(context: Context): ConfiguredHandler[] {
  const { project, configuration, notes } = context;
  const packages = configuration.handlerPackages.map((name) => patternOf(name, '.'));
  const scanned = project
    .typesMatching(/\b(extends|implements)\b[^{;]*TypeHandler\b/)
    .filter(({ fullName, kind }) => kind === 'class' && packages.some((pattern) => pattern.test(fullName)))
    .map(({ fullName, at }): ConfiguredHandler => ({ handler: fullName, at }));
  return [...configuration.handlers, ...scanned].flatMap((entry) => {
    const handler = project.find(entry.handler);
    const names = entry.javaType === undefined ? (handler ? handledTypes(handler, context) : []) : [entry.javaType];
    if (handler ?? names.length === 0)
      notes.add(
        'handler',
        entry.at,
        `${entry.handler} is registered for ${names.join(', ') || 'a type'}; pass it under typeHandlers`,
      );
    // Until it is written, a bound handler refuses its type's values. For text or numbers that would stop everything.
    return names.filter((name) => !handler || project.find(name)).map((javaType) => ({ ...entry, javaType }));
  });
}

/** These settings change which accessors every class has. */
export function noteLombokSettings(sources: readonly SourceFile[], { notes }: Context): void {
  for (const source of sources.filter(({ name }) => name.endsWith('lombok.config'))) {
    const text = readSource(source);
    for (const { 1: key, index } of text.matchAll(
      /^(lombok\.(?:accessors\.(?:fluent|prefix|capitalization)|getter\.noIsPrefix))(?!\s*=\s*false)/gm,
    )) {
      const at = { file: source.name, line: countLines(text, index) + 1 };
      notes.add('serialiser', at, `${key} is not followed, so JSON may show what Jackson found no getter for`);
    }
  }
}
