import type { RowConsumer } from '../driver/rows.js';
import type { Creator } from './objects.js';

/** Makes one object of each row, for a result map that has no relations. */
export class RowMapper {
  /** How many results there were so far. */
  count = 0;
  /** A function and not a method, since the driver calls it for each row. */
  readonly push: RowConsumer;

  constructor(create: Creator, items: unknown[], keepEmpty: boolean) {
    this.push = (row): void => {
      this.count++;
      items.push(create(row, keepEmpty));
    };
  }
}
