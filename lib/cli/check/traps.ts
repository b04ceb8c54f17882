import type { Linker } from '../../builder/linker.js';
import { operandsOf, type Expression } from '../../expression/ast.js';
import type { StatementModel } from '../../mapping/mapped-statement.js';
import { allMappings } from '../../mapping/result-map.js';
import { allNodes, expressionsOf } from '../../scripting/names.js';
import type { SqlNode, TextNode } from '../../scripting/nodes.js';
import { positionOf, splitMarkers } from '../../scripting/placeholders.js';
import { placeholdersOf } from '../../scripting/text.js';
import { codeTokens, tokenize } from '../../sql/lexer.js';
import { TybatisError, type Position } from '../../support/errors.js';
import { lastPart } from '../../support/objects.js';
import { jdbcKind } from '../../types/java-types.js';
import { pathOf } from '../analysis/conditions.js';
import { sketch } from '../analysis/sketch.js';
import { textsOf, type Variant } from '../analysis/variants.js';
import { finding, type Finding } from '../findings.js';

export const partsOf = (node: Expression): Expression[] => [node, ...operandsOf(node).flatMap(partsOf)];

const warning = (code: string, at: Position, message: string, hint: string): Finding =>
  finding('warning', code, at, message, hint);

const NUMERIC_KIND = /^(int|long|double|decimal)$/;
const NUMERIC_NAME =
  /(^|_)(id|count|num|age|amount|price|quantity|total|level|sort)$|[a-z](Id|Count|Num|Age|Amount|Price|Quantity|Total|Level)$/;

/** Each path that a comparison has on one side, with the literal on the other. */
function comparisons(expression: Expression): { path: string; operator: string; literal: unknown }[] {
  return partsOf(expression).flatMap((node) => {
    if (node.kind !== 'binary') return [];
    const [literal, other] = node.left.kind === 'literal' ? [node.left, node.right] : [node.right, node.left];
    const path = pathOf(other);
    return path !== undefined && literal.kind === 'literal'
      ? { path, operator: node.operator, literal: literal.value }
      : [];
  });
}

/** In OGNL `0 != ''` is false, so the branch is skipped for zero. */
function zeroAsEmpty({ resultMaps }: StatementModel, nodes: readonly SqlNode[], { environment }: Linker): Finding[] {
  const tests = nodes.flatMap((node) => (node.kind === 'if' ? node.test : []));
  const declared = [
    ...textsOf(nodes.filter(({ kind }) => kind === 'text'))
      .flatMap(placeholdersOf)
      .map((one) => ({ ...one, valueType: environment.types.valueType(undefined, one.javaType) })),
    ...resultMaps.flatMap(allMappings).filter((mapping) => mapping.kind === 'column'),
  ];
  const isNumeric = (path: string): boolean => {
    const typed = declared.find(({ property, jdbcType, valueType }) => property === path && (jdbcType ?? valueType));
    if (typed) return NUMERIC_KIND.test(typed.valueType?.scalar ?? jdbcKind(typed.jdbcType) ?? '');
    const compared = tests
      .flatMap(({ expression }) => comparisons(expression))
      .some((one) => one.path === path && typeof one.literal === 'number' && one.literal !== 0);
    return compared || NUMERIC_NAME.test(lastPart(path));
  };
  return tests.flatMap(({ expression, at }) => {
    const all = comparisons(expression);
    const suspects = all.filter(
      ({ path, operator, literal }) =>
        operator === '!=' &&
        literal === '' &&
        isNumeric(path) &&
        !all.some((one) => one.path === path && one.literal === 0),
    );
    return suspects.map(({ path }) =>
      warning('zero-is-empty', at, `${path} looks like a number, and 0 != '' is false`, `test ${path} != null alone`),
    );
  });
}

/** What a query writes itself, with every value bound. */
const QUERY_TEXT = /^\s*[\w.]+\.(?:get)?(?:custom)?sql(?:Segment|Set|Select)(?:\(\))?\s*$/i;

function callerText(nodes: readonly SqlNode[], { setup }: Linker): Finding[] {
  const hint = setup.settings.rawSubstitution
    ? 'rawSubstitution pastes it unchecked; bind it with #{}, or choose among fixed texts with <choose>'
    : 'anything but names, numbers and order-by lists is refused unless it is raw(); bind values with #{}';
  const fromCaller = (expression: Expression, seen: readonly string[] = []): boolean => {
    if (expression.kind === 'conditional') return fromCaller(expression.yes, seen) || fromCaller(expression.no, seen);
    if (expression.kind !== 'name') return operandsOf(expression).some((operand) => fromCaller(operand, seen));
    const { name } = expression;
    const binds = seen.includes(name)
      ? []
      : nodes.flatMap((node) => (node.kind === 'bind' && node.name === name ? node.value.expression : []));
    return binds.length > 0 ? binds.some((value) => fromCaller(value, [...seen, name])) : name !== '_databaseId';
  };
  return nodes.flatMap((node) => {
    const embedded = node.kind === 'value' && node.form === 'embedded' && !node.expand;
    const pasted = (node.kind === 'text' || embedded ? expressionsOf(node) : []).filter(
      ({ expression, text }) => fromCaller(expression) && !QUERY_TEXT.test(text),
    );
    return pasted.map(({ text, at }) =>
      embedded
        ? warning(
            'caller-text',
            at,
            `/*# ${text.trim()} */ puts the caller's text into the SQL`,
            'never give it text from a user',
          )
        : warning('caller-text', at, `\${${text.trim()}} puts the caller's text into the SQL`, hint),
    );
  });
}

function quotedPlaceholders(body: readonly SqlNode[], { setup }: Linker): Finding[] {
  const texts = textsOf(body).filter(({ text }) => text.includes('#{') || /['"]/.test(text));
  // Blanked, since MySQL would take the # for a comment.
  const blanked = ({ text }: TextNode): string =>
    text.replace(/[#$]\{[^}]*\}/g, (marker) => marker.replace(/[^\n]/g, '0'));
  const quoted = tokenize(texts.map(blanked).join('\n'), setup.dialect.lexicon).filter(
    ({ kind, unclosed }) => /^(string|comment)$/.test(kind) && !unclosed,
  );
  let start = 0;
  return texts.flatMap((node) => {
    const base = start;
    start += node.text.length + 1;
    return splitMarkers(node.text, '#{').flatMap((piece) => {
      const token =
        typeof piece === 'string'
          ? undefined
          : quoted.find((one) => one.start < base + piece.offset && base + piece.offset < one.end);
      if (!token || typeof piece === 'string') return [];
      const hint =
        token.kind === 'comment'
          ? 'use an XML comment, <!-- -->'
          : `drop the quotes, or write concat('%', #{${piece.content}}, '%')`;
      const message = `#{${piece.content}} is inside SQL ${token.kind === 'comment' ? 'comment marks' : 'quotes'}, so the call will be refused`;
      return warning('quoted-placeholder', positionOf(node, piece.offset), message, hint);
    });
  });
}

/** Whether nodes always write something. A loop's collection may be empty. */
const alwaysWrites = (nodes: readonly SqlNode[]): boolean =>
  nodes.some((node) =>
    node.kind === 'text' ? node.text.trim() !== '' : node.kind === 'trim' && alwaysWrites(node.body),
  );

function emptyWhere(statement: StatementModel, variants: readonly Variant[], { environment }: Linker): Finding[] {
  const { lexicon } = environment.dialect;
  const withoutLoops = (nodes: readonly SqlNode[]): SqlNode[] =>
    nodes.flatMap((node): SqlNode | [] =>
      node.kind === 'trim' && /where/i.test(node.prefix?.text ?? '') && !alwaysWrites(node.body) ? [] : node,
    );
  const where = allNodes(statement.body ?? []).find(
    (node) => node.kind === 'clauses' || (node.kind === 'trim' && /where/i.test(node.prefix?.text ?? '')),
  );
  const written = where ?? textsOf(statement.body ?? []).find(({ text }) => /\bwhere\b/i.test(text));
  if (!written || (written.kind === 'clauses' && written.allowEmptyWhere)) return [];
  const isUnbounded = ({ nodes }: Variant): boolean => {
    try {
      const { template, unknown } = sketch(withoutLoops(nodes), environment);
      const outer = codeTokens(template.text, lexicon).filter(({ depth }) => depth === 0);
      return (
        where?.kind !== 'clauses' &&
        !unknown &&
        /^(update|delete)$/.test(outer[0]?.key) &&
        !outer.some(({ key }) => key === 'where')
      );
    } catch (error) {
      return error instanceof TybatisError && error.code === 'unsafe-write';
    }
  };
  const variant = variants.find(isUnbounded);
  if (!variant) return [];
  const effect = where?.kind === 'clauses' ? 'the call will be refused' : 'it changes every row';
  const message = `the where is empty ${variant.label || 'for an empty list'}, and then ${effect}`;
  return [
    warning(
      'empty-where',
      'at' in written ? written.at : statement.at,
      message,
      'add a condition that is always there',
    ),
  ];
}

/** Warnings about a statement's SQL that need no database. */
export function trapsIn(statement: StatementModel, variants: readonly Variant[], linker: Linker): Finding[] {
  const body = statement.body ?? [];
  const nodes = allNodes(body);
  const mayChangeAll = statement.commandType !== 'select' && statement.commandType !== 'insert';
  const found = [
    ...zeroAsEmpty(statement, nodes, linker),
    ...callerText(nodes, linker),
    ...quotedPlaceholders(body, linker),
    ...(mayChangeAll ? emptyWhere(statement, variants, linker) : []),
  ];
  return found.map((one) => ({ ...one, statementId: statement.id }));
}
