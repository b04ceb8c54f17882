import { TybatisError } from '../support/errors.js';
import { didYouMean, oneOf } from '../support/suggest.js';
import { positionIn, type XmlElement } from './tree.js';

/** What one element may hold, as a DTD would say it. */
export interface Rule {
  readonly required: readonly string[];
  readonly attributes: ReadonlySet<string>;
  readonly children: ReadonlySet<string>;
  readonly text: boolean;
}

export type Grammar = ReadonlyMap<string, Rule>;

const words = (text: string): string[] => text.split(/\s+/).filter(Boolean);

/** Builds a grammar from lists of words: attributes (`!` marks a required one) and children (`#text` allows text). */
export function grammar(rules: Readonly<Record<string, readonly [attributes: string, children?: string]>>): Grammar {
  return new Map(
    Object.entries(rules).map(([name, [attributes, children = '']]): [string, Rule] => [
      name,
      {
        required: words(attributes).flatMap((word) => (word.endsWith('!') ? word.slice(0, -1) : [])),
        attributes: new Set(words(attributes.replaceAll('!', ''))),
        children: new Set(words(children.replace('#text', ''))),
        text: children.includes('#text'),
      },
    ]),
  );
}

/** An error is large, and nobody reads this many. */
const MOST_PROBLEMS = 1000;

/** Lists every tag, attribute and piece of text below `element` that the grammar does not allow. */
export function validate(element: XmlElement, rules: Grammar, problems: TybatisError[] = []): TybatisError[] {
  const { name, attributes, at } = element;
  const rule = rules.get(name) as Rule;
  const refuse = (reason: string, hint?: string, where = at): number =>
    problems.push(new TybatisError('invalid-mapper', reason, { at: where, hint }));

  const unknown = Object.keys(attributes).filter((key) => !rule.attributes.has(key) && !/^(xmlns|xsi:|xml:)/.test(key));
  for (const key of unknown) refuse(`<${name}> has no attribute "${key}"`, oneOf(key, rule.attributes));
  for (const key of rule.required) {
    const misspelt = unknown.some((other) => didYouMean(other, [key]));
    if (attributes[key] === undefined && !misspelt) refuse(`<${name}> needs the attribute "${key}"`);
  }
  for (const child of element.children) {
    if (problems.length >= MOST_PROBLEMS) break;
    if (child.kind === 'text') {
      const offset = rule.text ? -1 : child.text.search(/\S/);
      const where = positionIn(child.at, child.text, offset);
      if (offset !== -1) refuse(`<${name}> cannot hold text`, 'move it into an element, or into <!-- -->', where);
    } else if (rule.children.has(child.name)) validate(child, rules, problems);
    else refuse(`<${child.name}> is not allowed in <${name}>`, oneOf(child.name, rule.children), child.at);
  }
  return problems;
}

/** Reads an attribute that has a fixed set of values, in any case. */
export function choiceOf<T extends string>(element: XmlElement, name: string, choices: readonly T[]): T | undefined {
  const value = element.attributes[name];
  if (value === undefined) return undefined;
  const choice = choices.find((known) => known.toLowerCase() === value.trim().toLowerCase());
  if (choice !== undefined) return choice;
  throw new TybatisError('invalid-mapper', `${name}="${value}" is not valid`, {
    at: element.at,
    hint: oneOf(value, choices),
  });
}

export function flagOf(element: XmlElement, name: string): boolean | undefined {
  const value = choiceOf(element, name, ['true', 'false']);
  return value === undefined ? undefined : value === 'true';
}

export function integerOf(element: XmlElement, name: string): number | undefined {
  const value = element.attributes[name];
  if (value === undefined) return undefined;
  if (/^\s*-?\d+\s*$/.test(value)) return Number(value);
  throw new TybatisError('invalid-mapper', `${name}="${value}" is not a whole number`, { at: element.at });
}
