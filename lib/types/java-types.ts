import type { ScalarKind } from './type-handler.js';

type BuiltInKind = ScalarKind | 'map' | 'list' | 'set';

function byName<T extends string>(names: Partial<Record<T, string>>): ReadonlyMap<string, T> {
  const lists = Object.entries(names) as [T, string][];
  return new Map(
    lists.flatMap(([kind, list]) => list.split(' ').map((name): [string, T] => [name.toLowerCase(), kind])),
  );
}

/** MyBatis's aliases and the JDK's classes. */
const TYPES = byName<BuiltInKind>({
  int:
    'int integer short byte _int _integer _short _byte java.lang.Integer java.lang.Short java.lang.Byte ' +
    'java.time.Year java.time.Month',
  long: 'long _long biginteger java.lang.Long java.math.BigInteger',
  double: 'double float number _double _float java.lang.Double java.lang.Float java.lang.Number',
  decimal: 'decimal bigdecimal java.math.BigDecimal',
  boolean: 'boolean _boolean java.lang.Boolean',
  string:
    'string char character _char _character java.lang.String java.lang.Character java.util.UUID ' +
    'java.time.YearMonth java.sql.Clob java.io.Reader',
  date: 'java.sql.Date java.time.LocalDate',
  time: 'java.sql.Time java.time.LocalTime java.time.OffsetTime',
  timestamp:
    'date java.util.Date java.sql.Timestamp java.time.Instant java.time.LocalDateTime java.time.OffsetDateTime ' +
    'java.time.ZonedDateTime',
  bytes: 'byte[] _byte[] [B [Ljava.lang.Byte; java.sql.Blob java.io.InputStream',
  json: 'json',
  any: 'object java.lang.Object java.sql.Array resultset java.sql.ResultSet',
  map:
    'map hashmap java.util.Map java.util.HashMap java.util.LinkedHashMap java.util.TreeMap java.util.Properties ' +
    'java.util.concurrent.ConcurrentHashMap',
  list:
    'list arraylist collection iterator java.util.List java.util.ArrayList java.util.LinkedList ' +
    'java.util.Collection java.util.Vector java.lang.Iterable',
  set: 'set hashset java.util.Set java.util.HashSet java.util.LinkedHashSet java.util.SortedSet java.util.TreeSet',
});

export const builtInType = (name: string): BuiltInKind | undefined =>
  TYPES.get(name.toLowerCase()) ?? (name.endsWith('[]') || name.startsWith('[') ? 'list' : undefined);

const CLASSES = byName<string>({
  'java.lang.Integer': 'int integer _int _integer',
  'java.lang.Long': 'long _long',
  'java.lang.Short': 'short _short',
  'java.lang.Byte': 'byte _byte',
  'java.lang.Double': 'double _double',
  'java.lang.Float': 'float _float',
  'java.lang.Boolean': 'boolean _boolean',
  'java.lang.Character': 'char character _char _character',
  'java.lang.String': 'string',
  'java.math.BigDecimal': 'decimal bigdecimal',
  'java.util.Date': 'date',
});

/** The class that one of MyBatis's aliases stands for. Any other name stays. */
export const javaClassOf = (name: string): string => CLASSES.get(name.toLowerCase()) ?? name;

/** MyBatis's own handlers, without their `TypeHandler` ending. */
const HANDLERS = byName<ScalarKind>({
  int: 'Integer Short Byte Year Month',
  long: 'Long BigInteger',
  double: 'Double Float',
  decimal: 'BigDecimal',
  boolean: 'Boolean',
  string: 'String NString Character Clob NClob ClobReader Sqlxml YearMonth',
  date: 'DateOnly SqlDate LocalDate',
  time: 'TimeOnly SqlTime LocalTime OffsetTime',
  timestamp: 'Date SqlTimestamp Instant LocalDateTime OffsetDateTime ZonedDateTime',
  bytes: 'Blob ByteArray ByteObjectArray BlobByteObjectArray BlobInputStream',
  json: 'Json Jackson Fastjson Fastjson2 Gson',
  any: 'Object Unknown Array',
});

/** The short name of a handler that MyBatis or MyBatis-Plus ships, such as `enumordinal`. */
export function shippedHandlerName(name: string): string | undefined {
  const shipped = /^(?:org\.apache\.ibatis\.type\.|com\.baomidou\.[\w.]+\.)?(\w+)TypeHandler$/i.exec(name);
  return (shipped?.[1] ?? /^json$/i.exec(name)?.[0])?.toLowerCase();
}

export const builtInHandler = (shortName: string): ScalarKind | undefined => HANDLERS.get(shortName);

export const JDBC_TYPES: readonly string[] = (
  'ARRAY BIT TINYINT SMALLINT INTEGER BIGINT FLOAT REAL DOUBLE NUMERIC DECIMAL CHAR VARCHAR LONGVARCHAR DATE TIME ' +
  'TIMESTAMP BINARY VARBINARY LONGVARBINARY NULL OTHER BLOB CLOB BOOLEAN CURSOR UNDEFINED NVARCHAR NCHAR NCLOB STRUCT ' +
  'JAVA_OBJECT DISTINCT REF DATALINK ROWID LONGNVARCHAR SQLXML DATETIMEOFFSET TIME_WITH_TIMEZONE TIMESTAMP_WITH_TIMEZONE'
).split(' ');

const JDBC_KINDS = byName<ScalarKind>({
  int: 'TINYINT SMALLINT INTEGER',
  long: 'BIGINT',
  double: 'FLOAT REAL DOUBLE',
  decimal: 'NUMERIC DECIMAL',
  boolean: 'BIT BOOLEAN',
  date: 'DATE',
  time: 'TIME',
  timestamp: 'TIMESTAMP TIMESTAMP_WITH_TIMEZONE',
});

/** What a `jdbcType` says about a column whose type the database does not report. */
export const jdbcKind = (jdbcType: string | undefined): ScalarKind | undefined =>
  JDBC_KINDS.get(jdbcType?.toLowerCase() ?? '');

const GLOBAL_TYPES: ReadonlyMap<string, string> = new Map(
  Object.entries({
    String: 'string',
    Number: 'double',
    Boolean: 'boolean',
    Date: 'date',
    BigInt: 'long',
    Uint8Array: 'byte[]',
    Buffer: 'byte[]',
    Array: 'list',
    Set: 'set',
    Map: 'map',
    Object: 'Row',
  }),
);

/** The name that a mapper has for one of JavaScript's own classes. */
export function globalTypeName(type: object): string | undefined {
  const isGlobal = typeof type === 'function' && (globalThis as Record<string, unknown>)[type.name] === type;
  return isGlobal ? GLOBAL_TYPES.get(type.name) : undefined;
}
