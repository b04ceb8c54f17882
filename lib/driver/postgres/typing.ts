import type { ParameterMapping } from '../../sql/template.js';
import { isBytes, isDate, isSet } from '../../support/objects.js';
import { jdbcKind } from '../../types/java-types.js';
import { fitsInt64 } from '../parameters.js';
import { OID } from './columns.js';

// JDBC gives every parameter a type and pg gives none, and each way fails on SQL that the other takes. So numbers and
// booleans start typed and all else untyped, and where the server objects, the parameters nearest to the spot change
// sides. This happens once for each statement and mix of values.

const NULL = 0;
const TEXT_ARRAY = 1009;
const ARRAY_OF: ReadonlyMap<number, number> = new Map([
  [OID.int4, 1016],
  [OID.int8, 1016],
  [OID.numeric, 1231],
  [OID.bool, 1000],
  [OID.timestamptz, 1185],
  [OID.jsonb, OID.jsonb],
]);
const TYPED_FIRST: readonly number[] = [OID.int4, OID.int8, OID.numeric, OID.bool, OID.bytea];
const OF_JDBC_KIND: Readonly<Record<string, number>> = {
  int: OID.int4,
  long: OID.int8,
  double: OID.float8,
  decimal: OID.numeric,
  boolean: OID.bool,
  date: OID.date,
  time: OID.time,
  timestamp: OID.timestamptz,
};

/** The type that a value has by itself. */
export function naturalType(value: unknown): number {
  if (typeof value === 'string') return OID.text;
  if (typeof value === 'number')
    return (value | 0) === value ? OID.int4 : Number.isSafeInteger(value) ? OID.int8 : OID.numeric;
  if (value === null || value === undefined) return NULL;
  if (typeof value === 'boolean') return OID.bool;
  if (typeof value === 'bigint') return fitsInt64(value) ? OID.int8 : OID.numeric;
  if (isDate(value)) return OID.timestamptz;
  if (isBytes(value)) return OID.bytea;
  if (!Array.isArray(value) && !isSet(value)) return OID.jsonb;
  const first = [...(value as Iterable<unknown>)].flat(5).find((item) => item !== null);
  return ARRAY_OF.get(naturalType(first)) ?? TEXT_ARRAY;
}

/** How a statement's parameters are declared for one mix of values. */
export interface Typing {
  readonly natural: readonly number[];
  /** What is sent; 0 leaves it to the server. */
  readonly declared: readonly number[];
  /** What the server made of them. */
  readonly resolved: readonly number[];
}

/** NULL fits any type, which keeps the number of typings small. */
export function fits({ natural }: Typing, values: readonly unknown[]): boolean {
  for (let index = 0; index < values.length; index++) {
    if (values[index] !== null && naturalType(values[index]) !== natural[index]) return false;
  }
  return true;
}

export interface Objection {
  readonly code: string;
  readonly message: string;
  readonly position?: string | undefined;
}

/** Has the server parse the statement, and gives the parameters' types or its objection. */
export type Probe = (declared: readonly number[]) => Promise<readonly number[] | Objection>;

export interface Negotiation {
  readonly natural: readonly number[];
  readonly parameters: readonly ParameterMapping[];
  /** Where each parameter is in the SQL. */
  readonly offsets: readonly number[];
  readonly probe: Probe;
}

interface Attempt {
  readonly declared: readonly number[];
  readonly answer: readonly number[] | Objection;
}

const ABOUT_TYPES = new Set(['42P18', '42P08', '42725', '42883', '42804', '42846', '42809', '42704']);
const MOST_PROBES = 200;
const objectionTo = ({ answer }: Attempt): Objection | undefined => ('code' in answer ? answer : undefined);
const placeOf = ({ position, message }: Objection): string => position ?? message;

/** Finds declarations that the server accepts. If there are none, `resolved` is empty and running gives the error. */
export async function negotiate({ natural, parameters, offsets, probe }: Negotiation): Promise<Typing> {
  const seen = new Set<string>();
  const attempt = async (declared: readonly number[]): Promise<Attempt> => {
    seen.add(declared.join());
    return { declared, answer: await probe(declared) };
  };
  const typeFor = (index: number): number => {
    const named = OF_JDBC_KIND[jdbcKind(parameters[index]?.jdbcType) ?? ''] as number | undefined;
    const own = natural[index];
    return own === NULL || own === OID.text || own === OID.timestamptz ? (named ?? (own || OID.text)) : own;
  };
  /** Every turn of a loop repeats one `#{}`, and all of them change together. */
  const flip = (declared: readonly number[], index: number): number[] =>
    declared.map((oid, other) => {
      const twin = other === index || (parameters[other] === parameters[index] && !oid === !declared[index]);
      return twin ? (oid === 0 ? typeFor(other) : 0) : oid;
    });

  const overcome = async (from: Attempt, objection: Objection): Promise<Attempt | undefined> => {
    const named = objection.code === '42P18' ? Number(/\$(\d+)/.exec(objection.message)?.[1]) - 1 : NaN;
    const spot = Number(objection.position ?? offsets[named] ?? 0);
    const nearest = [...offsets.keys()].sort((a, b) => Math.abs(offsets[a] - spot) - Math.abs(offsets[b] - spot));
    const wantsTypes =
      objection.code !== '42883' && objection.code !== '42846' && !(objection.code === '42804' && spot);
    for (const toTyped of [wantsTypes, !wantsTypes]) {
      let { declared } = from;
      for (let tries = 0; tries < 8 && seen.size < MOST_PROBES; tries++) {
        const index = nearest.find((candidate) => (declared[candidate] === 0) === toTyped);
        if (index === undefined) break;
        declared = flip(declared, index);
        if (seen.has(declared.join())) continue;
        const next = await attempt(declared);
        const again = objectionTo(next);
        if (!again || placeOf(again) !== placeOf(objection)) return next;
      }
    }
    return undefined;
  };

  let best = await attempt(natural.map((oid) => (TYPED_FIRST.includes(oid) ? oid : 0)));
  let fallback = best.declared;
  for (let objection = objectionTo(best); objection; objection = objectionTo(best)) {
    // A fault that is no matter of types is the one to report. Otherwise it is the one that was there at the start.
    if (!ABOUT_TYPES.has(objection.code) || objection.code === '42P18') fallback = best.declared;
    const next = ABOUT_TYPES.has(objection.code) ? await overcome(best, objection) : undefined;
    if (!next) return { natural, declared: objection.code === '42883' ? best.declared : fallback, resolved: [] };
    best = next;
  }

  // Left to itself, the server takes the Date in `? - interval '1 day'` for an interval and in `select ?` for text.
  for (const misread of [OID.interval, OID.text]) {
    const resolved = best.answer as readonly number[];
    const isMisread = (index: number): boolean => natural[index] === OID.timestamptz && resolved[index] === misread;
    if (!natural.some((_, index) => isMisread(index))) continue;
    const next = await attempt(best.declared.map((oid, index) => (isMisread(index) ? typeFor(index) : oid)));
    if (!objectionTo(next)) best = next;
  }
  return { natural, declared: best.declared, resolved: best.answer as readonly number[] };
}
