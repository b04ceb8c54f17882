import type { Column, RowSink } from '../driver/rows.js';
import type { Lexicon } from '../sql/dialect.js';
import { Keyset, type Seekable } from '../sql/keyset.js';
import { cannotPage } from '../sql/paging.js';
import type { Pieces } from '../sql/pieces.js';
import { isComparable, varies } from '../sql/seekable-select.js';
import { PageMarks, positionOf, type MarkValue } from './page-marks.js';
import type { PageQueries } from './page-queries.js';

/**
 * Finds where a page ends, and then reads all that lies between its two ends. So the pages share out the rows even if
 * these tie, or change between the two queries.
 */
export class PageSeeker {
  readonly #keyset: Keyset;
  readonly #marks: PageMarks;

  constructor(
    private readonly queries: PageQueries,
    private readonly select: Seekable,
    lexicon: Lexicon,
  ) {
    if (select.sorts.some(varies))
      throw cannotPage('its order changes from call to call', 'pass the value as a parameter');
    if (!select.sorts.every(isComparable))
      throw cannotPage('after cannot compare a row, an array or an order with using', 'order by single columns');
    this.#keyset = new Keyset(select.sorts, lexicon);
    this.#marks = new PageMarks(select.sorts, lexicon);
  }

  /** The values of the page's last result. Nothing unless another follows it. */
  async #findEnd(condition: Pieces, size: number): Promise<MarkValue[] | undefined> {
    const marks = this.#marks;
    const rows: MarkValue[][] = [];
    let selected: readonly Column[] = [];
    const sink: RowSink = {
      open: ({ columns }) => {
        selected = columns;
        return (row) => rows.push(marks.valuesIn(row, columns));
      },
    };
    await this.queries.send(this.select.boundary(marks.columns(), condition, size), sink);
    if (rows.length < 2) return undefined;
    return marks.adaptTo(selected) ? this.#findEnd(condition, size) : rows[0];
  }

  async load(after: string | null, size: number): Promise<{ items: unknown[]; next: string | null }> {
    const keyset = this.#keyset;
    const start = after === null ? undefined : positionOf(this.#marks.read(after));
    let end = await this.#findEnd(start ? keyset.after(start, false) : [], size);
    if (!end && start && keyset.nullsFollow(start)) end = await this.#findEnd(keyset.after(start), size);
    const next = end ? this.#marks.write(end) : null;
    if (next !== null && next === after)
      throw cannotPage('a value in its order does not equal itself when it is sent back', 'order by another type');
    const { items } = await this.queries.load(this.select.within(keyset.between(start, end && positionOf(end))));
    return { items, next };
  }
}
