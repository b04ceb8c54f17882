// The words to which PostgreSQL, MySQL, MariaDB or SQLite gives a part in a query's structure. Any other word can only
// name something.

/** Makes a set from words that are separated by white space. */
export const wordSet = (words: string): ReadonlySet<string> => new Set(words.trim().split(/\s+/));

/** Words that start or join clauses. No place takes one from a caller. */
export const CLAUSE_WORDS = wordSet(`
  select from where union intersect except having limit into join or and xor returning for
  drop delete insert update create alter`);

/** Words that none of the servers takes for a name. */
export const RESERVED_WORDS = wordSet(`
  ${[...CLAUSE_WORDS].join(' ')} all as case collate distinct else group in is not on order table then to using when`);

/** Words that change how a select's rows are found, written before its list. */
export const SELECT_OPTIONS = wordSet(`
  all distinct distinctrow unique high_priority straight_join sql_big_result sql_buffer_result sql_cache
  sql_calc_found_rows sql_no_cache sql_small_result`);

/** Words that some server applies to the operand after them. With none after them they are names. */
export const PREFIX_WORDS = wordSet(`
  ${[...SELECT_OPTIONS].join(' ')} binary delayed ignore interval lateral low_priority only prior variadic`);

/** Words that compare the operand before them. */
export const COMPARISON_WORDS = wordSet('between glob ilike in is isnull like match notnull regexp rlike');

/** Words that some server reads as an operator after an operand. */
export const OPERATOR_WORDS = wordSet(`${[...COMPARISON_WORDS].join(' ')} collate div escape mod not overlaps`);

/** Words that say which kind of join follows. */
export const JOIN_WORDS = wordSet('cross full inner left natural outer right');

/** Words that end the expression before them. */
export const ENDING_WORDS = wordSet(`
  ${[...CLAUSE_WORDS, ...JOIN_WORDS].join(' ')} as asc by desc else end fetch group lock minus offset on order partition
  procedure set straight_join tablesample then to using values when window with`);

const KEYWORDS = new Set([...RESERVED_WORDS, ...PREFIX_WORDS, ...OPERATOR_WORDS, ...ENDING_WORDS]);

/** Whether a word in lower case is in any of these sets. */
export const isKeyword = (word: string): boolean => KEYWORDS.has(word);
