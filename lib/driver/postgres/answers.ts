import { IGNORE_ROW, type Layout, type Row, type RowConsumer, type RowSink } from '../rows.js';
import type { Catalog } from './catalog.js';
import type { Field } from './columns.js';
import type { PostgresStatement } from './statement.js';
import type { Receiver, WireRow } from './wire.js';

/** A statement as one connection has parsed it. */
export interface Prepared {
  readonly name: string;
  /** Undefined until described; null if it gives no rows. */
  fields?: readonly Field[] | null | undefined;
  layout?: Layout | undefined;
}

/** One Execute, and what came of it. */
export interface Step {
  readonly statement?: PostgresStatement | undefined;
  readonly prepared?: Prepared | undefined;
  readonly sink?: RowSink | undefined;
  /** Set if some columns were asked for in binary. */
  readonly layout?: Layout | undefined;
  /** Undefined if the portal has more rows. */
  tag?: string | undefined;
  /** Rows that wait for their types to be looked up. */
  held?: (string | null)[][] | undefined;
}

export const typesOf = (fields: readonly Field[]): number[] => fields.map((field) => field.dataTypeID);

/** Deals the server's answers out to the steps that asked for them. */
export class Answers implements Receiver {
  /** The step that is running, or that failed. */
  index = 0;
  /** The step's statement has its values. */
  isBound = false;
  /** How many statements and checks the server has given the columns of, and so found sound. */
  described = 0;
  /** What a sink threw. The remaining rows are then read and dropped. */
  thrown: { readonly error: unknown; readonly index: number } | undefined;
  #consume: RowConsumer | undefined;
  /** The next columns are those of a statement that is only being checked. */
  #skipsFields = false;

  constructor(
    private readonly steps: readonly Step[],
    private readonly catalog: Catalog,
    private readonly bytes: boolean,
  ) {}

  bound(): void {
    this.isBound = true;
  }

  parameters(): void {
    this.#skipsFields = true;
  }

  fields(fields: readonly Field[]): void {
    const { prepared } = this.steps[this.index];
    if (this.#skipsFields) this.described++;
    else if (prepared) [prepared.fields, prepared.layout] = [fields, undefined];
    this.#skipsFields = false;
  }

  #open(): RowConsumer {
    const step = this.steps[this.index];
    const { statement, prepared, sink } = step;
    if (!statement || !prepared?.fields || !sink || this.thrown) return IGNORE_ROW;
    if (prepared.layout) return sink.open(step.layout ?? prepared.layout);
    if (this.catalog.unknownTypes(typesOf(prepared.fields)).length > 0) {
      const held: Step['held'] = (step.held = []);
      return (row: WireRow) =>
        held.push(Array.isArray(row) ? row : Array.from({ length: row.count }, (_, field) => row.text(field)));
    }
    prepared.layout = this.catalog.layout(statement, prepared.fields, this.bytes);
    return sink.open(prepared.layout);
  }

  #fail(error: unknown): void {
    this.thrown ??= { error, index: this.index };
    this.#consume = IGNORE_ROW;
  }

  row(row: WireRow): void {
    try {
      (this.#consume ??= this.#open())(row as Row);
    } catch (error) {
      this.#fail(error);
    }
  }

  complete(tag: string | undefined): void {
    const step = this.steps[this.index];
    try {
      if (!this.#consume) this.#open();
    } catch (error) {
      this.#fail(error);
    }
    if (step.prepared) step.prepared.fields ??= null;
    step.tag = tag;
    this.#consume = undefined;
    this.isBound = false;
    this.index++;
  }
}

/** The number that ends a tag such as `INSERT 0 3`. */
export const countOf = ({ tag = '' }: Step): number => Number(tag.slice(tag.lastIndexOf(' ') + 1)) || 0;
