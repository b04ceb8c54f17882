import { mapperError, type Position } from '../support/errors.js';
import { didYouMean } from '../support/suggest.js';
import { elementsOf, type XmlElement } from '../xml/tree.js';
import { KnockOn, type Problems } from './problems.js';
import { withProperties, withPropertiesThroughout } from './properties.js';
import type { Setup } from './setup.js';

/** A mapper file, or a mapper class in the same form. */
export interface Document {
  readonly root: XmlElement;
  /** The namespaces of the classes that it extends. */
  readonly inherits?: readonly string[];
}

/** Where short references are looked up. The first is the element's own namespace. */
export type Namespaces = readonly string[];

/** A top-level element under its full id. */
export interface Declaration {
  readonly id: string;
  readonly element: XmlElement;
  readonly namespaces: Namespaces;
}

/** The declarations of one kind. */
export class Table {
  readonly entries = new Map<string, Declaration>();
  /** The `databaseId`s of those that are for other databases. */
  readonly elsewhere = new Map<string, string[]>();
  readonly passedOver: Declaration[] = [];
  readonly used = new Set<string>();
  /** Those with a fault that is already noted. */
  readonly broken = new Set<string>();
  readonly #variants = new Map<string, Position>();

  constructor(
    readonly what: string,
    private readonly databaseId: string | undefined,
    private readonly incomplete: boolean,
  ) {}

  /** One for this database wins over one for all, and a class's own over one that it inherits. */
  add(declaration: Declaration): void {
    const { id, element } = declaration;
    const { databaseId, inherited } = element.attributes;
    if (databaseId !== undefined && databaseId !== this.databaseId) {
      this.passedOver.push(declaration);
      return void this.elsewhere.set(id, [...(this.elsewhere.get(id) ?? []), databaseId]);
    }
    const variant = `${id} ${databaseId} ${inherited}`;
    const first = this.#variants.get(variant);
    if (first)
      throw mapperError(
        element.at,
        `the ${this.what} "${id}" is already defined at ${first.file}:${first.line}`,
        'rename or remove one',
        'duplicate-id',
      );
    this.#variants.set(variant, element.at);
    const rank = ({ attributes }: XmlElement): number =>
      (attributes.inherited ? 0 : 2) + Number(attributes.databaseId !== undefined);
    const other = this.entries.get(id);
    if (!other || rank(element) > rank(other.element)) this.entries.set(id, declaration);
  }

  #candidates(reference: string, namespaces: Namespaces): string[] {
    const local = namespaces.map((namespace) => `${namespace}.${reference}`);
    return reference.includes('.') ? [reference, ...local] : local;
  }

  find(reference: string, namespaces: Namespaces): Declaration | undefined {
    const id = this.#candidates(reference.trim(), namespaces).find((candidate) => this.entries.has(candidate));
    if (id !== undefined) this.used.add(id);
    return id === undefined ? undefined : this.entries.get(id);
  }

  require(reference: string, namespaces: Namespaces, at: Position): Declaration {
    const found = this.find(reference, namespaces);
    if (found) return found;
    const [id] = this.#candidates(reference.trim(), namespaces);
    if (this.incomplete && !id.startsWith(`${namespaces[0]}.`)) throw new KnockOn();
    const others = this.elsewhere.get(id);
    const hint = others
      ? `it exists for databaseId ${others.join(', ')}, and the databaseId is ${this.databaseId ?? 'not set'}`
      : didYouMean(id, this.entries.keys());
    throw mapperError(at, `there is no ${this.what} "${id}"`, hint, 'unknown-reference');
  }
}

export interface Declarations {
  readonly statements: Table;
  readonly fragments: Table;
  readonly resultMaps: Table;
  readonly parameterMaps: Table;
  /** Each `<cache>` and `<cache-ref>`, under its namespace. */
  readonly caches: readonly Declaration[];
  readonly namespaces: ReadonlySet<string>;
}

function fullId({ attributes: { id = '' }, at }: XmlElement, namespace: string): string {
  const short = id.startsWith(`${namespace}.`) ? id.slice(namespace.length + 1) : id;
  if (short.trim() === '') throw mapperError(at, 'the id is empty');
  if (short.includes('.')) throw mapperError(at, `the id "${id}" holds a dot`, 'a dot belongs in the namespace');
  return `${namespace}.${short}`;
}

/** Files every element under its id. Nothing is linked yet, so the order of files and elements does not matter. */
export function declare(
  documents: readonly (Document & { readonly faulty?: ReadonlySet<XmlElement> })[],
  { databaseId, properties }: Setup,
  problems: Problems,
  incomplete: boolean,
): Declarations {
  const table = (what: string): Table => new Table(what, databaseId, incomplete);
  const [statements, fragments, resultMaps, parameterMaps] = [
    'statement',
    '<sql> fragment',
    'result map',
    'parameter map',
  ].map(table);
  const tables = new Map(Object.entries({ sql: fragments, resultMap: resultMaps, parameterMap: parameterMaps }));
  const caches: Declaration[] = [];
  const known = new Set<string>();
  for (const { root, inherits = [], faulty } of documents) {
    const namespace = withProperties(root, properties).attributes.namespace?.trim();
    if (namespace === '') problems.add(mapperError(root.at, 'the namespace is empty'));
    if (!namespace) continue;
    known.add(namespace);
    const namespaces = [namespace, ...inherits];
    for (const written of elementsOf(root)) {
      const hasBody = !/^(resultMap|parameterMap|cache|cache-ref)$/.test(written.name);
      const element = (hasBody ? withProperties : withPropertiesThroughout)(written, properties);
      if (element.name.startsWith('cache')) caches.push({ id: namespace, element, namespaces });
      else if (element.attributes.id !== undefined) {
        problems.attempt(element.at, () => {
          const [id, target] = [fullId(element, namespace), tables.get(element.name) ?? statements];
          if (faulty?.has(written)) target.broken.add(id);
          target.add({ id, element, namespaces });
        });
      }
    }
  }
  return { statements, fragments, resultMaps, parameterMaps, caches, namespaces: known };
}
