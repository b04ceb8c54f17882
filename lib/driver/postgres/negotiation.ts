import { codeTokens, type SqlToken } from '../../sql/lexer.js';
import { expressionAround } from '../../sql/places.js';
import { remember } from '../../support/objects.js';
import { OID } from './columns.js';
import { POSTGRES } from './dialect.js';
import { candidatesFor, isMisread, NULL, type Objection, type Parsed, type Slot } from './typing.js';

/** What is negotiated. */
export interface Subject {
  readonly text: string;
  /** Where each `$n` is, counted from 1. */
  readonly offsets: readonly number[];
  readonly slots: readonly Slot[];
  readonly natural: readonly number[];
  /** Parameters that the text does not use. They still need a type. */
  readonly unused?: ReadonlyMap<number, unknown> | undefined;
}

/** Has the server parse the text with these declarations. */
export type Probe = (declared: readonly number[]) => Promise<Parsed | Objection>;

/** The parameters that one `#{}` makes in all the turns of a loop. They change together. */
interface Unit {
  readonly index: number;
  readonly members: number[];
  readonly candidates: readonly number[];
}

/** For each unit, which of its candidates is used. */
type Choices = readonly number[];

export interface Attempt {
  readonly choices: Choices;
  readonly declared: readonly number[];
  readonly answer: Parsed | Objection;
}

const ABOUT_TYPES = /^(42P18|42P08|42725|42883|42804|42846|42809|42704|22P02|2200[378])$/;
const MOST_PROBES = 300;
/** How many units are changed in search of the cause of one objection, near it and again far from it. */
const MOST_SUSPECTS = 8;
const MOST_TRIMMED = 32;

const objectionTo = ({ answer }: Attempt): Objection | undefined => ('code' in answer ? answer : undefined);

function typeObjectionTo(attempt: Attempt): Objection | undefined {
  const objection = objectionTo(attempt);
  return objection && ABOUT_TYPES.test(objection.code) ? objection : undefined;
}

/** Tells objections apart by where they are. Empty if there is none. */
function placeOf(attempt: Attempt): string {
  const objection = objectionTo(attempt);
  return objection ? (objection.position ?? objection.message) : '';
}

/** Finds declarations that the server accepts, by changing those near the spot to which it objects. */
export class Negotiation {
  readonly #units: Unit[] = [];
  readonly #candidates: readonly (readonly number[])[];
  readonly #attempts = new Map<string, Attempt>();
  #tokens: readonly SqlToken[] | undefined;

  constructor(
    private readonly subject: Subject,
    private readonly probe: Probe,
  ) {
    const { slots, natural, unused } = subject;
    this.#candidates = slots.map((slot, index) =>
      unused?.has(index) ? [OID.text] : candidatesFor(natural[index], slot),
    );
    const byMapping = new Map<unknown, Map<string, Unit>>();
    for (const [index, candidates] of this.#candidates.entries()) {
      const alike = remember(byMapping, slots[index].mapping, () => new Map<string, Unit>());
      const unit = remember(alike, `${candidates.length} ${candidates.indexOf(0)}`, () => this.#addUnit(candidates));
      unit.members.push(index);
    }
  }

  #addUnit(candidates: readonly number[]): Unit {
    const unit = { index: this.#units.length, members: [], candidates };
    this.#units.push(unit);
    return unit;
  }

  /** Gives an attempt that was accepted, or else the one whose objection is to be reported. */
  async settle(): Promise<Attempt> {
    const first = await this.#attempt(this.#units.map(() => 0));
    return this.#mend(await this.#solve(first, []));
  }

  /** Whether the server objected to, or misread, the first choice for this parameter. */
  isChanged({ declared }: Attempt, index: number): boolean {
    return declared[index] !== this.#candidates[index][0];
  }

  async #attempt(choices: Choices): Promise<Attempt> {
    const known = this.#attempts.get(choices.join());
    if (known) return known;
    const declared = this.#candidates.map(() => 0);
    for (const { index, members } of this.#units) {
      for (const member of members) declared[member] = this.#candidates[member][choices[index]];
    }
    const attempt = { choices, declared, answer: await this.probe(declared) };
    this.#attempts.set(choices.join(), attempt);
    return attempt;
  }

  /** Gives a type to the parameters that the server misread: to all of them, or else to each that it takes one for. */
  async #mend(accepted: Attempt): Promise<Attempt> {
    const { answer, declared } = accepted;
    if ('code' in answer) return accepted;
    const { natural, slots } = this.subject;
    const misread = this.#units.filter(({ members }) =>
      members.some((at) => declared[at] === 0 && isMisread(natural[at], slots[at], answer.parameters[at])),
    );
    let best = accepted;
    for (const units of [misread, ...misread.slice(0, MOST_TRIMMED).map((unit) => [unit])]) {
      const choices = [...best.choices];
      for (const { index, candidates } of units) choices[index] = candidates.length - 1;
      const next = await this.#attempt(choices);
      if (!objectionTo(next)) best = next;
    }
    return best;
  }

  /** `passed` has the places of the objections on the way here. */
  async #solve(from: Attempt, passed: readonly string[]): Promise<Attempt> {
    const objection = typeObjectionTo(from);
    if (!objection) return from;
    const places = [...passed, placeOf(from)];
    const { near, far } = this.#suspects(objection);
    for (const choices of this.#moves(from.choices, near, far)) {
      if (this.#attempts.size >= MOST_PROBES) break;
      if (this.#attempts.has(choices.join())) continue;
      const moved = await this.#attempt(choices);
      if (places.includes(placeOf(moved))) continue;
      const next = await this.#trim(moved, from.choices);
      const changed = this.#units.filter(({ index }) => next.choices[index] !== from.choices[index]);
      const wasNear = changed.every((unit) => near.includes(unit));
      const again = typeObjectionTo(next);
      const isOurFault = again !== undefined && this.#suspects(again).near.some((unit) => changed.includes(unit));
      // A new objection to what was changed far away only hides the old one.
      if (isOurFault && !wasNear) continue;
      const end = await this.#solve(next, places);
      if (!typeObjectionTo(end) || (wasNear && !isOurFault)) return end;
    }
    return from;
  }

  /** Takes back each change that made no difference, for a neighbour's value must keep its meaning. */
  async #trim(moved: Attempt, before: Choices): Promise<Attempt> {
    const changed = this.#units.filter(({ index }) => moved.choices[index] !== before[index]);
    let best = moved;
    for (const { index } of changed.reverse().slice(0, MOST_TRIMMED)) {
      const next = await this.#attempt(best.choices.with(index, before[index]));
      if (placeOf(next) === placeOf(moved)) best = next;
    }
    return best;
  }

  /** The units in the expression that is objected to, and the others. The nearest come first. */
  #suspects({ code, message, position }: Objection): { near: Unit[]; far: Unit[] } {
    const { text, offsets, slots } = this.subject;
    const named = code === '42P18' ? Number(/\$(\d+)/.exec(message)?.[1]) - 1 : NaN;
    // The server counts characters, and a string counts some of them twice.
    const spot = position ? [...text].slice(0, Number(position)).join('').length : (offsets[named] ?? 0);
    this.#tokens ??= codeTokens(text, POSTGRES.dialect.lexicon);
    const [start, end] = expressionAround(this.#tokens, spot - 1);
    const distances = this.#units.map(({ members }) =>
      members.reduce((least, member) => Math.min(least, Math.abs(offsets[member] - spot)), Infinity),
    );
    const units = this.#units.filter(({ candidates }) => candidates.length > 1);
    units.sort((a, b) => distances[a.index] - distances[b.index]);
    const isNear = ({ members }: Unit): boolean => members.some((at) => offsets[at] > start && offsets[at] <= end);
    const reaches = ({ members }: Unit): boolean => members.some((at) => slots[at].place === 'expression');
    const far = units.filter((unit) => !isNear(unit));
    return { near: units.filter(isNear), far: [...far.filter(reaches), ...far.filter((unit) => !reaches(unit))] };
  }

  *#moves(from: Choices, near: readonly Unit[], far: readonly Unit[]): Generator<Choices> {
    yield* this.#singly(from, near.slice(0, MOST_SUSPECTS));
    yield* this.#together(from, near);
    yield this.#withOwnTypes(from);
    yield* this.#singly(from, far.slice(0, MOST_SUSPECTS));
    yield* this.#together(from, [...near, ...far].slice(0, MOST_SUSPECTS));
  }

  *#singly(from: Choices, units: readonly Unit[]): Generator<Choices> {
    for (const { index, candidates } of units) {
      for (const choice of candidates.keys()) yield from.with(index, choice);
    }
  }

  /** Gives one unit after another a type, and then takes it from one after another. */
  *#together(from: Choices, units: readonly Unit[]): Generator<Choices> {
    for (const wantsType of [true, false]) {
      let choices = from;
      for (const [count, { index, candidates }] of units.entries()) {
        const choice = candidates.findIndex((oid) => (oid !== 0) === wantsType);
        if ((candidates[from[index]] !== 0) !== wantsType) choices = choices.with(index, choice);
        if (count < MOST_SUSPECTS || count === units.length - 1) yield choices;
      }
    }
  }

  /** A Date or an array that passes through a subquery is taken for text, and objected to far from where it stands. */
  #withOwnTypes(from: Choices): Choices {
    const { natural, slots } = this.subject;
    return this.#units.map(({ index, members: [member], candidates }) => {
      const isUntyped = candidates[from[index]] === 0 && from[index] === 0 && slots[member].place === 'expression';
      const hasType = natural[member] !== OID.text && (natural[member] !== NULL || candidates[1] !== OID.text);
      return isUntyped && hasType ? 1 : from[index];
    });
  }
}
