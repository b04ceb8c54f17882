import type { Expression } from '../expression/ast.js';
import type { EntityModel } from '../mapping/aggregate.js';
import type { Position } from '../support/errors.js';

/** A statement's body, with its includes already in place. */
export type SqlNode = TextNode | IfNode | ChooseNode | TrimNode | ForEachNode | BindNode | TwoWayNode;

type TwoWayNode = ClausesNode | ValueNode | PopulateNode | { readonly kind: 'verbatim'; readonly text: string };

/** SQL with `#{}` and `${}`. Neighbouring texts are one node, so `origins` says where each part came from. */
export interface TextNode {
  readonly kind: 'text';
  readonly text: string;
  readonly origins: readonly { readonly offset: number; readonly at: Position }[];
}

/** An expression with its text and place, for messages. */
export interface Located {
  readonly expression: Expression;
  readonly text: string;
  readonly at: Position;
}

export interface IfNode {
  readonly kind: 'if';
  readonly test: Located;
  readonly body: readonly SqlNode[];
}

export interface ChooseNode {
  readonly kind: 'choose';
  readonly whens: readonly IfNode[];
  readonly otherwise: readonly SqlNode[];
}

/** Also `<where>` and `<set>`. */
export interface TrimNode {
  readonly kind: 'trim';
  readonly prefix: TextNode | undefined;
  readonly suffix: TextNode | undefined;
  /** In upper case. */
  readonly prefixOverrides: readonly string[];
  readonly suffixOverrides: readonly string[];
  readonly body: readonly SqlNode[];
  readonly at: Position;
}

export interface ForEachNode {
  readonly kind: 'foreach';
  readonly collection: Located;
  readonly item: string | undefined;
  readonly index: string | undefined;
  /** In two-way SQL, the name that says whether more items follow. */
  readonly hasNext?: string | undefined;
  readonly nullable: boolean;
  readonly open: TextNode | undefined;
  readonly separator: TextNode | undefined;
  readonly close: TextNode | undefined;
  readonly body: readonly SqlNode[];
}

export interface BindNode {
  readonly kind: 'bind';
  readonly name: string;
  readonly value: Located;
}

/** A whole statement in two-way SQL, whose empty clauses are removed. */
export interface ClausesNode {
  readonly kind: 'clauses';
  readonly body: readonly SqlNode[];
  readonly allowEmptyWhere: boolean;
  readonly at: Position;
}

/** A value in two-way SQL. */
export interface ValueNode {
  readonly kind: 'value';
  readonly form: 'bind' | 'literal' | 'embedded';
  readonly value: Located;
  /** Set for a list: the `in` or `not in` before it, if any. */
  readonly operator?: string | undefined;
  /** For `expand`: makes the select list from the value. */
  readonly expand?: ((aliases: unknown) => string) | undefined;
}

export interface PopulateNode {
  readonly kind: 'populate';
  readonly entityOf: (value: object) => EntityModel | undefined;
  readonly include: readonly string[];
  readonly exclude: readonly string[];
  readonly excludeNull: boolean;
  readonly at: Position;
}

export const textNode = (text: string, at: Position): TextNode => ({
  kind: 'text',
  text,
  origins: [{ offset: 0, at }],
});

/** The nodes directly inside one, the texts of its attributes included. */
export function childrenOf(node: SqlNode): readonly SqlNode[] {
  switch (node.kind) {
    case 'if':
    case 'clauses':
      return node.body;
    case 'choose':
      return [...node.whens, ...node.otherwise];
    case 'trim':
      return [node.prefix, ...node.body, node.suffix].filter((child) => child !== undefined);
    case 'foreach':
      return [node.open, ...node.body, node.separator, node.close].filter((child) => child !== undefined);
    default:
      return [];
  }
}
