import type { Column, Layout } from '../../driver/rows.js';
import { aliasesOf, labelOf } from '../../mapping/aggregate.js';
import type { Model } from '../../mapping/configuration.js';
import type { StatementModel } from '../../mapping/mapped-statement.js';
import { allMappings, isJoined, withCases, type ResultMap, type ResultMapping } from '../../mapping/result-map.js';
import { Aggregator } from '../../results/aggregator.js';
import { Columns } from '../../results/columns.js';
import { ALL_ROWS } from '../../results/row-bounds.js';
import { TybatisError, type Position } from '../../support/errors.js';
import { didYouMean } from '../../support/suggest.js';
import { finding, fromError, type Finding } from '../findings.js';

/** A result that has these labels and no rows. */
export function layoutOf(labels: readonly string[]): Layout {
  return { columns: labels.map((label): Column => ({ label, kind: 'unknown', read: () => null, key: () => null })) };
}

/** The columns that a mapping reads itself, and whether running fails without them. */
function needsOf(mapping: ResultMapping, isArgument: boolean): [names: readonly string[], required: boolean] {
  if (mapping.kind === 'column') return [mapping.implied ? [] : [mapping.column], isArgument];
  if (mapping.kind === 'select')
    return [mapping.key.map(({ column }) => column), isArgument || mapping.key[0].name !== undefined];
  return [mapping.kind === 'resultSet' ? mapping.columns : [], true];
}

function aggregateFaults(
  { id, resultMaps: [{ aggregate }] }: StatementModel,
  layout: Layout,
  { settings, types }: Model,
): Finding[] {
  try {
    if (!aggregate) return [];
    new Aggregator(aggregate, layout, { settings, types, objectFactory: undefined }, ALL_ROWS);
    const columns = new Columns(layout);
    const absent = aliasesOf(aggregate).filter(
      (table) => !table.entity.properties.some((property) => columns.find(labelOf(table, property))),
    );
    return absent.map(({ alias }) =>
      finding(
        'warning',
        'missing-column',
        aggregate.at,
        `no column of the alias "${alias}" is selected`,
        undefined,
        id,
      ),
    );
  } catch (error) {
    if (error instanceof TybatisError) return [{ ...fromError(error), statementId: id }];
    throw error;
  }
}

/** What the statement's result map names and its select list lacks. */
export function missingColumns(statement: StatementModel, labels: readonly string[], model: Model): Finding[] {
  const [root] = statement.resultMaps as (ResultMap | undefined)[];
  const layout = layoutOf(labels);
  if (!root)
    return [
      finding(
        'error',
        'invalid-mapper',
        statement.at,
        'it gives rows but has no resultType or resultMap',
        'add resultType="map"',
        statement.id,
      ),
    ];
  if (root.aggregate) return aggregateFaults(statement, layout, model);
  const found: Finding[] = [];
  const visit = (base: ResultMap, columns: Columns, enclosing: readonly string[]): void => {
    const lacks = (severity: Finding['severity'], name: string, at: Position, purpose: string): void => {
      if (columns.find(name)) return;
      const message = `the select list has no column "${columns.prefix}${name}" for ${purpose}`;
      found.push(
        finding(severity, 'missing-column', at, message, didYouMean(columns.prefix + name, labels), statement.id),
      );
    };
    for (const map of withCases(base, model.resultMaps)) {
      // A case may never come up in this statement's rows.
      const worst = map === base ? 'error' : 'warning';
      if (map.discriminator)
        lacks(worst, map.discriminator.column.column, map.discriminator.column.at, 'the discriminator');
      for (const mapping of allMappings(map)) {
        const [names, required] = needsOf(mapping, map.constructorArgs.includes(mapping));
        const isKey = mapping.kind === 'column' && mapping.id && isJoined(root, model.resultMaps);
        const purpose = `${isKey ? 'the id ' : ''}${mapping.property ?? 'an argument'}`;
        for (const name of names) lacks(required || isKey ? worst : 'warning', name, mapping.at, purpose);
        const child = mapping.kind === 'joined' ? model.resultMaps.get(mapping.resultMap) : undefined;
        if (mapping.kind !== 'joined' || !child) continue;
        const [inner, isRecursive] = [columns.under(mapping.columnPrefix), [...enclosing, base.id].includes(child.id)];
        if (isRecursive && mapping.columnPrefix === '') continue;
        const named = allMappings(child).flatMap((one) => needsOf(one, false)[0]);
        if (named.length > 0 ? named.some((name) => inner.find(name)) : inner.all.length > 0) {
          for (const name of mapping.notNullColumns)
            lacks(worst, mapping.columnPrefix + name, mapping.at, 'notNullColumn');
          visit(child, inner, [...enclosing, base.id]);
        } else if (!isRecursive) {
          found.push(
            finding(
              'warning',
              'missing-column',
              mapping.at,
              `the select list has no column for ${purpose}`,
              undefined,
              statement.id,
            ),
          );
        }
      }
    }
  };
  visit(root, new Columns(layout), []);
  return found;
}
