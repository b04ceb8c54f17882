export type BinaryOperator =
  | '=='
  | '!='
  | '<'
  | '<='
  | '>'
  | '>='
  | 'in'
  | 'not in'
  | '+'
  | '-'
  | '*'
  | '/'
  | '%'
  | '&'
  | '|'
  | '^'
  | '<<'
  | '>>'
  | '>>>';

/** A parsed OGNL expression. */
export type Expression =
  /** `floating` marks `2.0`, which JavaScript cannot tell from `2` but division must. */
  | { readonly kind: 'literal'; readonly value: string | number | bigint | boolean | null; readonly floating?: boolean }
  | { readonly kind: 'name'; readonly name: string }
  | { readonly kind: 'this' | 'root' }
  | { readonly kind: 'property'; readonly target: Expression; readonly name: string }
  | { readonly kind: 'index'; readonly target: Expression; readonly index: Expression }
  | { readonly kind: 'subscript'; readonly target: Expression; readonly which: '^' | '|' | '$' }
  | { readonly kind: 'call'; readonly target: Expression; readonly name: string; readonly args: readonly Expression[] }
  /** A field has no `args`; a constructor is the method `new`. */
  | { readonly kind: 'static'; readonly type: string; readonly name: string; readonly args?: readonly Expression[] }
  | { readonly kind: 'unary'; readonly operator: '!' | '-' | '+' | '~'; readonly operand: Expression }
  | {
      readonly kind: 'binary';
      readonly operator: BinaryOperator;
      readonly left: Expression;
      readonly right: Expression;
    }
  | { readonly kind: 'and' | 'or'; readonly left: Expression; readonly right: Expression }
  | { readonly kind: 'conditional'; readonly test: Expression; readonly yes: Expression; readonly no: Expression }
  | { readonly kind: 'instanceof'; readonly target: Expression; readonly type: string }
  | { readonly kind: 'list'; readonly items: readonly Expression[] }
  /** Keys and values in turn. */
  | { readonly kind: 'map'; readonly items: readonly Expression[] }
  | {
      readonly kind: 'each';
      readonly target: Expression;
      readonly mode: 'project' | '?' | '^' | '$';
      readonly body: Expression;
    };

/** The expressions directly inside one. */
export function operandsOf(node: Expression): readonly Expression[] {
  switch (node.kind) {
    case 'property':
    case 'subscript':
    case 'instanceof':
      return [node.target];
    case 'index':
      return [node.target, node.index];
    case 'call':
      return [node.target, ...node.args];
    case 'static':
      return node.args ?? [];
    case 'unary':
      return [node.operand];
    case 'binary':
    case 'and':
    case 'or':
      return [node.left, node.right];
    case 'conditional':
      return [node.test, node.yes, node.no];
    case 'list':
    case 'map':
      return node.items;
    case 'each':
      return [node.target, node.body];
    default:
      return [];
  }
}
