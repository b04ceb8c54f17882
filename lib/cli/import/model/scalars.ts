import type { ResolvedUse } from '../java/project.js';

/** What one of the JDK's types for single values becomes. */
export interface Scalar {
  /** For `@Column` and `@ResultType`. */
  readonly javaType: string;
  readonly kind:
    | 'text'
    | 'int'
    | 'long'
    | 'float'
    | 'double'
    | 'decimal'
    | 'boolean'
    | 'date'
    | 'instant'
    | 'localDateTime'
    | 'local'
    | 'bytes';
}

const ROWS: readonly (readonly [names: string, javaType: string, kind: Scalar['kind']])[] = [
  ['String CharSequence char Character UUID YearMonth', 'string', 'text'],
  ['int Integer short Short byte Byte Year AtomicInteger', 'int', 'int'],
  ['long Long BigInteger AtomicLong', 'long', 'long'],
  ['float Float', 'float', 'float'],
  ['double Double Number', 'double', 'double'],
  ['BigDecimal', 'decimal', 'decimal'],
  ['boolean Boolean', 'boolean', 'boolean'],
  ['Date Timestamp Calendar', 'date', 'date'],
  ['Instant OffsetDateTime ZonedDateTime', 'java.time.Instant', 'instant'],
  ['LocalDateTime', 'java.time.LocalDateTime', 'localDateTime'],
  ['LocalDate java.sql.Date', 'java.time.LocalDate', 'local'],
  ['LocalTime Time OffsetTime', 'java.time.LocalTime', 'local'],
];

const SCALARS = new Map(
  ROWS.flatMap(([names, javaType, kind]) =>
    names.split(' ').map((name): [string, Scalar] => [name, { javaType, kind }]),
  ),
);
const BYTES: Scalar = { javaType: 'byte[]', kind: 'bytes' };

const CONTAINERS: readonly (readonly [RegExp, 'list' | 'set' | 'map'])[] = [
  [/^(\[\]|(Array|Linked|CopyOnWriteArray)?List|Collection|Iterable|Vector|Queue|(Array)?Deque)$/, 'list'],
  [/^(Hash|LinkedHash|Tree|Sorted|Enum)?Set$/, 'set'],
  [/^((Hash|LinkedHash|Tree|Sorted|Concurrent|ConcurrentHash|Enum)?Map|Hashtable|Properties)$/, 'map'],
];

export function scalarOf({ name, args, declaration }: ResolvedUse): Scalar | undefined {
  if (declaration) return undefined;
  return name === '[]' && /^[bB]yte$/.test(args[0].name) ? BYTES : SCALARS.get(name);
}

export function containerOf(use: ResolvedUse): 'list' | 'set' | 'map' | undefined {
  return use.declaration || scalarOf(use) ? undefined : CONTAINERS.find(([pattern]) => pattern.test(use.name))?.[1];
}

export const isPrimitive = ({ name }: ResolvedUse): boolean =>
  /^(int|short|byte|long|float|double|boolean|char)$/.test(name);

/** `Optional` is null. */
export const unwrapped = (use: ResolvedUse): ResolvedUse =>
  use.name === 'Optional' && use.args[0] ? use.args[0] : use;
