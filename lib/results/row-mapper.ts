import type { Row } from '../driver/rows.js';
import type { Creator } from './objects.js';

/** Makes one object of each row, for a result map that has no relations. */
export class RowMapper {
  /** How many results there were so far. */
  count = 0;

  constructor(
    private readonly create: Creator,
    private readonly items: unknown[],
    private readonly keepEmpty: boolean,
  ) {}

  push(row: Row): void {
    this.count++;
    this.items.push(this.create(row, this.keepEmpty));
  }
}
