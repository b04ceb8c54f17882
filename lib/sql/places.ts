import { closerOf, type SqlToken } from './lexer.js';

/**
 * Where a parameter stands. It is all that a column is `assigned`, it is compared with a `column`, or it is `compared`
 * with something else. Only in an `expression` does its type show in the type of a result.
 */
export type Place = 'assigned' | 'column' | 'compared' | 'expression';

/** What is known inside one pair of parentheses. */
interface Level {
  /** The latest word that began a clause. */
  clause: string;
  /** The place of each item, if they hold a row or a list. */
  items: Place;
  /** The index of the `between` that waits for its `and`. */
  between?: number | undefined;
}

const words = (text: string): ReadonlySet<string> => new Set(text.split(' '));

const CLAUSES = words('select insert set from where returning conflict when');
const COMPARISONS = words('= < > <= >= <> != like ilike');
const BEFORE_OPERAND = words('( , where on and or not when having');
const AFTER_OPERAND = words(
  ') , ; and or then else end when where group order having window limit offset fetch for union intersect except ' +
    'returning from on do join inner left right full cross as escape asc desc',
);
const OPERATOR = /^[-+*/<>=~!@#%^&|`?]$/;

class PlaceReader {
  readonly places: Place[] = [];
  readonly #levels: Level[] = [{ clause: '', items: 'expression' }];
  /** For each `and` of a `between`, the index of that `between`. */
  readonly #bounds = new Map<number, number>();
  /** Names that the statement gives, which may stand for any expression. */
  readonly #aliases: ReadonlySet<string>;

  constructor(private readonly tokens: readonly SqlToken[]) {
    this.#aliases = new Set(tokens.filter((_, at) => this.#key(at - 1) === 'as').map(({ text }) => text));
    for (let at = 0; at < tokens.length; at++) this.#read(at);
  }

  #key(at: number): string {
    return this.tokens[at]?.key ?? '';
  }

  #read(at: number): void {
    const { key, kind } = this.tokens[at];
    const level = this.#levels[this.#levels.length - 1];
    if (kind === 'parameter') this.places.push(this.#placeOf(at, level));
    else if (key === '(') this.#levels.push({ clause: '', items: this.#itemsOf(at, level) });
    else if (key === ')' && this.#levels.length > 1) this.#levels.pop();
    else if (key === 'values') level.clause = level.clause === 'insert' ? 'rows' : key;
    else if (key === 'between') level.between = at;
    else if (key === 'and' && level.between !== undefined) {
      this.#bounds.set(at, level.between);
      level.between = undefined;
    } else if (CLAUSES.has(key)) {
      level.clause = key;
      if (key === 'select') level.items = 'expression';
    }
  }

  #endsOperand(at: number): boolean {
    return at === this.tokens.length || AFTER_OPERAND.has(this.#key(at));
  }

  /** The tokens of the operator that has one end at `at`, and runs on in this direction. */
  #operator(at: number, step: 1 | -1): string[] {
    if (!OPERATOR.test(this.#key(at))) return [this.#key(at)];
    const parts: string[] = [];
    for (let next = at; OPERATOR.test(this.#key(next)); next += step) parts.push(this.#key(next));
    return step === 1 ? parts : parts.reverse();
  }

  /** The place of what is compared with the operand that ends at `at`. */
  #against(at: number): Place {
    const token = this.tokens[this.#key(at) === 'not' ? at - 1 : at] as SqlToken | undefined;
    if (token?.kind === 'parameter') return 'expression';
    if ((token?.kind !== 'word' && token?.kind !== 'name') || this.#aliases.has(token.text)) return 'compared';
    let start = this.#key(at) === 'not' ? at - 1 : at;
    while (this.#key(start - 1) === '.') start -= 2;
    return BEFORE_OPERAND.has(this.#key(start - 1)) ? 'column' : 'compared';
  }

  #itemsOf(open: number, outer: Level): Place {
    const before = this.#key(open - 1);
    if (outer.clause === 'rows') return before === 'values' || before === ',' ? 'assigned' : 'expression';
    if (before === 'in') return this.#against(open - 2);
    const isInList = outer.items !== 'expression' && outer.items !== 'assigned' && (before === '(' || before === ',');
    const operator = this.#operator(open - 1, -1);
    const followsRow = COMPARISONS.has(operator.join('')) && this.#key(open - 1 - operator.length) === ')';
    if (!isInList && !followsRow) return 'expression';
    return this.#endsOperand(closerOf(this.tokens, open) + 1) ? 'compared' : 'expression';
  }

  #placeOf(at: number, level: Level): Place {
    const before = this.#key(at - 1);
    if (!this.#endsOperand(at + 1)) return this.#placeOnLeft(at);
    if (before === '(' || before === ',') return /^[,)]$/.test(this.#key(at + 1)) ? level.items : 'expression';
    if (before === 'between') return this.#against(at - 2);
    if (before === 'and' && this.#bounds.has(at - 1)) return this.#against((this.#bounds.get(at - 1) as number) - 1);
    if (before === 'limit' || before === 'offset') return 'assigned';
    if (before === 'when' || (before === 'from' && this.#key(at - 2) === 'distinct')) return 'compared';
    const operator = this.#operator(at - 1, -1);
    if (!COMPARISONS.has(operator.join(''))) return 'expression';
    const isAssigned = level.clause === 'set' && (this.#key(at - 3) === 'set' || this.#key(at - 3) === ',');
    return isAssigned ? 'assigned' : this.#against(at - 1 - operator.length);
  }

  #placeOnLeft(at: number): Place {
    const operator = this.#operator(at + 1, 1);
    if (!BEFORE_OPERAND.has(this.#key(at - 1)) || !COMPARISONS.has(operator.join(''))) return 'expression';
    return this.tokens[at + 1 + operator.length]?.kind === 'parameter' ? 'expression' : 'compared';
  }
}

/** The place of each parameter. */
export const placesOf = (tokens: readonly SqlToken[]): Place[] => new PlaceReader(tokens).places;

const BOUNDARIES = words(
  ', and or select from where on set values returning having group order limit offset join using union intersect except',
);

/** Where the expression around a spot starts and ends: the part of the SQL that an error there is about. */
export function expressionAround(tokens: readonly SqlToken[], spot: number): [start: number, end: number] {
  const at = tokens.findIndex(({ end }) => end > spot);
  if (at === -1) return [spot, spot];
  const { depth } = tokens[at];
  const isInside = (token: SqlToken | undefined): boolean =>
    token !== undefined && (token.depth > depth || (token.depth === depth && !BOUNDARIES.has(token.key)));
  let first = at;
  let last = at;
  while (isInside(tokens[first - 1])) first--;
  while (isInside(tokens[last + 1])) last++;
  const hasUpperBound = tokens.slice(first, last + 1).some((token) => token.key === 'between' && token.depth === depth);
  if (hasUpperBound && tokens[last + 1]?.key === 'and') {
    last++;
    while (isInside(tokens[last + 1])) last++;
  }
  return [tokens[first].start, tokens[last].end];
}
