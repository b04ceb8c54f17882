import { closerOf, splitAtCommas, unquote, type SqlToken } from '../../sql/lexer.js';

/** A table as a statement names it. */
export interface TableName {
  readonly text: string;
  /** Without quotes. */
  readonly schema: string | undefined;
}

/** One item of a row: a parameter's index, NULL or DEFAULT, another constant, or anything else. */
export type Item = number | 'absent' | 'constant' | 'expression';

/** What an INSERT or REPLACE says, as far as keys and batches depend on it. */
export interface Insert {
  readonly table: TableName;
  /** In lower case; undefined if it names none. */
  readonly columns: readonly string[] | undefined;
  /** The rows of its VALUES. */
  readonly rows: readonly (readonly Item[])[] | undefined;
  /** It writes one row at most. */
  readonly isSingle: boolean;
  /** IGNORE, ON DUPLICATE KEY, or a REPLACE of selected rows: its ids cannot be counted on from the first. */
  readonly skipsRows: boolean;
  /** Where the row is in the text, if the statement is `insert into t (…) values (…)` with no expression. */
  readonly plainRow: { readonly start: number; readonly end: number } | undefined;
}

const MODIFIERS = new Set(['low_priority', 'high_priority', 'delayed', 'ignore', 'into']);
/** With each string as `'`. Rows of one statement share the time, as separate ones may within a millisecond. */
const CONSTANT = /^(-?\d+(\.\d+)?|b?'|true|false|(now|current_timestamp)\([0-3]?\)|current_timestamp)$/;

/** Whether these tokens give the same in each row of one statement as in separate statements. */
export function isConstant(tokens: readonly SqlToken[]): boolean {
  return CONSTANT.test(tokens.map(({ key, text }) => key || text[0]).join(''));
}

class InsertReader {
  #at = 1;
  #parameters = 0;

  constructor(private readonly tokens: readonly SqlToken[]) {}

  #key(offset = 0): string {
    return this.tokens[this.#at + offset]?.key ?? '';
  }

  read(): Insert {
    const { tokens } = this;
    const modifiers: string[] = [];
    for (; MODIFIERS.has(this.#key()); this.#at++) modifiers.push(this.#key());
    const table = this.#readTable();
    const hasPartition = this.#key() === 'partition';
    if (hasPartition) {
      this.#at++;
      this.#readGroup();
    }
    const columns = this.#readColumns();
    const assigns = this.#key() === 'set';
    const rowStart = this.#at + 1;
    const rows = this.#readRows();
    const isInsert = tokens[0].key === 'insert';
    const updates = tokens.some(({ key }, at) => key === 'duplicate' && tokens[at - 1].key === 'on');
    const isBare = isInsert && !hasPartition && modifiers.every((word) => word === 'into');
    const isOneRow = rows?.length === 1 && closerOf(tokens, rowStart) === tokens.length - 1;
    const isPlain = isBare && isOneRow && !rows[0].includes('expression');
    return {
      table,
      columns,
      rows,
      isSingle: assigns || rows?.length === 1,
      skipsRows: updates || modifiers.includes('ignore') || (!isInsert && !rows),
      plainRow: isPlain ? { start: tokens[rowStart].start, end: tokens[tokens.length - 1].end } : undefined,
    };
  }

  #readTable(): TableName {
    const length = this.#key(1) === '.' ? 3 : 1;
    const parts = this.tokens.slice(this.#at, this.#at + length);
    this.#at += length;
    return { text: parts.map(({ text }) => text).join(''), schema: length === 3 ? unquote(parts[0]) : undefined };
  }

  #readGroup(): SqlToken[][] {
    const open = this.#at;
    const close = closerOf(this.tokens, open);
    this.#at = close === -1 ? this.tokens.length : close + 1;
    return splitAtCommas(this.tokens.slice(open + 1, this.#at - 1));
  }

  #readColumns(): string[] | undefined {
    if (this.#key() !== '(' || /^(select|with|\()$/.test(this.#key(1))) return undefined;
    return this.#readGroup().map((name) => (name.length > 0 ? unquote(name[name.length - 1]).toLowerCase() : ''));
  }

  #readRows(): Item[][] | undefined {
    if (!/^values?$/.test(this.#key())) return undefined;
    const rows: Item[][] = [];
    do {
      this.#at += this.#key(1) === 'row' ? 2 : 1;
      if (this.#key() !== '(') return undefined;
      rows.push(this.#readGroup().map((item) => this.#readItem(item)));
    } while (this.#key() === ',');
    return /^(union|except|intersect|order|limit)$/.test(this.#key()) ? undefined : rows;
  }

  #readItem(item: readonly SqlToken[]): Item {
    const index = this.#parameters;
    this.#parameters += item.filter(({ kind }) => kind === 'parameter').length;
    if (item.length === 1 && item[0].kind === 'parameter') return index;
    if (item.length === 1 && /^(null|default)$/.test(item[0].key)) return 'absent';
    return isConstant(item) ? 'constant' : 'expression';
  }
}

export function parseInsert(tokens: readonly SqlToken[]): Insert | undefined {
  const command = tokens[0]?.key;
  return command === 'insert' || command === 'replace' ? new InsertReader(tokens).read() : undefined;
}
