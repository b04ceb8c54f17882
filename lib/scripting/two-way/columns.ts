import { aliasesOf, labelOf, type Aggregate, type EntityModel, type EntityProperty } from '../../mapping/aggregate.js';
import { quoteName, type Lexicon } from '../../sql/dialect.js';
import { TybatisError, type Position } from '../../support/errors.js';
import { splitList } from '../../support/objects.js';

const PLAIN_NAME = /^[\p{L}_][\p{L}\p{N}_$]*$/u;

function quoted(name: string, always: boolean, lexicon: Lexicon): string {
  return always || !PLAIN_NAME.test(name) ? quoteName(name, lexicon) : name;
}

export const columnName = ({ column, quote }: EntityProperty, lexicon: Lexicon): string =>
  quoted(column, quote, lexicon);

/** The select list for `expand`. `aliases` is the value of its expression. */
export function expandColumns(
  result: Aggregate | EntityModel,
  aliases: unknown,
  lexicon: Lexicon,
  at: Position,
): string {
  const refuse = (hint: string): TybatisError =>
    new TybatisError('invalid-parameter', 'expand is given an unknown table alias', { at, hint });
  if (aliases !== null && typeof aliases !== 'string') throw refuse('give it a string');
  const wanted = splitList(aliases ?? '');
  if ('properties' in result) {
    if (wanted.length > 1 || !wanted.every((alias) => PLAIN_NAME.test(alias))) throw refuse('give it one plain name');
    return result.properties.map((property) => [...wanted, columnName(property, lexicon)].join('.')).join(', ');
  }
  const all = aliasesOf(result);
  const chosen = all.filter(
    ({ alias }) => wanted.length === 0 || wanted.some((name) => name.toLowerCase() === alias.toLowerCase()),
  );
  if (chosen.length < new Set(wanted).size)
    throw refuse(`the strategy has: ${all.map(({ alias }) => alias).join(', ')}`);
  const items = chosen.flatMap((table) =>
    table.entity.properties.map(
      (property) =>
        `${table.alias}.${columnName(property, lexicon)} as ${quoted(labelOf(table, property), false, lexicon)}`,
    ),
  );
  return items.join(', ');
}
