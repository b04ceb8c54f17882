import type { Lexicon } from './dialect.js';
import { closerOf, codeTokens, splitAtCommas, unquote, type SqlToken } from './lexer.js';
import { clausesOf, hasAggregate, isName, onlyReads, withoutSubqueries, type Tokens } from './plain-select.js';
import type { SqlTemplate } from './template.js';

// Reads whether a select gives for a list of keys just the rows that it gives for each of them. That is so if
// `column in (?)` is a condition of every row, the column is in the result, and no row depends on those of other keys.

/** They bind less tightly than `and`. `|` is half of MySQL's `||`. */
const ALTERNATIVES = new Set(['or', 'xor', '|']);

/** The conditions that must all hold. One with alternatives is given whole. */
export function conjunctsOf(tokens: Tokens): Tokens[] {
  if (tokens[0]?.key === '(' && closerOf(tokens, 0) === tokens.length - 1) {
    return /^(select|with)$/.test(tokens[1].key) ? [tokens] : conjunctsOf(tokens.slice(1, -1));
  }
  const parts: SqlToken[][] = [[]];
  let openCases = 0;
  let isInBetween = false;
  for (const token of tokens) {
    const key = token.depth === tokens[0].depth ? token.key : '';
    if (key === 'case') openCases++;
    if (key === 'end' && openCases > 0) openCases--;
    if (openCases === 0 && ALTERNATIVES.has(key)) return [tokens];
    const separates = openCases === 0 && key === 'and' && !isInBetween;
    if (openCases === 0 && (key === 'and' || key === 'between')) isInBetween = key === 'between';
    if (separates) parts.push([]);
    else parts[parts.length - 1].push(token);
  }
  return parts.length === 1 ? parts : parts.flatMap(conjunctsOf);
}

/** The parts of `table.column` or `table.*`, if the tokens are no more than that. */
export function pathOf(tokens: Tokens): string[] | undefined {
  const fits = (token: SqlToken, at: number): boolean =>
    at % 2 === 1 ? token.key === '.' : isName(token) || token.key === '*';
  if (tokens.length % 2 === 0 || !tokens.every(fits)) return undefined;
  return tokens.filter((_, at) => at % 2 === 0).map((token) => (token.kind === 'name' ? unquote(token) : token.key));
}

/** A name without its table is valid only if one table has it. */
function isSameColumn(first: readonly string[], second: readonly string[]): boolean {
  return first.length === 1 || second.length === 1 ? first.at(-1) === second.at(-1) : first.join() === second.join();
}

/** Whether an item of a select list gives `column` under `label`. */
function gives(item: Tokens, column: readonly string[], label: string): boolean {
  const name = column[column.length - 1];
  const bare = pathOf(item);
  if (bare) {
    const path = bare.at(-1) === '*' ? [...bare.slice(0, -1), name] : bare;
    return name.toLowerCase() === label && isSameColumn(path, column);
  }
  const alias = item.at(-1);
  const path = pathOf(item.slice(0, item.at(-2)?.key === 'as' ? -2 : -1));
  return !!path && !!alias && isName(alias) && unquote(alias).toLowerCase() === label && isSameColumn(path, column);
}

/** `column in (?)`. */
interface KeyCondition {
  readonly column: readonly string[];
  readonly parameter: SqlToken;
}

function keyConditionOf(tokens: Tokens): KeyCondition[] {
  const column = pathOf(tokens.slice(0, -4));
  const [operator, open, parameter, close] = tokens.slice(-4);
  const isKey = column && operator.key === 'in' && open.key === '(' && parameter.kind === 'parameter';
  return isKey && close.key === ')' ? [{ column, parameter }] : [];
}

function isGroupedBy(group: Tokens, column: readonly string[]): boolean {
  return splitAtCommas(group.slice(1)).some((item) => isSameColumn(pathOf(item) ?? [], column));
}

/**
 * For each of the result's `labels`, the index of the parameter that its column must be in. Nothing unless each has
 * one that a list may replace.
 */
export function keyParametersOf(
  template: SqlTemplate,
  labels: readonly string[],
  lexicon: Lexicon,
): number[] | undefined {
  const tokens = codeTokens(template.text, lexicon);
  const clauses = clausesOf(tokens);
  if (!clauses?.has('where') || !onlyReads(template, tokens, lexicon)) return undefined;
  const list = clauses.get('select') ?? [];
  const group = clauses.get('group');
  const own = withoutSubqueries(tokens);
  const isDistinct = list[0]?.key === 'distinct';
  if (own.some(({ key }) => key === 'over') || (isDistinct && list[1]?.key === 'on')) return undefined;
  if (!group && hasAggregate(own)) return undefined;

  const items = splitAtCommas(list.slice(isDistinct ? 1 : 0));
  const conditions = conjunctsOf(clauses.get('where') ?? [])
    .flatMap(keyConditionOf)
    .filter(({ column }) => !group || isGroupedBy(group, column));
  const parameters = tokens.filter(({ kind }) => kind === 'parameter');
  const indexes = labels.map((label) => {
    const found = conditions.find(({ column }) => items.some((item) => gives(item, column, label.toLowerCase())));
    return found ? parameters.indexOf(found.parameter) : -1;
  });
  const isValid = (index: number, at: number): boolean =>
    template.parameters[index]?.inList === true && indexes.indexOf(index) === at;
  return indexes.every(isValid) ? indexes : undefined;
}
