import { STANDARD_SQL, type Lexicon } from '../../sql/dialect.js';
import { otherBackslashMode, scanSql } from '../../sql/lexer.js';
import { CALLER_TEXT } from '../../sql/template.js';
import { refusal, type CallerText } from './caller-text.js';
import { findMisfit } from './grammar.js';
import { fuses, keptApart, nameEnds, splitsName, type Joint } from './joints.js';
import type { Span } from './phrase.js';
import { asPlainWords, asQuoted, isEnclosure, Reading } from './quoting.js';

/** Where a caller's text is in the finished statement. */
interface Inserted extends Span {
  readonly value: CallerText;
}

const QUOTED_NAME = /"[\p{L}\p{N}_ ]+"|`[\p{L}\p{N}_ ]+`/gu;
/** A character that no form has, or a dot that waits for a name outside the text. */
const NOT_CODE = /[^\p{L}\p{N}\p{M}_ \t\r\n.,*<>=!+-]|^\.|\.$/u;
const FORMS = 'a number, a list of names, an order-by list or a comparison operator';

function assertFits(text: string, spans: readonly Inserted[], lexicon: Lexicon): void {
  const misfit = findMisfit(text, spans, lexicon);
  if (misfit) throw refusal(misfit.span.value, `does not fit its place, which takes ${misfit.expectation}`);
}

/** Puts callers' texts in the places of their marks: escaped inside quotes, and checked by a grammar outside them. */
class Insertion {
  /** The default backslash mode, and the other one if it could matter. */
  readonly #readings: Reading[];
  readonly #spans: Inserted[] = [];

  constructor(
    private readonly marked: string,
    private readonly values: readonly CallerText[],
    private readonly lexicon: Lexicon,
  ) {
    this.#readings = [new Reading(marked, lexicon)];
    if (lexicon.backslashModes && marked.includes('\\')) {
      this.#readings.push(new Reading(marked, otherBackslashMode(lexicon)));
    }
  }

  result(): string {
    const text = this.#write();
    const isAnyClosed = this.#readings.some(({ isClosed }) => isClosed);
    for (const reading of this.#readings) {
      if (reading.isClosed || !isAnyClosed) this.#assertGrammar(text, reading);
      this.#assertSameEnclosures(text, reading);
    }
    return text;
  }

  #write(): string {
    const [head, ...afters] = this.marked.split(CALLER_TEXT);
    const ends = nameEnds(afters);
    let text = head;
    // The end of the text is kept apart, since reading it from a string that is still growing copies the whole.
    let tail = text.slice(-4);
    for (const [index, value] of this.values.entries()) {
      const after = afters[index];
      const inserted = this.#textFor(index, { before: tail, after, nameEnd: ends[index] });
      const start = text.length;
      this.#spans.push({ start, end: start + inserted.length, isCalled: value.isCalled ?? false, value });
      text += inserted + after;
      tail = (tail + inserted.slice(-4) + after.slice(-4)).slice(-4);
    }
    return text;
  }

  #textFor(index: number, joint: Joint): string {
    const value = this.values[index];
    const [surroundings, other = surroundings] = this.#readings.map((reading) => reading.surroundings[index]);
    const { kind, text, escaping } = surroundings.token;
    const isCertain = kind === other.token.kind && text[0] === other.token.text[0] && escaping === other.token.escaping;
    if (!isCertain || kind === 'body') return this.#asCodeOrQuoted(value, joint);
    if (kind === 'string' || kind === 'name') return asQuoted(value, surroundings, this.marked, this.lexicon);
    if (kind === 'comment') return asPlainWords(value, 'inside a comment');
    if (NOT_CODE.test(value.text.replace(QUOTED_NAME, '_'))) throw refusal(value, `is not ${FORMS}`);
    if (splitsName(value.text, joint)) throw refusal(value, 'would split the name that it is part of');
    return keptApart(value.text, joint, this.lexicon);
  }

  /** Where it cannot be known whether the text is code or quoted, it must be harmless as both. */
  #asCodeOrQuoted(value: CallerText, joint: Joint): string {
    const text = asPlainWords(value, 'in this place');
    if (fuses(text, joint) || splitsName(text, joint))
      throw refusal(value, 'would change how the SQL around it is read');
    const alone = { start: 0, end: text.length, isCalled: false, value };
    if (text.trim() !== '') assertFits(text, [alone], STANDARD_SQL.lexicon);
    return text;
  }

  #assertGrammar(text: string, { surroundings, lexicon }: Reading): void {
    const spans = this.#spans.filter(({ value }, index) => {
      const { kind } = surroundings[index].token;
      return (kind === 'symbol' || kind === 'body') && value.text.trim() !== '';
    });
    if (spans.length > 0) assertFits(text, spans, lexicon);
  }

  /** Whatever went in, each string, quoted name and comment of the mapper's must begin and end where it did. */
  #assertSameEnclosures(text: string, { surroundings, enclosures, lexicon }: Reading): void {
    const spans = this.#spans;
    let passed = 0;
    const moved = (offset: number): number => {
      while (passed < spans.length && surroundings[passed].offset < offset) passed++;
      return passed === 0 ? offset : spans[passed - 1].end + offset - surroundings[passed - 1].offset - 1;
    };
    const changed = (offset: number): Error => {
      const { value } = spans.findLast(({ start }) => start <= offset + 2) ?? spans[0];
      return refusal(value, 'would change how the SQL around it is read');
    };
    let next = 0;
    let holder = 0;
    for (const token of scanSql(text, lexicon)) {
      if (!isEnclosure(token)) continue;
      while (holder < spans.length && spans[holder].end < token.end) holder++;
      const isCallersName = token.kind === 'name' && holder < spans.length && spans[holder].start <= token.start;
      if (isCallersName) continue;
      const own = enclosures.at(next++);
      const isSame = own?.kind === token.kind && own.escaping === token.escaping;
      if (!isSame || moved(own.start) !== token.start || moved(own.end) !== token.end) throw changed(token.start);
    }
    if (next < enclosures.length) throw changed(moved(enclosures[next].start));
  }
}

/** Puts each value in the place of its mark, or refuses it. */
export function insertCallerText(marked: string, values: readonly CallerText[], lexicon: Lexicon): string {
  return new Insertion(marked, values, lexicon).result();
}
