import { effectsOf } from '../../sql/effects.js';
import { codeTokens } from '../../sql/lexer.js';
import type { Query } from '../seam.js';
import type { Catalog } from './catalog.js';
import { OID } from './columns.js';
import { POSTGRES } from './dialect.js';
import { Negotiation, type Attempt, type Subject } from './negotiation.js';
import { shareParameters, WANTS_SAME_PARAMETER, type Sharing } from './sharing.js';
import type { PostgresStatement } from './statement.js';
import { makeTableCheck } from './table-check.js';
import { tablesOf, type Tables } from './tables.js';
import {
  ANY_NULL,
  fits,
  isCompared,
  mixOf,
  NULL,
  NUMBER_TYPES,
  type Mix,
  type Objection,
  type Parsed,
  type TableCheck,
  type Typing,
} from './typing.js';

/** A query with all that is needed to send it. */
export interface Plan {
  readonly query: Query;
  readonly statement: PostgresStatement;
  readonly typing: Typing;
  /** The typing is kept for later calls, and so may be stale. Otherwise it was negotiated for this run. */
  readonly isRemembered: boolean;
}

/** What a planner asks of its connection. */
export interface Parser {
  /** A transaction is open, so that the tables of what is parsed stay as they are. */
  readonly keepsLocks: boolean;
  parse(text: string, declared: readonly number[]): Promise<Parsed | Objection>;
  learnTypes(oids: readonly number[]): Promise<void>;
}

/** The outcome of a negotiation. */
export interface Agreement {
  readonly typing: Typing;
  readonly answer: Parsed | Objection;
  /** The parameters whose types the schema had a say in. */
  readonly dependent: readonly number[];
}

const MOST_TYPINGS = 32;
/** Types below this come with the server. */
const FIRST_OWN_TYPE = 10_000;
/** What is sent for these is the same whatever type the server gives them. */
const SENT_AS_IS: readonly number[] = [OID.text, NULL, ANY_NULL];
const { lexicon } = POSTGRES.dialect;

const isOwnType = (oid: number): boolean => oid >>> 0 >= FIRST_OWN_TYPE;

/** Chooses the types of a query's parameters: by negotiation, or from what an earlier one found. */
export class Planner {
  /** `standard_conforming_strings` is off. */
  backslashEscapes = false;

  constructor(
    private readonly parser: Parser,
    private readonly catalog: Catalog,
  ) {}

  statement(query: Query): PostgresStatement {
    return this.catalog.statement(query, this.backslashEscapes);
  }

  /** A plan that leaves all types to the server, for SQL whose casts or lack of parameters leave it no choice. */
  untyped(query: Query, isRemembered: boolean, isOurs = false): Plan {
    const statement = this.statement(query);
    const { text, typings } = statement;
    typings[0] ??= {
      text,
      isLasting: isOurs || statement.lifetime === 'lasting',
      natural: [],
      mayHoldReal: false,
      declared: [],
      resolved: [],
      survivesParse: true,
      checks: [],
    };
    return { query, statement, typing: typings[0], isRemembered };
  }

  remembered(query: Query): Plan | undefined {
    if (query.values.length === 0) return this.untyped(query, true);
    const statement = this.statement(query);
    const mix = mixOf(query.values, statement.slots);
    for (const typing of statement.typings) {
      if (fits(typing, mix, query.values)) return { query, statement, typing, isRemembered: true };
    }
    return undefined;
  }

  /** Negotiates, unless one of the plans just negotiated for the same run will do. It joins them. */
  async plan(query: Query, negotiated: Plan[], remembers: boolean): Promise<Plan> {
    const statement = this.statement(query);
    const mix = mixOf(query.values, statement.slots);
    const earlier = negotiated.findLast((plan) => plan.statement === statement && fits(plan.typing, mix, query.values));
    if (earlier) return { ...earlier, query };
    const agreement = await this.negotiate(query);
    const isWanted = remembers && !('code' in agreement.answer);
    const typing = isWanted ? await this.#withChecks(query, agreement) : agreement.typing;
    const isRemembered = isWanted && (typing.survivesParse || typing.checks !== undefined);
    if (isRemembered && statement.typings.unshift(typing) > MOST_TYPINGS) statement.typings.pop();
    const plan = { query, statement, typing, isRemembered };
    if (negotiated.push(plan) > MOST_TYPINGS) negotiated.shift();
    return plan;
  }

  /** Drops a typing that may have gone stale. */
  forget({ statement, typing }: Plan): void {
    const at = statement.typings.indexOf(typing);
    if (at !== -1) statement.typings.splice(at, 1);
  }

  forgetChecks(checks: readonly TableCheck[]): void {
    const { tableChecks } = this.catalog;
    for (const [table, check] of [...tableChecks]) if (check && checks.includes(check)) tableChecks.delete(table);
  }

  /** Asks the server, as a new connection would. If it accepts nothing, running the typing gives the error. */
  async negotiate(query: Query): Promise<Agreement> {
    const statement = this.statement(query);
    const { natural, mayHoldReal } = mixOf(query.values, statement.slots);
    // Taking over the types already seen in place of NULLs makes the typing fit more calls.
    const seen = statement.typings.at(0)?.natural ?? natural;
    const mix = { natural: natural.map((oid, index) => (oid === ANY_NULL ? seen[index] : oid)), mayHoldReal };
    const subject = { ...statement, natural: mix.natural };
    const apart = await this.#agree(subject, mix);
    if (!('code' in apart.answer) || !WANTS_SAME_PARAMETER.test(apart.answer.code)) return apart;
    const sharing = shareParameters(subject, query.values);
    const together = sharing.unused.size > 0 ? await this.#agree(sharing, mix) : apart;
    return 'code' in together.answer ? apart : together;
  }

  async #probe(text: string, declared: readonly number[]): Promise<Parsed | Objection> {
    const answer = await this.parser.parse(text, declared);
    if ('code' in answer || !answer.parameters.some(isOwnType)) return answer;
    await this.parser.learnTypes(answer.parameters.filter(isOwnType));
    return { ...answer, parameters: answer.parameters.map((oid) => this.catalog.baseType(oid)) };
  }

  async #agree(subject: Subject & Partial<Sharing>, mix: Mix): Promise<Agreement> {
    const { text, slots, unused } = subject;
    const negotiation = new Negotiation(subject, (declared) => this.#probe(text, declared));
    const attempt = await negotiation.settle();
    const { answer } = attempt;
    const indexes = [...slots.keys()];
    const compared = mix.mayHoldReal
      ? indexes.filter((index) => isCompared(slots[index]) && NUMBER_TYPES.includes(attempt.declared[index]))
      : [];
    const reals = 'code' in answer ? undefined : await this.#findReals(text, attempt, compared);
    const asked = new Set([...compared, ...indexes.filter((index) => negotiation.isChanged(attempt, index))]);
    const dependent = indexes.filter((index) => attempt.declared[index] === 0 || asked.has(index));
    const typing = {
      ...mix,
      text,
      declared: attempt.declared.map((oid, index) => (reals?.has(index) ? OID.numeric : oid)),
      resolved: 'code' in answer ? [] : answer.parameters,
      reals,
      shared: unused,
      survivesParse: asked.size === 0 && dependent.every((index) => SENT_AS_IS.includes(mix.natural[index])),
      checks: dependent.length === 0 ? [] : undefined,
      isLasting: false,
    };
    return { typing, answer, dependent };
  }

  /** The server compares a `real` with a number as two doubles, where 2.8 is not the `real` 2.8. */
  async #findReals(text: string, { declared }: Attempt, compared: readonly number[]): Promise<Set<number> | undefined> {
    if (compared.length === 0) return undefined;
    const untyped = new Set(compared);
    const answer = await this.#probe(
      text,
      declared.map((oid, index) => (untyped.has(index) ? 0 : oid)),
    );
    const reals = 'code' in answer ? [] : compared.filter((index) => answer.parameters[index] === OID.float4);
    return reals.length > 0 ? new Set(reals) : undefined;
  }

  /** Adds the checks that let a typing be used again, if its tables are all that it depends on. */
  async #withChecks(query: Query, agreement: Agreement): Promise<Typing> {
    const { typing } = agreement;
    const { lifetime, reusable } = this.statement(query);
    const mayStayPrepared = this.catalog.settings.preparedStatements && reusable && lifetime !== 'call' && !query.once;
    if (!mayStayPrepared && (typing.checks || typing.survivesParse)) return typing;
    if (typing.checks && lifetime === 'lasting') return { ...typing, isLasting: true };
    const tables = tablesOf(codeTokens(query.template.text, lexicon));
    if (!this.#dependsOnlyOn(tables, query, agreement)) return typing;
    const { tableChecks } = this.catalog;
    const unknown = tables.names.filter((table) => !tableChecks.has(table));
    for (const table of unknown) {
      tableChecks.set(table, (await makeTableCheck(table, (text, oids) => this.parser.parse(text, oids))) ?? false);
    }
    const checks = tables.names.map((table) => tableChecks.get(table));
    if (!checks.every((check) => typeof check === 'object')) return typing;
    const isBuiltIn = !checks.some(({ declared }) => declared.some(isOwnType));
    const isLasting = lifetime === 'lasting' || (lifetime === 'built-in' && isBuiltIn);
    if (typing.checks) return isLasting ? { ...typing, checks, isLasting } : typing;
    if (unknown.length === 0 || this.parser.keepsLocks) return { ...typing, checks, isLasting };
    // A check speaks only for what was negotiated after it was made.
    const again = await this.negotiate(query);
    return 'code' in again.answer ? { ...again.typing, survivesParse: false } : { ...again.typing, checks, isLasting };
  }

  /** A function or a type of the application's can be replaced, and no table would show it. */
  #dependsOnlyOn({ hasDerived }: Tables, query: Query, { typing, dependent }: Agreement): boolean {
    const { slots, reusable } = this.statement(query);
    const { opaque } = effectsOf(query.template, lexicon);
    return dependent.every((index) => {
      const { place } = slots[index];
      if (!reusable) return false;
      if (place === 'assigned' || (place === 'column' && !hasDerived)) return true;
      return !opaque && (place === 'column' || !isOwnType(typing.resolved[index]));
    });
  }
}
