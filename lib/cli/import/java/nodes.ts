// Reads the small parts of a syntax tree: types, literals, expressions and statements.

import type { Node } from 'web-tree-sitter';
import { lastPart, narrow } from '../../../support/objects.js';
import type { Expression, JavaAnnotation, JavaType, Statement, TypeUse } from './syntax.js';

const OTHER = { kind: 'other' } as const;
const ESCAPES: Readonly<Record<string, string>> = { b: '\b', f: '\f', n: '\n', r: '\r', s: ' ', t: '\t', '\n': '' };

/** @internal */
export const partsOf = (node: Node | null | undefined): Node[] =>
  node?.namedChildren.filter(({ type }) => !type.endsWith('_comment')) ?? [];

/** @internal */
export const partOf = (node: Node, type: string): Node | undefined =>
  node.namedChildren.find((child) => child.type === type);

/** @internal */
export function withDimensions(type: TypeUse, dimensions: Node | null): TypeUse {
  return [...(dimensions?.text.match(/\[/g) ?? [])].reduce<TypeUse>((inner) => ({ name: '[]', args: [inner] }), type);
}

/** @internal */
export function readType(node: Node | null | undefined): TypeUse {
  if (!node) return { name: 'Object', args: [] };
  if (node.type === 'array_type')
    return withDimensions(readType(node.childForFieldName('element')), node.childForFieldName('dimensions'));
  if (node.type === 'annotated_type') return readType(partsOf(node).at(-1));
  if (node.type === 'wildcard') return readType(/\bextends\b/.test(node.text) ? partsOf(node).at(-1) : undefined);
  if (node.type !== 'generic_type') return { name: node.text.replace(/@[\w.]+|\s/g, ''), args: [] };
  return { name: readType(partsOf(node)[0]).name, args: partsOf(partOf(node, 'type_arguments')).map(readType) };
}

function unescaped(text: string): string {
  return text.replace(/\\(u+[\da-fA-F]{4}|[0-3][0-7]{2}|[0-7]{1,2}|[^])/g, (_, code: string) => {
    if (code.length > 4) return String.fromCharCode(parseInt(code.slice(-4), 16));
    return /^[0-7]/.test(code) ? String.fromCharCode(parseInt(code, 8)) : (ESCAPES[code] ?? code);
  });
}

function stringOf(text: string): string {
  if (!text.startsWith('"""')) return unescaped(text.slice(1, -1));
  const lines = text.slice(text.indexOf('\n') + 1, -3).split('\n');
  const counted = lines.filter((line, index) => line.trim() !== '' || index === lines.length - 1);
  const indent = Math.min(...counted.map((line) => line.length - line.trimStart().length));
  return unescaped(lines.map((line) => line.slice(indent).trimEnd()).join('\n'));
}

function readLiteral({ type, text }: Node): Expression | undefined {
  if (type === 'string_literal' || type === 'character_literal') return { kind: 'literal', value: stringOf(text) };
  if (type === 'true' || type === 'false') return { kind: 'literal', value: type === 'true' };
  if (type === 'null_literal') return { kind: 'literal', value: null };
  if (type === 'decimal_floating_point_literal') return { kind: 'literal', value: Number(text.replace(/[_fd]/gi, '')) };
  if (!type.endsWith('_integer_literal')) return undefined;
  const digits = BigInt(text.replace(/[_l]/gi, '').replace(/^0(?=\d)/, '0o'));
  const value = type.startsWith('decimal') ? digits : BigInt.asIntN(/l$/i.test(text) ? 64 : 32, digits);
  return { kind: 'literal', value: narrow(value), isWhole: true };
}

/** @internal */
export function readAnnotation(node: Node, scope: JavaType): JavaAnnotation {
  const values = partsOf(node.childForFieldName('arguments')).map((part): [string, Expression] =>
    part.type === 'element_value_pair'
      ? [part.childForFieldName('key')?.text ?? '', readExpression(part.childForFieldName('value'), scope)]
      : ['value', readExpression(part, scope)],
  );
  const name = lastPart(node.childForFieldName('name')?.text ?? '');
  return { name, values: new Map(values), scope, at: { file: scope.file.name, line: node.startPosition.row + 1 } };
}

/** `Date::new` as `new Date()`, and `Instant::now` as `Instant.now()`. */
function referredCall({ text }: Node): Expression {
  const [holder, name] = text.replace(/\s/g, '').split('::');
  if (name === 'new') return { kind: 'new', name: holder, args: [] };
  return { kind: 'call', target: { kind: 'name', name: holder }, name, args: [] };
}

/** @internal */
export function readExpression(node: Node | null | undefined, scope: JavaType): Expression {
  if (!node) return OTHER;
  const field = (name: string): Node | null => node.childForFieldName(name);
  const all = (nodes: readonly (Node | null)[]): Expression[] => nodes.map((part) => readExpression(part, scope));
  const operator = (): string => field('operator')?.text ?? '';
  switch (node.type) {
    case 'identifier':
    case 'this':
    case 'field_access':
      return /^[\p{L}\p{N}_$.\s]+$/u.test(node.text) ? { kind: 'name', name: node.text.replace(/\s/g, '') } : OTHER;
    case 'class_literal':
      return { kind: 'class', name: readType(partsOf(node)[0]).name };
    case 'parenthesized_expression':
      return readExpression(partsOf(node)[0], scope);
    case 'cast_expression':
      return readExpression(field('value'), scope);
    case 'method_invocation': {
      const target = field('object') ? readExpression(field('object'), scope) : undefined;
      return { kind: 'call', target, name: field('name')?.text ?? '', args: all(partsOf(field('arguments'))) };
    }
    case 'object_creation_expression':
      if (partOf(node, 'class_body')) return OTHER;
      return { kind: 'new', name: readType(field('type')).name, args: all(partsOf(field('arguments'))) };
    case 'unary_expression':
      return { kind: 'operation', operator: operator(), args: all([field('operand')]) };
    case 'binary_expression':
      return { kind: 'operation', operator: operator(), args: all([field('left'), field('right')]) };
    case 'ternary_expression':
      return { kind: 'operation', operator: '?', args: all(['condition', 'consequence', 'alternative'].map(field)) };
    case 'array_creation_expression':
      return /^new\s*\w+\s*\[\s*0\s*\]$/.test(node.text)
        ? { kind: 'array', args: [] }
        : readExpression(field('value'), scope);
    case 'array_initializer':
    case 'element_value_array_initializer':
      return { kind: 'array', args: all(partsOf(node)) };
    case 'lambda_expression':
      return { kind: 'supplier', value: readExpression(field('body'), scope) };
    case 'method_reference':
      return { kind: 'supplier', value: referredCall(node) };
    case 'instanceof_expression': {
      const subject = readExpression(field('left'), scope);
      return { kind: 'instanceof', subject, type: readType(field('right')).name, variable: field('name')?.text };
    }
    case 'annotation':
    case 'marker_annotation':
      return { kind: 'annotation', annotation: readAnnotation(node, scope) };
    default:
      return readLiteral(node) ?? OTHER;
  }
}

function readBranch(node: Node, scope: JavaType): Statement[] {
  return node.type === 'block' ? readStatements(node, scope) : [readStatement(node, scope)];
}

function readStatement(node: Node, scope: JavaType): Statement {
  const [first] = partsOf(node) as (Node | undefined)[];
  const read = (holder: Node, name: string): Expression => readExpression(holder.childForFieldName(name), scope);
  if (node.type === 'return_statement') return { kind: 'return', value: readExpression(first, scope) };
  if (node.type === 'if_statement') {
    const test = read(node, 'condition');
    const body = readBranch(node.childForFieldName('consequence') as Node, scope);
    const other = node.childForFieldName('alternative');
    return other ? { kind: 'ifElse', test, body, otherwise: readBranch(other, scope) } : { kind: 'if', test, body };
  }
  if (node.type === 'block' || node.type === 'try_statement')
    return { kind: 'block', body: readStatements(node.childForFieldName('body') ?? node, scope) };
  if (node.type === 'local_variable_declaration') {
    const [only, ...others] = node.childrenForFieldName('declarator');
    const name = only?.childForFieldName('name')?.text;
    return name && others.length === 0 ? { kind: 'local', name, value: read(only, 'value') } : OTHER;
  }
  if (node.type === 'explicit_constructor_invocation') {
    const args = partsOf(node.childForFieldName('arguments')).map((part) => readExpression(part, scope));
    return { kind: node.childForFieldName('constructor')?.type === 'this' ? 'this' : 'super', args };
  }
  const isAssignment = first?.type === 'assignment_expression' && first.childForFieldName('operator')?.text === '=';
  if (node.type !== 'expression_statement') return OTHER;
  if (!isAssignment) return { kind: 'expression', value: readExpression(first, scope) };
  const target = read(first, 'left');
  return target.kind === 'name' ? { kind: 'assign', target: target.name, value: read(first, 'right') } : OTHER;
}

/** @internal */
export function readStatements(block: Node, scope: JavaType): Statement[] {
  return partsOf(block).map((node) => readStatement(node, scope));
}
