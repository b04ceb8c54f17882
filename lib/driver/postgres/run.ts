import { atIndex } from '../failures.js';
import type { DriverSettings } from '../seam.js';
import type { Answers, Prepared, Step } from './answers.js';
import { binaryFormOf } from './binary-columns.js';
import { Messages, type WireValue } from './messages.js';
import type { Plan } from './planner.js';
import { PreparedStatements, type Declaration } from './prepared.js';
import { realOf, type TableCheck } from './typing.js';
import { toWire } from './values.js';

/** A named portal that gives its rows a few at a time. */
export interface Portal {
  readonly name: string;
  readonly rows: number;
}

/** What the runs of one connection share. */
export interface Context {
  readonly prepared: PreparedStatements;
  readonly settings: DriverSettings;
  /** Rows arrive as bytes. */
  readonly bytes: boolean;
}

/** pg throws an uncaught error at a description of more parameters, whose count it reads as signed. */
export const MOST_DESCRIBED = 32_767;
export const CHECK_SAVEPOINT = 'savepoint tybatis_check';
const NO_CHECKS: readonly TableCheck[] = [];

/** The values of each plan as they are sent. */
export function wireValues(plans: readonly Plan[], { timeZone }: DriverSettings): WireValue[][] {
  const all: WireValue[][] = [];
  try {
    for (const { query, typing } of plans) {
      const { parameters } = query.template;
      const values = query.values.map((value, at) => toWire(value, typing.resolved[at], parameters[at], timeZone));
      if (typing.reals) for (const at of typing.reals) values[at] = realOf(values[at])?.toString() ?? values[at];
      if (typing.shared) for (const at of typing.shared.keys()) values[at] = null;
      all.push(values);
    }
  } catch (error) {
    throw atIndex(error, all.length);
  }
  return all;
}

/** The messages that go with one Sync. They have the server check all that is remembered before it runs anything. */
export class Run {
  readonly messages = new Messages();
  readonly steps: Step[] = [];
  /** How many steps of our own come before the queries'. */
  lead = 0;
  /** The checks are inside `CHECK_SAVEPOINT`. */
  hasSavepoint = false;
  /** The plans that were checked ahead of the queries. */
  #suspects: Plan[] | undefined;
  /** The only query is checked between its Bind and its Execute. */
  #inline: Plan | undefined;
  /** How many descriptions the server gives if all is sound. */
  #described = 0;
  /** What was given a name here. After a failure the server may never have seen it. */
  #parsed: Declaration[] | undefined;
  /** What the unnamed statement holds. */
  #unnamed: { readonly declaration: Declaration; readonly prepared: Prepared } | undefined;
  #asked: Set<Prepared> | undefined;

  constructor(private readonly context: Context) {
    context.prepared.closeRetired(this.messages);
  }

  /** Adds SQL of our own. */
  command(text: string): void {
    this.messages.command(text);
    this.steps.push({});
    this.lead++;
    this.#unnamed = undefined;
  }

  /** Adds a query that can be sent again if its checks fail, because nothing came before it. */
  addAlone(plan: Plan, values: readonly WireValue[], portal: Portal | undefined): void {
    const isKept = this.#isKept(plan);
    const wasParsed = isKept && this.context.prepared.get(plan.typing) !== undefined;
    if (plan.isRemembered && (wasParsed || values.length > 0)) this.#inline = plan;
    // With no transaction to last, there is nothing to note.
    if (this.lead > 0) this.context.prepared.needsCheck(plan.typing);
    this.#add(plan, isKept, values, portal, this.#checksOf(plan));
  }

  /** Adds queries after their checks, which in an open transaction must not spoil it by failing. */
  addAll(plans: readonly Plan[], values: readonly WireValue[][], portal: Portal | undefined, isOpen: boolean): void {
    const { prepared } = this.context;
    const suspects = plans.filter(
      ({ isRemembered, query, typing }) => isRemembered && query.values.length > 0 && prepared.needsCheck(typing),
    );
    if (suspects.length > 0) this.#checkAhead(suspects, isOpen);
    for (let index = 0; index < plans.length; index++) {
      const plan = plans[index];
      // With no parameters, a new Parse is all that a new connection would do.
      if (values[index].length === 0 && this.#isKept(plan) && prepared.needsCheck(plan.typing))
        this.#parse(plan.typing, true);
      this.#add(plan, this.#isKept(plan), values[index], portal, NO_CHECKS);
      if (plan.statement.changesSchema) prepared.newEpoch();
    }
  }

  #checkAhead(suspects: Plan[], isOpen: boolean): void {
    this.#suspects = suspects;
    this.hasSavepoint = isOpen;
    if (isOpen) this.command(CHECK_SAVEPOINT);
    for (const plan of suspects) {
      const isKept = this.#isKept(plan);
      const known = isKept ? this.context.prepared.get(plan.typing) : undefined;
      // A Describe makes the server look again only at a statement that gives rows.
      if (known?.fields && plan.query.values.length <= MOST_DESCRIBED) this.#describe(known);
      else this.#parse(plan.typing, isKept);
    }
    // The statements come first, so that each table is locked in the mode that they need.
    for (const check of new Set(suspects.flatMap((plan) => this.#checksOf(plan)))) this.#check(check);
    // Its answer marks the end of the checks.
    this.command(isOpen ? `release ${CHECK_SAVEPOINT}` : '');
  }

  #isKept({ query, statement, typing, isRemembered }: Plan): boolean {
    const isWanted = this.context.settings.preparedStatements && statement.reusable && !query.once;
    return (
      isWanted && isRemembered && typing.isLasting && typing.checks !== undefined && PreparedStatements.canKeep(typing)
    );
  }

  #checksOf(plan: Plan): readonly TableCheck[] {
    const { checks = NO_CHECKS, survivesParse } = plan.typing;
    return checks.length === 0 || !plan.isRemembered || (survivesParse && !this.#isKept(plan)) ? NO_CHECKS : checks;
  }

  #parse(declaration: Declaration, isKept: boolean): Prepared {
    if (isKept) {
      (this.#parsed ??= []).push(declaration);
      return this.context.prepared.parse(this.messages, declaration);
    }
    this.messages.parse('', declaration.text, declaration.declared);
    this.#unnamed = { declaration, prepared: { name: '' } };
    return this.#unnamed.prepared;
  }

  #use(declaration: Declaration, isKept: boolean): Prepared {
    if (isKept) return this.context.prepared.get(declaration) ?? this.#parse(declaration, true);
    return this.#unnamed?.declaration === declaration ? this.#unnamed.prepared : this.#parse(declaration, false);
  }

  #describe({ name }: Prepared): void {
    this.messages.describe(`S${name}`);
    this.#described++;
  }

  #check(check: TableCheck): void {
    this.#describe(this.#use(check, this.context.settings.preparedStatements && PreparedStatements.canKeep(check)));
  }

  #add(
    { query, statement, typing }: Plan,
    isKept: boolean,
    values: readonly WireValue[],
    portal: Portal | undefined,
    checks: readonly TableCheck[],
  ): void {
    const { messages, context } = this;
    const prepared = this.#use(typing, isKept);
    const { layout, fields } = prepared;
    const mayBeBinary = context.bytes && !portal && statement.reusable && layout && fields;
    const binary = mayBeBinary ? binaryFormOf(layout, fields, context.settings.timeZone) : undefined;
    messages.bind(portal?.name ?? '', prepared.name, values, binary?.formats);
    for (const check of checks) this.#check(check);
    if (!statement.reusable || (fields === undefined && !this.#asked?.has(prepared))) {
      messages.describe(`P${portal?.name ?? ''}`);
      (this.#asked ??= new Set()).add(prepared);
    }
    messages.execute(portal?.name ?? '', portal?.rows ?? 0);
    if (statement.makesNames) context.prepared.forgetAll();
    this.steps.push({ statement, prepared, sink: query.sink, layout: binary?.layout });
  }

  /** After a failure: the plans that may have caused it by being stale. If there are any, no query has run. */
  stalePlans(answers: Answers): readonly Plan[] {
    if (this.#suspects) return answers.index < this.lead ? this.#suspects : [];
    const hasRun = answers.index > this.lead || (answers.isBound && answers.described === this.#described);
    return this.#inline && !hasRun && answers.index === this.lead ? [this.#inline] : [];
  }

  /** After a failure: whether it may have been that of a table's check. */
  blamesTables(answers: Answers): boolean {
    return this.#suspects !== undefined || answers.isBound;
  }

  /** Call after a failure, for the server has skipped what came after it. */
  forgetParsed(): void {
    for (const declaration of this.#parsed ?? []) this.context.prepared.forget(declaration);
  }
}
