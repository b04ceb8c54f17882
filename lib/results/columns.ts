import type { Column, Layout } from '../driver/rows.js';
import { TybatisError, type Position } from '../support/errors.js';
import { didYouMean } from '../support/suggest.js';

/** The columns of a result, as a result map under one `columnPrefix` sees them. */
export class Columns {
  /** By label in lower case, without the prefix. Of two columns with one label the first counts, as in JDBC. */
  readonly #byName = new Map<string, Column>();

  constructor(
    readonly layout: Layout,
    readonly prefix = '',
  ) {
    const wanted = prefix.toLowerCase();
    for (const column of layout.columns) {
      const name = column.label.toLowerCase().slice(wanted.length);
      if (column.label.toLowerCase().startsWith(wanted) && !this.#byName.has(name)) this.#byName.set(name, column);
    }
  }

  get all(): Column[] {
    return [...this.#byName.values()];
  }

  nameOf(column: Column): string {
    return column.label.slice(this.prefix.length);
  }

  under(prefix: string): Columns {
    return prefix === '' ? this : new Columns(this.layout, this.prefix + prefix);
  }

  find(name: string): Column | undefined {
    return this.#byName.get(name.toLowerCase());
  }

  /** The column of a mapping. */
  of({
    column,
    matchesCase,
  }: {
    readonly column: string;
    readonly matchesCase?: boolean | undefined;
  }): Column | undefined {
    return matchesCase ? this.layout.columns.find(({ label }) => label === this.prefix + column) : this.find(column);
  }

  require(name: string, purpose: string, at: Position): Column {
    const column = this.find(name);
    if (column) return column;
    const labels = this.layout.columns.map(({ label }) => label);
    const hint = didYouMean(this.prefix + name, labels) ?? `the columns are: ${labels.join(', ')}`;
    throw new TybatisError('missing-column', `the result has no column "${this.prefix}${name}" for ${purpose}`, {
      at,
      hint,
    });
  }
}
