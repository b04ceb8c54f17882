import { textNode, type IfNode, type SqlNode, type TextNode, type TrimNode } from '../scripting/nodes.js';
import { locatedExpression } from '../scripting/placeholders.js';
import { locate, mapperError, type Position, type TybatisError } from '../support/errors.js';
import { limitExceeded, LIMITS } from '../support/limits.js';
import { countOf } from '../support/text.js';
import { flagOf } from '../xml/grammar.js';
import { elementsOf, type XmlElement, type XmlNode } from '../xml/tree.js';
import type { Namespaces } from './declarations.js';
import type { Linker } from './linker.js';
import { KnockOn } from './problems.js';
import { layered, substitute, withProperties, type PropertyLookup } from './properties.js';

interface Place {
  readonly properties: PropertyLookup;
  /** Where a `refid` is looked up. */
  readonly namespaces: Namespaces;
  /** The fragments that are being included, outermost first. */
  readonly open: readonly string[];
  /** What stands between neighbouring pieces of SQL. */
  readonly glue: ' ' | '';
}

const AND_OR = ['AND', 'OR'].flatMap((word) => [...' \n\r\t'].map((space) => word + space));
const overridesOf = (text = ''): string[] =>
  text
    .split('|')
    .filter(Boolean)
    .map((word) => word.toUpperCase());

/** Neighbouring texts become one, so that `in (#{ids})` and the like may span them. */
function mergeTexts(nodes: readonly SqlNode[], glue: string): SqlNode[] {
  const merged: SqlNode[] = [];
  let run: { kind: 'text'; text: string; origins: TextNode['origins'][number][] } | undefined;
  for (const node of nodes) {
    if (node.kind !== 'text') {
      merged.push(node);
      run = undefined;
    } else if (run) {
      const shift = run.text.length + glue.length;
      for (const { offset, at } of node.origins) run.origins.push({ offset: offset + shift, at });
      run.text += glue + node.text;
    } else merged.push((run = { kind: 'text', text: node.text, origins: [...node.origins] }));
  }
  return merged;
}

/** A fragment may be nested as deeply as a file allows, and so may the place that includes it. */
const MOST_DEPTH = 2 * LIMITS.xmlDepth;

function tooLarge(what: string, limit: number, at: Position): TybatisError {
  return locate(limitExceeded(`${what}, with its includes,`, limit, 'include less, or split the statement'), { at });
}

/** Turns the content of one statement into nodes, with its includes and properties in place. */
class BodyReader {
  #nodes = 0;
  #depth = 0;
  #characters = 0;
  #placeholders = 0;
  #failed = false;

  constructor(
    private readonly linker: Linker,
    private readonly statementId: string,
  ) {}

  read(element: XmlElement, place: Place): SqlNode[] {
    const nodes = this.#children(element, place);
    if (this.#failed) throw new KnockOn();
    return nodes;
  }

  #children({ children, at }: XmlElement, place: Place): SqlNode[] {
    const nodes: SqlNode[] = [];
    this.#depth++;
    if (this.#depth > MOST_DEPTH && children.length > 0) throw tooLarge('the nesting of elements', MOST_DEPTH, at);
    this.#countNodes(children.length, at);
    for (const child of children) for (const node of this.#child(child, place)) nodes.push(node);
    this.#depth--;
    return nodes.length > 1 ? mergeTexts(nodes, place.glue) : nodes;
  }

  #countNodes(count: number, at: Position): void {
    this.#nodes += count;
    if (this.#nodes > LIMITS.statementNodes) {
      throw tooLarge('the number of elements and texts in a statement', LIMITS.statementNodes, at);
    }
  }

  #countText(text: string, at: Position): void {
    this.#characters += text.length;
    if (this.#characters > LIMITS.statementCharacters) {
      throw tooLarge('the length of a statement', LIMITS.statementCharacters, at);
    }
    this.#placeholders += countOf(text, '#{') + countOf(text, '${');
    if (this.#placeholders > LIMITS.statementPlaceholders) {
      throw tooLarge('the number of placeholders in a statement', LIMITS.statementPlaceholders, at);
    }
  }

  /** The element with properties in its attributes, which count towards the statement's length. */
  #filled(element: XmlElement, place: Place): XmlElement {
    const filled = withProperties(element, place.properties);
    for (const name in filled.attributes) this.#countText(filled.attributes[name] ?? '', element.at);
    return filled;
  }

  #child(child: XmlNode, place: Place): SqlNode[] {
    if (child.kind === 'element') return this.#element(this.#filled(child, place), place);
    const text = substitute(child.text, place.properties);
    this.#countText(text, child.at);
    return [textNode(text, child.at)];
  }

  /** Reading goes on after a fault, to find the statement's others. */
  #attempt<T>(element: XmlElement, work: () => T): T | undefined {
    const result = this.linker.problems.attempt(element.at, work, this.statementId);
    this.#failed ||= result === undefined;
    return result;
  }

  #expression(element: XmlElement, name: string): IfNode['test'] {
    const text = element.attributes[name] ?? '';
    const read = (): IfNode['test'] => {
      try {
        return locatedExpression(text, element.at);
      } catch (error) {
        throw locate(error, {
          hint: text.includes('${') ? 'a ${} here must be a property; define it, or drop the ${ }' : undefined,
        });
      }
    };
    return this.#attempt(element, read) ?? locatedExpression('null', element.at);
  }

  #branch(element: XmlElement, place: Place): IfNode {
    return { kind: 'if', test: this.#expression(element, 'test'), body: this.#children(element, place) };
  }

  #trim(element: XmlElement, place: Place, parts: Omit<TrimNode, 'kind' | 'body' | 'at'>): SqlNode[] {
    return [{ kind: 'trim', ...parts, body: this.#children(element, { ...place, glue: '' }), at: element.at }];
  }

  #element(element: XmlElement, place: Place): SqlNode[] {
    const { attributes, at } = element;
    const text = (name: string): TextNode | undefined =>
      attributes[name] === undefined ? undefined : textNode(attributes[name], at);
    switch (element.name) {
      case 'include':
        return this.#include(element, place);
      case 'if':
        return [this.#branch(element, place)];
      case 'choose': {
        const [otherwise, second] = elementsOf(element, 'otherwise') as (XmlElement | undefined)[];
        if (second) throw mapperError(second.at, '<choose> has a second <otherwise>');
        const branches = elementsOf(element, 'when');
        this.#countNodes(branches.length, at);
        const whens = branches.map((when) => this.#branch(this.#filled(when, place), place));
        return [{ kind: 'choose', whens, otherwise: otherwise ? this.#children(otherwise, place) : [] }];
      }
      case 'where':
        return this.#trim(element, place, {
          prefix: textNode('WHERE', at),
          suffix: undefined,
          prefixOverrides: AND_OR,
          suffixOverrides: [],
        });
      case 'set':
        return this.#trim(element, place, {
          prefix: textNode('SET', at),
          suffix: undefined,
          prefixOverrides: [','],
          suffixOverrides: [','],
        });
      case 'trim': {
        const [prefixOverrides, suffixOverrides] = [attributes.prefixOverrides, attributes.suffixOverrides].map(
          (list) => overridesOf(list),
        );
        return this.#trim(element, place, {
          prefix: text('prefix'),
          suffix: text('suffix'),
          prefixOverrides,
          suffixOverrides,
        });
      }
      case 'foreach': {
        const nullable = flagOf(element, 'nullable') ?? this.linker.setup.settings.nullableOnForEach;
        const names = { item: attributes.item?.trim(), index: attributes.index?.trim() };
        const texts = { open: text('open'), separator: text('separator'), close: text('close') };
        const collection = this.#expression(element, 'collection');
        return [{ kind: 'foreach', collection, nullable, ...names, ...texts, body: this.#children(element, place) }];
      }
      case 'bind':
        return [{ kind: 'bind', name: attributes.name ?? '', value: this.#expression(element, 'value') }];
      default:
        // A <selectKey> is a statement of its own.
        return [];
    }
  }

  #include(element: XmlElement, place: Place): SqlNode[] {
    const { fragments } = this.linker;
    const fragment = this.#attempt(element, () =>
      fragments.require(element.attributes.refid ?? '', place.namespaces, element.at),
    );
    if (!fragment) return [];
    if (fragments.broken.has(fragment.id)) throw new KnockOn();
    if (place.open.length >= LIMITS.includeDepth) {
      const circular = new Set(place.open).size < place.open.length;
      if (circular) throw mapperError(element.at, `the fragment "${fragment.id}" includes itself`);
      throw locate(limitExceeded('the nesting of includes', LIMITS.includeDepth, 'include less'), { at: element.at });
    }
    const own = new Map<string, string>();
    for (const property of elementsOf(element)) {
      this.#countNodes(1, property.at);
      const { name = '', value = '' } = this.#filled(property, place).attributes;
      if (own.has(name)) throw mapperError(property.at, `the property "${name}" is given twice`);
      own.set(name, value);
    }
    // MyBatis looks a short refid up in the statement's namespace only. The fragment's own is what people expect.
    const namespaces = [...new Set([...place.namespaces, ...fragment.namespaces])];
    const properties = layered(own, place.properties);
    return this.#children(fragment.element, { ...place, properties, namespaces, open: [...place.open, fragment.id] });
  }
}

export function readBody(element: XmlElement, statementId: string, namespaces: Namespaces, linker: Linker): SqlNode[] {
  const place: Place = { properties: linker.setup.properties, namespaces, open: [], glue: ' ' };
  return new BodyReader(linker, statementId).read(element, place);
}
