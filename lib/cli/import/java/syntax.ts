// As much of a Java source as the data layer needs.

import type { Position } from '../../../support/errors.js';

/** A type as it is written. An array is named `[]`, and has its element's type as its argument. */
export interface TypeUse {
  readonly name: string;
  readonly args: readonly TypeUse[];
}

export type Constant = string | number | bigint | boolean | null;

export type Expression =
  | { readonly kind: 'literal'; readonly value: Constant; readonly isWhole?: boolean }
  | { readonly kind: 'name'; readonly name: string }
  | { readonly kind: 'class'; readonly name: string }
  | { readonly kind: 'call'; readonly target: Expression | undefined; readonly name: string; readonly args: Operands }
  | { readonly kind: 'new'; readonly name: string; readonly args: Operands }
  | { readonly kind: 'operation'; readonly operator: string; readonly args: Operands }
  | { readonly kind: 'array'; readonly args: Operands }
  /** A lambda without parameters, or a method reference, by what it gives. */
  | { readonly kind: 'supplier'; readonly value: Expression }
  | { readonly kind: 'instanceof'; readonly subject: Expression; readonly type: string; readonly variable?: string }
  | { readonly kind: 'annotation'; readonly annotation: JavaAnnotation }
  | { readonly kind: 'other' };

export type Operands = readonly Expression[];

export type Statement =
  | { readonly kind: 'return' | 'expression'; readonly value: Expression }
  | { readonly kind: 'assign'; readonly target: string; readonly value: Expression }
  | { readonly kind: 'if'; readonly test: Expression; readonly body: readonly Statement[] }
  | { readonly kind: 'ifElse'; readonly test: Expression; readonly body: Statements; readonly otherwise: Statements }
  | { readonly kind: 'local'; readonly name: string; readonly value: Expression }
  /** A block, or that of a `try`. */
  | { readonly kind: 'block'; readonly body: Statements }
  | { readonly kind: 'super' | 'this'; readonly args: Operands }
  | { readonly kind: 'other' };

export type Statements = readonly Statement[];

export interface JavaAnnotation {
  /** Without its package. */
  readonly name: string;
  readonly values: ReadonlyMap<string, Expression>;
  /** The type in which it is written, where its constants are looked up. */
  readonly scope: JavaType;
  readonly at: Position;
}

export interface Declaration {
  readonly name: string;
  readonly modifiers: ReadonlySet<string>;
  readonly annotations: readonly JavaAnnotation[];
  /** The lines of its Javadoc. */
  readonly doc: readonly string[];
  readonly at: Position;
}

/** A field, a parameter or a record's component. */
export interface Variable extends Declaration {
  readonly type: TypeUse;
  readonly value?: Expression | undefined;
}

/** A method or a constructor. */
export interface Method extends Declaration {
  readonly type: TypeUse;
  readonly parameters: readonly Variable[];
  readonly body: readonly Statement[] | undefined;
}

export interface EnumConstant extends Declaration {
  readonly args: Operands;
  /** The names of the methods in its own body. */
  readonly overrides: readonly string[];
}

export interface JavaFile {
  readonly name: string;
  readonly package: string;
  readonly imports: readonly string[];
  readonly types: JavaType[];
  /** It does not parse, and has annotations that hide properties. */
  readonly mayHaveLostHiding: boolean;
}

export interface JavaType extends Declaration {
  readonly kind: 'class' | 'interface' | 'enum' | 'record' | 'annotation';
  /** As mappers write it, with `$` before the name of a nested type. */
  readonly fullName: string;
  readonly file: JavaFile;
  readonly outer: JavaType | undefined;
  readonly typeParameters: readonly string[];
  readonly superclass: TypeUse | undefined;
  readonly interfaces: readonly TypeUse[];
  readonly fields: Variable[];
  readonly methods: Method[];
  readonly constructors: Method[];
  readonly constants: EnumConstant[];
  readonly nested: JavaType[];
  /** Where its initialiser blocks are. */
  readonly blocks: Position[];
}

export const annotationOf = (
  { annotations }: { readonly annotations: readonly JavaAnnotation[] },
  ...names: string[]
): JavaAnnotation | undefined => annotations.find(({ name }) => names.includes(name));

export const instanceFields = ({ fields }: JavaType): Variable[] =>
  fields.filter(({ modifiers }) => !modifiers.has('static'));
