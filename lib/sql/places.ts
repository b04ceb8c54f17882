import { closerOf, type SqlToken } from './lexer.js';

/**
 * Where a parameter stands. It is all that a column is `assigned`, it is compared with a `column`, or it is `compared`
 * with something else. Only in an `expression` does its type show in the type of a result.
 */
export type Place = 'assigned' | 'column' | 'compared' | 'expression';

/** A finer place: it is `paired` with another parameter or in `max()`, or `matched` in a row or by a `case`. */
export type Destination = Place | 'paired' | 'matched';

/** What is known inside one pair of parentheses, or one `case`. */
interface Level {
  /** The index of its first token, which may be a function's name. */
  readonly start: number;
  /** The latest word that began a clause. */
  clause: string;
  /** The place of each item, if they hold a row or a list. */
  items: Destination;
  /** The index of the `between` that waits for its `and`. */
  between?: number | undefined;
  /** If it gives one of its operands unchanged, the parameters that it may give. */
  readonly passing?: number[] | undefined;
}

const words = (text: string): ReadonlySet<string> => new Set(text.split(' '));

const CLAUSES = words('select insert set from where returning conflict when');
const COMPARISONS = words('= == < > <= >= <> != like ilike is');
const BEFORE_OPERAND = words('( , where on and or not when having');
const AFTER_OPERAND = words(
  ') , ; and or then else end when where group order having window limit offset fetch for union intersect except ' +
    'returning from on do join inner left right full cross as escape asc desc',
);
const CHOOSERS = words('coalesce ifnull iif');
const OPERATOR = /^[-+*/<>=~!@#%^&|`?]$/;
const CONSTANT = /^(\d|(null|true|false|end)$)/;

class PlaceReader {
  /** Where each parameter itself stands. */
  readonly places: Destination[] = [];
  /** The same for the outermost `coalesce()` or `case` that may give it. */
  readonly destinations: Destination[] = [];
  readonly #levels: Level[] = [{ start: -1, clause: '', items: 'expression' }];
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

  get #level(): Level {
    return this.#levels[this.#levels.length - 1];
  }

  #read(at: number): void {
    const { key, kind } = this.tokens[at];
    const level = this.#level;
    if (kind === 'parameter') this.places.push(this.#settle([this.places.length], at, at));
    else if (key === '(') this.#open(at);
    else if (key === 'case' && this.#key(at - 1) !== '.')
      this.#levels.push({ start: at, clause: '', items: 'expression', passing: [] });
    else if (key === ')' || (key === 'end' && this.#key(level.start) === 'case')) this.#close(at);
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

  #open(at: number): void {
    if (CHOOSERS.has(this.#key(at - 1)))
      this.#levels.push({ start: at - 1, clause: '', items: 'expression', passing: [] });
    else this.#levels.push({ start: at, clause: '', items: this.#itemsOf(at) });
  }

  #close(at: number): void {
    if (this.#levels.length === 1) return;
    const { start, passing } = this.#levels.pop() as Level;
    if (passing) this.#settle(passing, start, at);
  }

  /** Gives these parameters the place of the operand from `first` to `last`. */
  #settle(parameters: readonly number[], first: number, last: number): Destination {
    const place = this.#placeOf(first, last);
    const isWhole = /^([(,]|then|else)$/.test(this.#key(first - 1)) && this.#endsOperand(last + 1);
    for (const index of parameters) {
      this.destinations[index] = place;
      if (isWhole) this.#level.passing?.push(index);
    }
    return place;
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

  #isColumn(at: number): boolean {
    const token = this.tokens[at] as SqlToken | undefined;
    const isName = token?.kind === 'name' || (token?.kind === 'word' && !CONSTANT.test(token.key));
    return isName && !this.#aliases.has(token.text);
  }

  /** The place of what is compared with the operand that ends at `at`. */
  #against(at: number): Destination {
    let start = this.#key(at) === 'not' ? at - 1 : at;
    if (this.tokens[start]?.kind === 'parameter') return 'paired';
    if (!this.#isColumn(start)) return 'compared';
    while (this.#key(start - 1) === '.') start -= 2;
    return BEFORE_OPERAND.has(this.#key(start - 1)) ? 'column' : 'compared';
  }

  /** The same for the operand that starts at `at`. */
  #againstNext(at: number): Destination {
    if (this.tokens[at]?.kind === 'parameter') return 'paired';
    let end = at;
    while (this.#key(end + 1) === '.') end += 2;
    return this.#isColumn(end) && this.#endsOperand(end + 1) ? 'column' : 'compared';
  }

  #itemsOf(open: number): Destination {
    const { clause, items } = this.#level;
    const before = this.#key(open - 1);
    if (clause === 'rows' && (before === 'values' || before === ',')) return 'assigned';
    if (before === 'in') return this.#against(open - 2);
    if (before === 'min' || before === 'max') return 'paired';
    const isInList = (items === 'column' || items === 'compared') && (before === '(' || before === ',');
    const operator = this.#operator(open - 1, -1);
    const followsRow = COMPARISONS.has(operator.join('')) && this.#key(open - 1 - operator.length) === ')';
    if (!isInList && !followsRow) return 'expression';
    return this.#endsOperand(closerOf(this.tokens, open) + 1) ? 'matched' : 'expression';
  }

  #placeOf(first: number, last: number): Destination {
    const before = this.#key(first - 1);
    if (!this.#endsOperand(last + 1)) return BEFORE_OPERAND.has(before) ? this.#placeOnLeft(last) : 'expression';
    if (before === '(' || before === ',') return /^[,)]$/.test(this.#key(last + 1)) ? this.#level.items : 'expression';
    if (before === 'between') return this.#against(first - 2);
    if (this.#bounds.has(first - 1)) return this.#against((this.#bounds.get(first - 1) as number) - 1);
    if (before === 'limit' || before === 'offset') return 'assigned';
    if (before === 'when') return 'matched';
    if (before === 'not' && this.#key(first - 2) === 'is') return this.#against(first - 3);
    if (before === 'from' && this.#key(first - 2) === 'distinct')
      return this.#against(first - (this.#key(first - 3) === 'not' ? 5 : 4));
    const operator = this.#operator(first - 1, -1);
    if (!COMPARISONS.has(operator.join(''))) return 'expression';
    const isAssigned = this.#level.clause === 'set' && /^(set|,)$/.test(this.#key(first - 3));
    return isAssigned ? 'assigned' : this.#against(first - 1 - operator.length);
  }

  #placeOnLeft(last: number): Destination {
    const at = last + (this.#key(last + 1) === 'not' ? 2 : 1);
    const key = this.#key(at);
    if (key === 'between') return this.#againstNext(at + 1);
    if (key === 'in') return this.#againstNext(at + 2) === 'paired' ? 'paired' : 'compared';
    if (key === 'is') {
      let next = at + 1;
      while (/^(not|distinct|from)$/.test(this.#key(next))) next++;
      return /^(null|true|false|unknown)$/.test(this.#key(next)) ? 'expression' : this.#againstNext(next);
    }
    const operator = this.#operator(at, 1);
    return COMPARISONS.has(operator.join('')) ? this.#againstNext(at + operator.length) : 'expression';
  }
}

function toPlace(destination: Destination): Place {
  if (destination === 'paired') return 'expression';
  return destination === 'matched' ? 'compared' : destination;
}

/** The place of each parameter. */
export const placesOf = (tokens: readonly SqlToken[]): Place[] => new PlaceReader(tokens).places.map(toPlace);

/** Where each parameter's value ends up, after any `coalesce()` or `case` that may hand it on. */
export const destinationsOf = (tokens: readonly SqlToken[]): Destination[] => new PlaceReader(tokens).destinations;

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
