import { textNode, type SqlNode, type TextNode } from '../../scripting/nodes.js';
import { locatedExpression, splitMarkers } from '../../scripting/placeholders.js';
import type { Environment } from '../../scripting/scope.js';
import { compileSqlSource } from '../../scripting/sql-source.js';
import type { SqlTemplate } from '../../sql/template.js';
import { textsOf } from './variants.js';

/** A variant's SQL, made with no parameter. */
export interface Sketch {
  readonly template: SqlTemplate;
  /** Set if it holds text that only a caller knows: what that is. `UNKNOWN` stands in its place. */
  readonly unknown: string | undefined;
  /** A `<set>` or `<trim>` came out empty, which callers of such statements know to avoid. */
  readonly leftEmpty: boolean;
}

export const UNKNOWN = 'tybatis_unknown';

/** Text that fits wherever a `${}` can stand after this SQL. */
function sampleAfter(before: string): string | undefined {
  if (before.split("'").length % 2 === 0 || /\b(order\s+by|limit|offset|limit\s+\S+\s*,)\s*$/i.test(before)) return '1';
  if (/\border\s+by\s+[\w.,\s]*\w\s+$/i.test(before)) return '';
  return /[=<>]\s*$|\bin\s*\(\s*$/i.test(before) ? 'null' : undefined;
}

export function sketch(nodes: readonly SqlNode[], environment: Environment): Sketch {
  let [unknown, leftEmpty]: [string | undefined, boolean] = [undefined, false];
  const fill = (what: string, before: string): string => sampleAfter(before) ?? ((unknown ??= what), UNKNOWN);
  const text = <Node extends TextNode | undefined>(node: Node): Node => {
    if (!node) return node;
    // Only the options that the database sees are kept, so that no handler and no path is needed.
    const bound = splitMarkers(node.text.replace(/(#\{[^{}]*)\$\{[^}]*\}/g, '$1'), '#{', true).map((piece) =>
      typeof piece === 'string' ? piece : `#{value${/,\s*jdbcType\s*=\s*\w+/.exec(piece.content)?.[0] ?? ''}}`,
    );
    const pieces = splitMarkers(bound.join(''), '${', true);
    return {
      ...node,
      text: pieces.reduce<string>(
        (sql, piece) => sql + (typeof piece === 'string' ? piece : fill(`\${${piece.content}}`, sql)),
        '',
      ),
    };
  };
  const simplify = (node: SqlNode, index: number, siblings: readonly SqlNode[]): SqlNode | [] => {
    switch (node.kind) {
      case 'text':
        return text(node);
      case 'bind':
        return [];
      case 'trim':
        leftEmpty ||=
          !/where/i.test(node.prefix?.text ?? '') && textsOf(node.body).every((inner) => inner.text.trim() === '');
        return { ...node, prefix: text(node.prefix), suffix: text(node.suffix), body: node.body.flatMap(simplify) };
      case 'foreach': {
        const affixes = { open: text(node.open), separator: text(node.separator), close: text(node.close) };
        return {
          ...node,
          ...affixes,
          collection: locatedExpression('{null, null}', node.collection.at),
          body: node.body.flatMap(simplify),
        };
      }
      case 'if':
      case 'clauses':
        return { ...node, body: node.body.flatMap(simplify) };
      case 'choose':
        return {
          ...node,
          whens: node.whens.map((when) => ({ ...when, body: when.body.flatMap(simplify) })),
          otherwise: node.otherwise.flatMap(simplify),
        };
      case 'populate':
        return { kind: 'verbatim', text: `${fill('populate', '')} ` };
      case 'value': {
        const { form, value, operator } = node;
        if (form !== 'embedded')
          return textNode(operator === undefined ? '#{value}' : `${operator}(#{value})`, value.at);
        const before = siblings[index - 1] as SqlNode | undefined;
        if (value.expression.kind === 'literal') return node;
        return {
          kind: 'verbatim',
          text: fill(`/*# ${value.text.trim()} */`, before?.kind === 'verbatim' ? before.text : ''),
        };
      }
      default:
        return node;
    }
  };
  const { template } = compileSqlSource(nodes.flatMap(simplify), environment).render(null);
  return { template, unknown, leftEmpty };
}
