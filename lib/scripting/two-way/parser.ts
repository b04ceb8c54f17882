import type { Aggregate, EntityModel } from '../../mapping/aggregate.js';
import type { Lexicon } from '../../sql/dialect.js';
import { closerOf, tokenize, type SqlToken } from '../../sql/lexer.js';
import { ANY_MARK } from '../../sql/template.js';
import type { TybatisError } from '../../support/errors.js';
import { locate, mapperError, type Position } from '../../support/errors.js';
import { oneOf } from '../../support/suggest.js';
import { countLines } from '../../xml/tree.js';
import type { IfNode, Located, PopulateNode, SqlNode } from '../nodes.js';
import { locatedExpression } from '../placeholders.js';
import { clauseAt } from './clauses.js';
import { expandColumns } from './columns.js';
import { assertLimits, DIRECTIVE } from './directives.js';

export interface TwoWayOptions {
  readonly lexicon: Lexicon;
  readonly allowEmptyWhere: boolean;
  /** What `expand` lists the columns of. */
  readonly result: Aggregate | EntityModel | undefined;
  /** Undefined unless the statement is an update. */
  readonly populate: Omit<PopulateNode, 'kind' | 'at'> | undefined;
}

interface Directive {
  /** The word after `%`, or else `#`, `^` or nothing. */
  readonly word: string;
  readonly rest: string;
  readonly at: Position;
}

const WORDS = ['if', 'elseif', 'else', 'end', 'for', 'expand', 'populate'];
const NUMBER = /[+-]?(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?(?![\w.])/iy;

class Parser {
  readonly #tokens: readonly SqlToken[];
  #next = 0;
  /** Where the text starts that is in no node yet. */
  #from = 0;
  #counted: { offset: number; line: number };

  constructor(
    private readonly text: string,
    private readonly start: Position,
    private readonly options: TwoWayOptions,
  ) {
    this.#tokens = tokenize(text, options.lexicon);
    this.#counted = { offset: 0, line: start.line };
  }

  #position(offset: number): Position {
    const line = this.#counted.line + countLines(this.text.slice(this.#counted.offset, offset));
    this.#counted = { offset, line };
    return { file: this.start.file, line };
  }

  #expression({ rest, word, at }: Directive, text = rest): Located {
    if (text.trim() === '')
      throw mapperError(
        at,
        `the ${word.length > 1 ? word : 'directive'} has no expression`,
        'write a plain comment as /** … */',
      );
    try {
      return locatedExpression(text, at);
    } catch (error) {
      throw locate(error, {
        hint: word === '' ? '/* … */ binds a value; write a plain comment as /** … */' : undefined,
      });
    }
  }

  #skipTo(offset: number): void {
    this.#from = offset;
    while (this.#tokens[this.#next]?.start < offset) this.#next++;
  }

  /** Reads nodes up to the `elseif`, `else` or `end` of a block, or with no block to the end of the text. */
  nodes(block?: { readonly opener: Directive; readonly depth: number }): [SqlNode[], Directive | undefined] {
    const nodes: SqlNode[] = [];
    const straddles = (): TybatisError =>
      mapperError(
        block?.opener.at ?? this.start,
        `this ${block?.opener.word} must end in the clause and the parentheses in which it starts`,
        'an empty where or order by is removed by itself',
      );
    while (this.#next < this.#tokens.length) {
      const token = this.#tokens[this.#next++];
      if (token.unclosed)
        throw mapperError(
          this.#position(token.start),
          `a ${token.kind === 'comment' ? 'comment' : 'quote'} is not closed`,
        );
      const isStructure = /^(select|from|where|group|having|order)$/.test(clauseAt(this.#tokens, this.#next - 1) ?? '');
      if (block && (token.depth < block.depth || (token.depth === block.depth && isStructure))) throw straddles();
      const match = token.kind === 'comment' ? (DIRECTIVE.exec(token.text) as (string | undefined)[] | null) : null;
      if (!match) continue;
      const directive = {
        word: match[1] === '' ? '%' : (match[1] ?? match[2] ?? ''),
        rest: match[3] ?? '',
        at: this.#position(token.start),
      };
      const before = this.text.slice(this.#from, token.start);
      this.#from = token.end;
      if (/^(elseif|else|end)$/.test(directive.word)) {
        if (!block) throw mapperError(directive.at, `this ${directive.word} has no if`);
        if (token.depth !== block.depth) throw straddles();
        if (directive.word !== 'elseif' && directive.rest.trim() !== '')
          throw mapperError(directive.at, `${directive.word} takes no expression`, 'for a condition, write elseif');
        return [[...nodes, { kind: 'verbatim', text: `${before} ` }], directive];
      }
      nodes.push(...this.#directive(directive, before, token.depth));
    }
    if (block) throw mapperError(block.opener.at, `this ${block.opener.word} is not closed`, 'add /*%end*/');
    return [[...nodes, { kind: 'verbatim', text: this.text.slice(this.#from) }], undefined];
  }

  #directive(directive: Directive, before: string, depth: number): SqlNode[] {
    const lead: SqlNode = {
      kind: 'verbatim',
      text: directive.word.length > 1 || directive.word === '!' ? `${before} ` : before,
    };
    switch (directive.word) {
      case '!':
        return [lead];
      case '':
      case '^':
        return this.#value(directive, before);
      case '#':
        return [lead, { kind: 'value', form: 'embedded', value: this.#expression(directive) }];
      case 'if':
        return [lead, this.#branches(directive, depth)];
      case 'for':
        return [lead, this.#loop(directive, depth)];
      case 'expand':
        return [lead, this.#expand(directive)];
      case 'populate':
        return [lead, this.#populate(directive, depth)];
      default:
        throw mapperError(
          directive.at,
          `there is no directive %${directive.word.replace('%', '')}`,
          oneOf(directive.word, WORDS),
        );
    }
  }

  /** Where the sample value ends that starts at the next token. */
  #sampleEnd(): number | undefined {
    const [first, second] = this.#tokens.slice(this.#next, this.#next + 2) as (SqlToken | undefined)[];
    if (first?.start !== this.#from || first.unclosed) return undefined;
    if (first.key === '(') return this.#tokens[closerOf(this.#tokens, this.#next)]?.end;
    if (first.kind === 'string' || /^(true|false|null)$/.test(first.key)) return first.end;
    if (first.kind === 'word' && second?.kind === 'string' && /^(date|time|timestamp|interval|[nexb])$/.test(first.key))
      return second.end;
    NUMBER.lastIndex = this.#from;
    return NUMBER.test(this.text) ? NUMBER.lastIndex : undefined;
  }

  #value(directive: Directive, before: string): SqlNode[] {
    const [value, end] = [this.#expression(directive), this.#sampleEnd()];
    if (end === undefined) {
      throw mapperError(
        directive.at,
        `/*${directive.word}${directive.rest}*/ needs a sample value right after it`,
        "write /* id */1 or /* name */'a'; a plain comment is /** … */",
      );
    }
    const isList = this.text[this.#from] === '(';
    this.#skipTo(end);
    const operator = isList ? (/\b(?:not\s+)?in\s*$/i.exec(before.slice(-200))?.[0] ?? '') : undefined;
    const text = operator ? before.slice(0, -operator.length) : before;
    return [
      { kind: 'verbatim', text },
      { kind: 'value', form: directive.word === '^' ? 'literal' : 'bind', value, operator },
    ];
  }

  #branches(opener: Directive, depth: number): SqlNode {
    const whens: IfNode[] = [];
    let directive: Directive | undefined = opener;
    while (directive?.word === 'if' || directive?.word === 'elseif') {
      const test = this.#expression(directive);
      let body: SqlNode[];
      [body, directive] = this.nodes({ opener, depth });
      whens.push({ kind: 'if', test, body });
    }
    const [otherwise, end] = directive?.word === 'else' ? this.nodes({ opener, depth }) : [[], directive];
    if (end && end.word !== 'end') throw mapperError(end.at, `this ${end.word} follows an else`);
    return { kind: 'choose', whens, otherwise };
  }

  #loop(opener: Directive, depth: number): SqlNode {
    const [, item, source] = (/^\s*([\p{L}_$][\p{L}\p{N}_$]*)\s*:([^]*)$/u.exec(opener.rest) ?? []) as (
      string | undefined
    )[];
    if (item === undefined) throw mapperError(opener.at, 'this for is malformed', 'write /*%for item : items*/');
    const collection = this.#expression(opener, source);
    const [body, end] = this.nodes({ opener, depth });
    if (end && end.word !== 'end') throw mapperError(end.at, `this ${end.word} has no if`);
    const names = { item, index: `${item}_index`, hasNext: `${item}_has_next` };
    return {
      kind: 'foreach',
      collection,
      ...names,
      nullable: false,
      open: undefined,
      separator: undefined,
      close: undefined,
      body,
    };
  }

  #expand(directive: Directive): SqlNode {
    const { result, lexicon } = this.options;
    if (this.text[this.#from] !== '*')
      throw mapperError(directive.at, 'expand needs a * right after it', 'write /*%expand*/*');
    if (!result) throw mapperError(directive.at, 'expand needs a select whose result is an @Entity or an aggregate');
    this.#skipTo(this.#from + 1);
    const value = directive.rest.trim() === '' ? undefined : this.#expression(directive);
    const list = (aliases: unknown): string => expandColumns(result, aliases, lexicon, directive.at);
    if (value && value.expression.kind !== 'literal') return { kind: 'value', form: 'embedded', value, expand: list };
    return { kind: 'verbatim', text: `${list(value?.expression.kind === 'literal' ? value.expression.value : null)} ` };
  }

  #populate({ at }: Directive, depth: number): SqlNode {
    const { populate } = this.options;
    if (!populate || this.#tokens[this.#next - 2]?.key !== 'set')
      throw mapperError(at, 'populate belongs right after the set of an update');
    const end = this.#tokens.find(
      (token, index) => index >= this.#next && token.depth <= depth && /^(where|from|returning|;)$/.test(token.key),
    );
    this.#skipTo(end?.start ?? this.text.length);
    return { kind: 'populate', ...populate, at };
  }
}

/** Parses Doma's two-way SQL. */
export function parseTwoWay(text: string, at: Position, options: TwoWayOptions): SqlNode[] {
  if (ANY_MARK.test(text)) throw mapperError(at, 'SQL text cannot hold the control characters 0 to 2');
  assertLimits(text, at, options.lexicon);
  const [body] = new Parser(text, at, options).nodes();
  return [{ kind: 'clauses', body, allowEmptyWhere: options.allowEmptyWhere, at }];
}
