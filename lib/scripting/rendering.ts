import type { Frame } from '../expression/compile.js';
import { tooManyValues } from '../sql/parameter-limit.js';
import { CALLER_TEXT, PARAMETER, type ParameterMapping } from '../sql/template.js';
import { isObject, isPlain } from '../support/objects.js';
import type { CallerText } from './substitution/caller-text.js';

// A call does not build SQL text. It only collects its values and a trace of what it decided: which tests held, how
// long each loop was. Equal traces give equal SQL, so the text is written once, by replaying a trace not seen before.

/** A decision: a branch or a count, a caller's text, or the compiled form of substituted text. */
export type Step = number | string | { readonly id: number };

/** A value that is read once the whole statement has run, and only if its placeholder ends up in the SQL. */
export class LateValue {
  constructor(readonly read: (rendering: Rendering) => unknown) {}
}

/** The value of a field with a declared type, and its placeholder as that type completes it. */
export class DeclaredValue {
  constructor(
    readonly value: unknown,
    readonly mapping: ParameterMapping,
  ) {}
}

/** The state of one call. */
export class Rendering implements Frame {
  readonly slots: unknown[] = [];
  readonly values: unknown[] = [];
  readonly trace: Step[] = [];
  readonly isUntyped: boolean;
  hasLateValues = false;
  hasDeclaredValues = false;
  /** How many of the values belong to earlier SQL statements, or to a prefix or separator that may not be written. */
  #uncounted = 0;

  constructor(
    readonly parameter: unknown,
    private readonly parameterLimit: number,
  ) {
    this.isUntyped = !isObject(parameter) || isPlain(parameter);
  }

  /** Loops call this on each turn, so that a huge list is refused before its SQL is written. */
  assertValueCount(): void {
    if (this.values.length - this.#uncounted > this.parameterLimit) throw tooManyValues(this.parameterLimit);
  }

  /** Leaves values out of the count. */
  discount(count: number): void {
    this.#uncounted = Math.min(this.#uncounted + count, this.values.length);
  }

  /** Notes a `;`, after which values are counted anew. */
  endStatement(): void {
    this.assertValueCount();
    this.#uncounted = this.values.length;
  }
}

/** The last three digits of a mark. V8 prints large numbers much more slowly than small ones. */
const ENDINGS = Array.from({ length: 1000 }, (_, index) => String(index).padStart(3, '0') + PARAMETER);

/** The state of replaying a trace. In the text being written, a mark holds an index into one of these tables. */
export class Replay {
  readonly parameters: ParameterMapping[] = [];
  readonly callerTexts: CallerText[] = [];
  #next = 0;

  constructor(private readonly trace: readonly Step[]) {}

  step<T extends Step = number>(): T {
    return this.trace[this.#next++] as T;
  }

  /** Must be called once for each value that the call collected, in the same order. */
  parameter(mapping: ParameterMapping): string {
    const index = this.parameters.push(mapping) - 1;
    return PARAMETER + Math.trunc(index / 1000) + ENDINGS[index % 1000];
  }

  callerText(value: CallerText): string {
    return CALLER_TEXT + (this.callerTexts.push(value) - 1) + CALLER_TEXT;
  }
}

/** Collects the pieces of SQL: with a space between them, or inside a `<trim>` with nothing. */
export class Output {
  readonly #done: string[] = [];
  readonly #pieces: string[] = [];
  /** Separators of the loops that have yet to write anything in their current turn. */
  readonly pending: string[] = [];

  constructor(private readonly glue: ' ' | '') {}

  append(text: string): void {
    if (text === '') return;
    const { pending } = this;
    const isDue = pending.length > 0 && text.trim() !== '';
    const separator = !isDue
      ? ''
      : pending.length === 1
        ? (pending.pop() as string)
        : pending.splice(0).join(this.glue);
    if (separator !== '') {
      // MyBatis would glue a word such as "or" to its neighbours here, which no database reads.
      const before = /^[a-z]/i.test(separator) && /[a-z_]/i.test(this.#pieces.at(-1)?.slice(-1) ?? '') ? ' ' : '';
      const after = /\w$/.test(separator) && /^\w/.test(text) ? ' ' : '';
      this.#pieces.push(this.glue === '' ? before + separator + after : separator);
    }
    // Joined while they are fresh, the pieces of a long loop do not pile up.
    if (this.#pieces.length > 256) this.#done.push(this.#pieces.splice(0).join(this.glue));
    this.#pieces.push(text);
  }

  toString(): string {
    return [...this.#done, ...this.#pieces].join(this.glue);
  }
}

/** A compiled node. `write` must consume exactly the steps and values that `run` produced. */
export interface Part {
  readonly run: (rendering: Rendering) => void;
  readonly write: (replay: Replay, output: Output) => void;
}

/** A compiled text, which gives its SQL back instead of appending it. */
export interface TextPart {
  readonly run: (rendering: Rendering) => void;
  readonly write: (replay: Replay) => string;
}
