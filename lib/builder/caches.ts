import type { CacheDefinition } from '../mapping/mapped-statement.js';
import { mapperError } from '../support/errors.js';
import { didYouMean } from '../support/suggest.js';
import { choiceOf, flagOf, integerOf } from '../xml/grammar.js';
import type { XmlElement } from '../xml/tree.js';
import type { Declaration } from './declarations.js';
import { findByAlias, unalias } from './extensions.js';
import type { Linker } from './linker.js';
import { propertiesOf } from './properties.js';
import type { Setup } from './setup.js';

const OWN_CLASS = /^(?:org\.apache\.ibatis\.cache\.(?:impl|decorators)\.)?(Perpetual|Lru|Fifo|Soft|Weak)(?:Cache)?$/i;

/** MyBatis's alias for one of its own cache classes, such as `FIFO`. */
const ownAlias = (name: string, { config }: Setup): string | undefined =>
  OWN_CLASS.exec(unalias(name.trim(), config))?.[1].toUpperCase();

/** Which of MyBatis's classes a `type` names. A store of the application's may have the same name, and then wins. */
function ownType(type: string | undefined, setup: Setup): string | undefined {
  if (type === undefined || /^PERPETUAL$|\.PerpetualCache$/i.test(type)) return 'PERPETUAL';
  const isStore = findByAlias(Object.entries(setup.options.cacheStores ?? {}), type, setup.config);
  return isStore ? undefined : ownAlias(type, setup);
}

function evictionOf(element: XmlElement, own: string | undefined, setup: Setup): CacheDefinition['eviction'] {
  const { eviction = own === 'FIFO' ? own : 'LRU' } = element.attributes;
  const attributes = { eviction: ownAlias(eviction, setup) ?? eviction };
  // SOFT and WEAK leave it to Java's collector. Bounded by size, they are as safe for the heap.
  return choiceOf({ ...element, attributes }, 'eviction', ['LRU', 'FIFO', 'SOFT', 'WEAK']) === 'FIFO' ? 'FIFO' : 'LRU';
}

function definitionOf({ id, element }: Declaration, setup: Setup): CacheDefinition {
  const [size = 1024, flushInterval] = [integerOf(element, 'size'), integerOf(element, 'flushInterval')];
  if (size < 1 || (flushInterval ?? 0) < 0) throw mapperError(element.at, 'size and flushInterval must be above zero');
  const { type } = element.attributes;
  const own = ownType(type, setup);
  return Object.freeze({
    namespace: id,
    type: own ? undefined : type,
    eviction: evictionOf(element, own, setup),
    size,
    flushInterval: flushInterval || undefined,
    readOnly: flagOf(element, 'readOnly') ?? false,
    blocking: flagOf(element, 'blocking') ?? false,
    properties: Object.fromEntries(propertiesOf(element)),
    at: element.at,
  });
}

/** The cache that each namespace uses: its own, or the one that it refers to. */
export function buildCaches({ caches: declared, problems, setup }: Linker): Map<string, CacheDefinition> {
  const caches = new Map<string, CacheDefinition>();
  const named = (name: string): Declaration[] => declared.filter(({ element }) => element.name === name);
  for (const declaration of named('cache')) {
    const { id, element } = declaration;
    problems.attempt(element.at, () => {
      const first = caches.get(id)?.at;
      if (first)
        throw mapperError(
          element.at,
          `${id} already has a cache, at ${first.file}:${first.line}`,
          'use cache-ref',
          'duplicate-id',
        );
      caches.set(id, definitionOf(declaration, setup));
    });
  }
  const references = new Map(named('cache-ref').map(({ id, element }) => [id, element]));
  for (const [id, { attributes, at }] of references) {
    const chain = new Set([attributes.namespace ?? '']);
    for (const link of chain) if (!caches.has(link)) chain.add(references.get(link)?.attributes.namespace ?? link);
    const cache = caches.get(id) ?? caches.get([...chain].at(-1) ?? '');
    if (cache) caches.set(id, cache);
    else if (!named('cache').some((other) => chain.has(other.id))) {
      const hint = didYouMean(attributes.namespace ?? '', caches.keys()) ?? 'add a <cache/> there';
      problems.add(mapperError(at, `the namespace "${attributes.namespace}" has no cache`, hint, 'unknown-reference'));
    }
  }
  return caches;
}
