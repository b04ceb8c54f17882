import type { Constant, EnumConstant, JavaType } from './syntax.js';

/** A constant of one of the project's enums. */
export class Member {
  constructor(
    readonly type: JavaType,
    readonly constant: EnumConstant,
  ) {}
}

/** What an expression comes to. Undefined if only Java can say. */
export type Value = Constant | Member | undefined;
