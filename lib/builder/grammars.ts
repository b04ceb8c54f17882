import { grammar } from '../xml/grammar.js';

const DYNAMIC = '#text include trim where set foreach choose if bind';
const MAPPINGS = 'constructor id result association collection discriminator';
const COLUMN = 'javaType column jdbcType typeHandler';
const RELATION = `property! ${COLUMN} select resultMap notNullColumn columnPrefix resultSet foreignColumn autoMapping fetchType`;
const ARGUMENT = `${COLUMN} select resultMap name columnPrefix`;
const STATEMENT = 'id! parameterMap parameterType timeout flushCache statementType databaseId lang allowEmptyWhere';
const WRITE = `${STATEMENT} keyProperty useGeneratedKeys keyColumn`;

/** MyBatis 3's mapper DTD, with `allowEmptyWhere` for two-way SQL and `precise` for timestamps. */
export const MAPPER_GRAMMAR = grammar({
  mapper: ['namespace!', 'cache-ref cache resultMap parameterMap sql insert update delete select'],
  'cache-ref': ['namespace!'],
  cache: ['type eviction flushInterval size readOnly blocking', 'property'],
  property: ['name! value!'],
  parameterMap: ['id! type', 'parameter'],
  parameter: ['property! javaType jdbcType mode resultMap scale numericScale typeHandler'],
  resultMap: ['id! type! extends autoMapping', MAPPINGS],
  constructor: ['', 'idArg arg'] as const,
  idArg: [ARGUMENT],
  arg: [ARGUMENT],
  id: [`property ${COLUMN} precise`],
  result: [`property ${COLUMN} precise`],
  association: [RELATION, MAPPINGS],
  collection: [`${RELATION} ofType`, MAPPINGS],
  discriminator: [COLUMN, 'case'],
  case: ['value! resultMap resultType', MAPPINGS],
  select: [
    `${STATEMENT} resultMap resultType resultSetType fetchSize useCache resultOrdered resultSets affectData`,
    DYNAMIC,
  ],
  insert: [WRITE, `${DYNAMIC} selectKey`],
  update: [WRITE, `${DYNAMIC} selectKey`],
  delete: [STATEMENT, DYNAMIC],
  selectKey: ['resultType statementType keyProperty keyColumn order databaseId', DYNAMIC],
  sql: ['id! lang databaseId', DYNAMIC],
  include: ['refid!', 'property'],
  bind: ['name! value!'],
  trim: ['prefix prefixOverrides suffix suffixOverrides', DYNAMIC],
  where: ['', DYNAMIC],
  set: ['', DYNAMIC],
  foreach: ['collection! nullable item index open close separator', DYNAMIC],
  choose: ['', 'when otherwise'],
  when: ['test!', DYNAMIC],
  otherwise: ['', DYNAMIC],
  if: ['test!', DYNAMIC],
});

/** MyBatis 3's configuration DTD. */
export const CONFIG_GRAMMAR = grammar({
  configuration: [
    '',
    `properties settings typeAliases typeHandlers objectFactory objectWrapperFactory reflectorFactory plugins
     environments databaseIdProvider mappers`,
  ],
  properties: ['resource url', 'property'],
  property: ['name! value!'],
  settings: ['', 'setting'],
  setting: ['name! value!'],
  typeAliases: ['', 'typeAlias package'],
  typeAlias: ['type! alias'],
  typeHandlers: ['', 'typeHandler package'],
  typeHandler: ['javaType jdbcType handler!'],
  package: ['name!'],
  objectFactory: ['type!', 'property'],
  objectWrapperFactory: ['type!'],
  reflectorFactory: ['type!'],
  plugins: ['', 'plugin'],
  plugin: ['interceptor!', 'property'],
  environments: ['default', 'environment'],
  environment: ['id!', 'transactionManager dataSource'],
  transactionManager: ['type!', 'property'],
  dataSource: ['type!', 'property'],
  databaseIdProvider: ['type!', 'property'],
  mappers: ['', 'mapper package'],
  mapper: ['resource url class'],
});
