/** Which objects of a result are wanted. */
export interface RowBounds {
  readonly offset: number;
  readonly limit: number;
}

export const ALL_ROWS: RowBounds = { offset: 0, limit: Infinity };
