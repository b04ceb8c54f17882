import type { Node } from 'web-tree-sitter';
import type { Position } from '../../../support/errors.js';
import { partOf, partsOf, readAnnotation, readExpression, readStatements, readType, withDimensions } from './nodes.js';
import type { Declaration, JavaFile, JavaType, Method, Variable } from './syntax.js';

const KINDS: ReadonlyMap<string, JavaType['kind']> = new Map([
  ['class_declaration', 'class'],
  ['interface_declaration', 'interface'],
  ['enum_declaration', 'enum'],
  ['record_declaration', 'record'],
  ['annotation_type_declaration', 'annotation'],
]);

const MEMBER_LISTS = ['fields', 'methods', 'constructors', 'constants', 'nested', 'blocks'] as const;

type Members = Pick<JavaType, (typeof MEMBER_LISTS)[number]>;

const nameOf = (node: Node): string => node.childForFieldName('name')?.text ?? '';

function placeOf(node: Node, { file }: JavaType): Position {
  return { file: file.name, line: (node.childForFieldName('name') ?? node).startPosition.row + 1 };
}

function docOf(node: Node): string[] {
  const candidates = [node.previousNamedSibling, ...(partOf(node, 'modifiers')?.namedChildren ?? [])];
  const comment = candidates.find((one) => one?.type === 'block_comment' && one.text.startsWith('/**'));
  const text = comment?.text
    .replace(/^\/\*+|\*+\/$/g, '')
    .replace(/^[ \t]*\*+ ?/gm, '')
    .trim();
  return text ? text.split('\n').map((line) => line.trimEnd()) : [];
}

function readDeclaration(node: Node, scope: JavaType, named = node): Declaration {
  const words = partOf(node, 'modifiers')?.children ?? [];
  return {
    name: nameOf(named),
    modifiers: new Set(words.map(({ type }) => type)),
    annotations: words.filter(({ type }) => type.endsWith('annotation')).map((word) => readAnnotation(word, scope)),
    doc: docOf(node),
    at: placeOf(named, scope),
  };
}

function readParameters(owner: Node, scope: JavaType): Variable[] {
  return partsOf(owner.childForFieldName('parameters')).flatMap((node): Variable | [] => {
    if (node.type === 'formal_parameter') {
      const type = withDimensions(readType(node.childForFieldName('type')), node.childForFieldName('dimensions'));
      return { ...readDeclaration(node, scope), type };
    }
    if (node.type !== 'spread_parameter') return [];
    const element = readType(partsOf(node).find(({ type }) => type !== 'modifiers'));
    return {
      ...readDeclaration(node, scope, partOf(node, 'variable_declarator')),
      type: { name: '[]', args: [element] },
    };
  });
}

function readMethod(node: Node, scope: JavaType): Method {
  const body = node.childForFieldName('body');
  return {
    ...readDeclaration(node, scope),
    type: readType(node.childForFieldName('type')),
    parameters: readParameters(node, scope),
    body: body ? readStatements(body, scope) : undefined,
  };
}

function readFields(node: Node, scope: JavaType): Variable[] {
  return node.childrenForFieldName('declarator').map((declarator) => {
    const value = declarator.childForFieldName('value');
    return {
      ...readDeclaration(node, scope, declarator),
      type: withDimensions(readType(node.childForFieldName('type')), declarator.childForFieldName('dimensions')),
      value: value ? readExpression(value, scope) : undefined,
    };
  });
}

function addMember(node: Node, type: JavaType, members: Members): void {
  if (KINDS.has(node.type)) members.nested.push(readTypeDeclaration(node, type.file, type));
  else if (/^(field|constant)_declaration$/.test(node.type)) members.fields.push(...readFields(node, type));
  else if (node.type === 'method_declaration') members.methods.push(readMethod(node, type));
  else if (node.type === 'constructor_declaration') members.constructors.push(readMethod(node, type));
  else if (/^(block|compact_constructor_declaration)$/.test(node.type)) members.blocks.push(placeOf(node, type));
  else if (node.type === 'enum_body_declarations') for (const member of partsOf(node)) addMember(member, type, members);
  else if (node.type === 'enum_constant') {
    const args = partsOf(node.childForFieldName('arguments')).map((part) => readExpression(part, type));
    const methods = partsOf(node.childForFieldName('body')).filter((part) => part.type === 'method_declaration');
    members.constants.push({ ...readDeclaration(node, type), args, overrides: methods.map(nameOf) });
  }
}

function readMembers(node: Node, type: JavaType): Members {
  const members: Members = { fields: [], methods: [], constructors: [], constants: [], nested: [], blocks: [] };
  if (type.kind === 'record') members.fields.push(...readParameters(node, type));
  for (const member of partsOf(node.childForFieldName('body'))) addMember(member, type, members);
  return members;
}

function fullNameOf(name: string, file: JavaFile, outer: JavaType | undefined): string {
  if (outer) return `${outer.fullName}$${name}`;
  return file.package === '' ? name : `${file.package}.${name}`;
}

function readTypeDeclaration(node: Node, file: JavaFile, outer?: JavaType): JavaType {
  const superclass = node.childForFieldName('superclass');
  const interfaces = node.childForFieldName('interfaces') ?? partOf(node, 'extends_interfaces');
  const head: Omit<JavaType, keyof Declaration | keyof Members> = {
    ...{ file, outer },
    kind: KINDS.get(node.type) as JavaType['kind'],
    fullName: fullNameOf(nameOf(node), file, outer),
    typeParameters: partsOf(node.childForFieldName('type_parameters')).map(
      (parameter) => partOf(parameter, 'type_identifier')?.text ?? '',
    ),
    superclass: superclass ? readType(partsOf(superclass)[0]) : undefined,
    interfaces: partsOf(partsOf(interfaces)[0]).map(readType),
  };
  // Its own annotations already need it as their scope.
  const type = Object.assign(head, readDeclaration(node, head as JavaType)) as JavaType;
  // Generated classes have thousands of members that nothing asks for.
  let members: Members | undefined;
  for (const name of MEMBER_LISTS)
    Object.defineProperty(type, name, { get: () => (members ??= readMembers(node, type))[name] });
  return type;
}

const dottedName = (node: Node | undefined): string =>
  node?.text.replace(/\/\*[^]*?\*\/|^[^]*?\b(package|import(\s+static)?)\s|[\s;]/g, '') ?? '';

/** @internal The full names of a file's outermost types. */
export function declaredNames(root: Node): string[] {
  const file = { package: dottedName(partOf(root, 'package_declaration')) } as JavaFile;
  return root.namedChildren
    .filter(({ type }) => KINDS.has(type))
    .map((node) => fullNameOf(nameOf(node), file, undefined));
}

/** @internal */
export function readFile(root: Node, name: string): JavaFile {
  const parts = partsOf(root);
  const imports = parts.filter(({ type }) => type === 'import_declaration').map(dottedName);
  const mayHaveLostHiding = root.hasError && /@JsonIgnore|WRITE_ONLY/.test(root.text);
  const file: JavaFile = {
    name,
    package: dottedName(partOf(root, 'package_declaration')),
    imports,
    types: [],
    mayHaveLostHiding,
  };
  for (const node of parts) if (KINDS.has(node.type)) file.types.push(readTypeDeclaration(node, file));
  return file;
}

/** @internal The line of the first syntax error. */
export function faultyLine(node: Node): number {
  const inner = node.isError ? undefined : node.children.find((child) => child.hasError || child.isMissing);
  return inner ? faultyLine(inner) : node.startPosition.row + 1;
}
