// Checks a caller's text outside quotes. The statement is read with the text in it, so whatever the text fuses with is
// checked too.

import type { Lexicon } from '../../sql/dialect.js';
import { Phrase, type Span } from './phrase.js';
import { PlaceFinder } from './places.js';
import { Rules } from './rules.js';
import { readTerms, type Term } from './terms.js';

/** A span that its place does not take, and what the place would take. */
export interface Misfit<S extends Span> {
  readonly span: S;
  readonly expectation: string;
}

/** Dollar-quoted text is often the code of a function or of `do`, so it is read as a statement of its own. */
function misfitInBody<S extends Span>(
  text: string,
  body: Term,
  spans: readonly S[],
  lexicon: Lexicon,
): Misfit<S> | undefined {
  const tag = body.text.slice(0, body.text.indexOf('$', 1) + 1);
  const end = body.text.endsWith(tag) ? body.end - tag.length : body.end;
  return findMisfit(text.slice(0, end), spans, lexicon, body.start + tag.length);
}

/** Finds the first span that does not fit its place. The spans are in order, and none is blank. */
export function findMisfit<S extends Span>(
  text: string,
  spans: readonly S[],
  lexicon: Lexicon,
  start = 0,
): Misfit<S> | undefined {
  const terms = readTerms(text, lexicon, start);
  const places = new PlaceFinder(terms);
  let to = 0;
  for (let next = 0; next < spans.length;) {
    const first = next++;
    const span = spans[first];
    while (to < terms.length && terms[to].end <= span.start) to++;
    const from = to;
    // A span that starts inside the phrase's last term belongs to the phrase.
    for (let last = first; last < next; last++) {
      while (to < terms.length && terms[to].start < spans[last].end) to++;
      if (to > from && next < spans.length && spans[next].start < terms[to - 1].end) next++;
    }
    if (to === from || terms[from].kind === 'string') continue;
    const own = spans.slice(first, next);
    if (terms[from].kind === 'body') {
      const misfit = misfitInBody(text, terms[from], own, lexicon);
      if (misfit) return misfit;
      continue;
    }
    const rules = new Rules(new Phrase(terms, from, to, own, spans.at(next)), places.placeBefore(from), lexicon);
    if (!rules.allows()) return { span, expectation: rules.expectation() };
  }
  return undefined;
}
