import {
  Arg,
  CacheNamespace,
  CacheNamespaceRef,
  Case,
  ConstructorArgs,
  decorate,
  Delete,
  DeleteProvider,
  Flush,
  Insert,
  InsertProvider,
  Lang,
  loadConfiguration,
  Many,
  MapKey,
  Mapper,
  One,
  Options,
  Result,
  ResultMap,
  Results,
  ResultType,
  returns,
  Select,
  SelectKey,
  SelectProvider,
  SQL,
  TypeDiscriminator,
  Update,
  UpdateProvider,
} from 'tybatis';
import { ALL, mapper, on } from './support/databases.js';
import { codeOf, collect, refusal } from './support/helpers.js';

const SCHEMA = `create table owner (id SERIAL, name varchar(20)); create table pet (id SERIAL, owner_id integer, kind varchar(9), name varchar(20));
  insert into owner (name) values ('Ann'), ('Bob'), ('Cy'); insert into pet (owner_id, kind, name) values (1, 'cat', 'Tom'), (1, 'dog', 'Rex'), (2, 'cat', 'Kit')`;

class Owner {
  id;
  name;
  pets;
}
class Pet {
  constructor(
    readonly id,
    readonly name,
  ) {}
}
class Cat extends Pet {}

const JOIN =
  'select o.id, o.name, p.id as p_id, p.name as p_name, p.kind as p_kind from owner o left join pet p on p.owner_id = o.id order by o.id, p.id';
const SEARCH = `select * from owner <where><if test="name != null">name = #{name}</if><if test="least != null"> and id >= #{least}</if></where> order by id`;

const XML = `<resultMap id="pet" type="Pet"><constructor><idArg column="id" name="id"/><arg column="name" name="name"/></constructor>
    <discriminator column="kind" javaType="string"><case value="cat" resultType="Cat"/></discriminator></resultMap>
  <resultMap id="joined" type="Owner"><id property="id" column="id"/><result property="name" column="name"/><collection property="pets" resultMap="pet" columnPrefix="p_"/></resultMap>
  <resultMap id="nested" type="Owner"><id property="id" column="id"/><collection property="pets" column="id" select="petsOf"/></resultMap>
  <resultMap id="owned" type="Row"><association property="owner" column="owner_id" select="byId" fetchType="eager"/></resultMap>
  <select id="byId" resultType="Owner">select * from owner where id = #{id}</select>
  <select id="petsOf" resultMap="pet">select * from pet where owner_id = #{id} order by id</select>
  <select id="joined" resultMap="joined">${JOIN}</select>
  <select id="nested" resultMap="nested">select * from owner order by id</select>
  <select id="owned" resultMap="owned">select name, owner_id from pet order by id</select>
  <select id="search" resultType="Row">${SEARCH}</select>
  <select id="between" resultType="int">select id from owner where id between #{param1} and #{arg1} order by id</select>
  <update id="rename">update owner set name = #{name} where id = #{id}</update>`;

@Mapper('d')
class Owners {
  @Select('select * from owner where id = #{id}')
  @ResultType(Owner)
  byId = returns.one();

  @Select(['select * from pet -- a comment', 'where owner_id = #{id} order by id'])
  @ResultType(Pet)
  @Results({ id: 'pet' })
  @ConstructorArgs([Arg({ id: true, column: 'id', name: 'id' }), Arg({ column: 'name', name: 'name' })])
  @TypeDiscriminator({ column: 'kind', javaType: String, cases: [Case({ value: 'cat', type: Cat })] })
  petsOf = returns.list();

  @Select(JOIN)
  @ResultType(Owner)
  @Results({
    id: 'joined',
    value: [
      Result({ id: true, property: 'id', column: 'id' }),
      Result({ property: 'name', column: 'name' }),
      Result({ property: 'pets', many: Many({ resultMap: 'pet', columnPrefix: 'p_' }) }),
    ],
  })
  joined = returns.list();

  @Select('select * from owner order by id')
  @ResultType(Owner)
  @Results([
    Result({ id: true, property: 'id', column: 'id' }),
    Result({ property: 'pets', column: 'id', many: Many({ select: 't.petsOf' }) }),
  ])
  nested = returns.list();

  @Select('select name, owner_id from pet order by id')
  @Results([Result({ property: 'owner', column: 'owner_id', one: One({ select: 'byId', fetchType: 'EAGER' }) })])
  owned = returns.list();

  @Select(`<script>${SEARCH}</script>`)
  search = returns.list('name', 'least');

  @Select(JOIN)
  @ResultMap('t.joined')
  page = returns.page();

  @Select('select * from owner order by id')
  stream = returns.cursor();

  @Select('select * from owner order by id')
  @MapKey('name')
  byName = returns.map();

  @Select('select count(*) from owner')
  count = returns.count();

  @Select("select 'any'")
  @Select("select 'mine'", { databaseId: 'mine' })
  @Select("select 'other'", { databaseId: 'other' })
  @ResultType(String)
  dialect = returns.one();

  @Insert('insert into owner (name) values (#{owner.name})')
  @Options({ useGeneratedKeys: true, keyProperty: 'owner.id' })
  add = returns.count('owner');

  @Insert('insert into owner (id, name) values (#{id}, #{name})')
  @SelectKey({ statement: 'select max(id) + 10 from owner', keyProperty: 'id', before: true, resultType: 'int' })
  addWithKey = returns.count();

  @Update('update owner set name = #{param2} where id = #{arg0}')
  rename = returns.count();

  @Delete('delete from owner where id in (#{ids})')
  remove = returns.count('ids');

  @Flush()
  flush = returns.list();

  fromXml = returns.list('least');

  async nameOf(id) {
    return (await this.byId(id)).name;
  }
}

const SAME_NAMESPACE = mapper(
  `<select id="fromXml" resultMap="pet">select * from pet where id >= #{least} order by id</select>`,
  'd',
);

on(ALL, (db) => {
  let factory, owners;
  beforeEach(async () => {
    await db.reset(SCHEMA);
    factory = await db.open([Owners, SAME_NAMESPACE, mapper(XML)], { types: [Owner, Pet, Cat], databaseId: 'mine' });
    owners = factory.getMapper(Owners);
  });

  test('decorators and XML give equal results', async () => {
    const xml = (id, parameter) => factory.sharedSession.selectList(`t.${id}`, parameter);
    const pets = [new Cat(1, 'Tom'), new Pet(2, 'Rex')];
    expect((await owners.joined())[0].pets).toStrictEqual(pets);
    for (const id of ['joined', 'nested', 'owned']) expect(await owners[id]()).toStrictEqual(await xml(id));
    expect([await owners.byId(2)]).toStrictEqual(await xml('byId', 2));
    for (const [name, least] of [['Bob', null], [null, 2], ['Ann', 2], []])
      expect(await owners.search(name, least)).toStrictEqual(await xml('search', { name, least }));
  });

  test('each shape, and XML in the same namespace', async () => {
    expect(await owners.page({ page: 2, size: 1 })).toMatchObject({
      total: 3,
      items: [{ name: 'Bob', pets: [{ name: 'Kit' }] }],
    });
    expect([
      (await collect(owners.stream())).length,
      [...(await owners.byName()).keys()],
      await owners.count(),
    ]).toEqual([3, ['Ann', 'Bob', 'Cy'], 3]);
    expect([
      await owners.byId(9),
      await owners.nameOf(3),
      await owners.dialect(),
      await owners.fromXml(3),
    ]).toStrictEqual([null, 'Cy', 'mine', [new Cat(3, 'Kit')]]);
  });

  test('writes, keys and @Flush', async () => {
    const [first, second] = [{ name: 'Di' }, { name: 'Ed' }];
    expect([
      await owners.add(first),
      await owners.addWithKey(second),
      await owners.remove([1, 2]),
      first.id,
      second.id,
    ]).toEqual([1, 1, 2, 4, 14]);
    await factory.transaction(
      async (session) => {
        await session.getMapper(Owners).rename(3, 'Cyd');
        expect(await owners.flush()).toMatchObject([{ statementId: 'd.rename', updateCounts: [1] }]);
      },
      { executorType: 'BATCH' },
    );
    expect(await db.column('select name from owner order by id')).toEqual(['Cyd', 'Di', 'Ed']);
  });

  test('call options and a handler follow the arguments', async () => {
    const seen = [];
    await owners.search(null, 2, ({ name }) => seen.push(name), { limit: 1 });
    await owners.petsOf(1, ({ name }) => seen.push(name));
    expect(seen).toEqual(['Bob', 'Tom', 'Rex']);
    expect(
      [
        await owners.search(null, 1, { offset: 2 }),
        await owners.petsOf(1, { limit: 1 }),
        await owners.joined({ limit: 2 }),
      ].map(({ length }) => length),
    ).toEqual([1, 1, 2]);
    expect(await codeOf(owners.rename(1, 'x', { signal: AbortSignal.abort() }))).toBe('aborted');
  });

  test('a plain interface over XML', async () => {
    const plain = factory.getMapper('t', { byId: returns.one(), search: returns.list('name', 'least') });
    expect([
      await plain.between(2, 3),
      await plain.rename({ id: 1, name: 'Al' }),
      (await plain.byId(1)).name,
      (await plain.search('Al')).length,
    ]).toEqual([[2, 3], 1, 'Al', 1]);
    expect((await refusal(plain.rename(1, 'x'))).hint).toBe('the known names are: param1, arg0, param2, arg1');
    expect(await codeOf(() => factory.getMapper('nowhere'))).toBe('unknown-statement');
  });

  test('providers, a language, inheritance, caches and plain JavaScript', async () => {
    class Sql {
      static remove = (id) => new SQL().DELETE_FROM('pet').WHERE(id ? 'id = #{id}' : '1 = 0');
      add() {
        return new SQL().INSERT_INTO('pet').VALUES('name', '#{name}');
      }
    }
    const colons = {
      compile: (text) => (parameter) => ({
        sql: text.replace(/:\w+/g, '?'),
        values: text.match(/(?<=:)\w+/g).map((name) => parameter[name]),
      }),
    };
    @Mapper('base')
    @CacheNamespace({ size: 10, properties: { region: 'eu' } })
    class Base {
      @SelectProvider(
        (least, sorted) =>
          `<script>select name from pet <if test="least != null">where id >= #{least}</if> order by ${sorted ? 'name' : 'id'}</script>`,
      )
      @ResultType(String)
      names = returns.list('least', 'sorted');
      @Select('select name from pet where id = :id')
      @Lang(colons)
      @ResultType(String)
      name = returns.one('id');
      inXml = returns.count();
    }
    const Derived = decorate(
      class extends Base {
        add = returns.count();
        remove = returns.count();
        rename = returns.count('id', 'name');
        other = returns.one('id');
      },
      [Mapper('derived'), CacheNamespaceRef(Base)],
      {
        add: [InsertProvider({ type: Sql })],
        remove: [DeleteProvider({ type: Sql, method: 'remove' })],
        rename: [UpdateProvider(() => new SQL().UPDATE('pet').SET('name = #{name}').WHERE('id = #{id}'))],
        other: [Select('select id from pet where id = :id'), Lang('colons')],
      },
    );
    const own = await db.open(
      [Base, Derived, mapper('<select id="inXml" resultType="int">select 7</select>', 'base')],
      { languages: { colons } },
    );
    const [base, derived] = [own.getMapper(Base), own.getMapper(Derived)];
    expect([
      await base.names(2, true),
      await derived.names(null, false),
      await derived.inXml(),
      await derived.other(2),
    ]).toEqual([['Kit', 'Rex'], ['Tom', 'Rex', 'Kit'], 7, { id: 2 }]);
    expect(await base.name(1)).toBe('Tom');
    await db.query(`update pet set name = 'Quiet' where id = 1`);
    expect(await base.name(1)).toBe('Tom');
    expect([
      await derived.add({ name: 'New' }),
      await derived.remove(2),
      await derived.rename(3, 'Kat'),
      await base.name(1),
    ]).toEqual([1, 1, 1, 'Quiet']);
  });
});

describe('refused at load, at a line of this file', () => {
  test.each([
    ['no statement', returns.one(), [], 'has no statement'],
    ['two statements', returns.one(), [Select('select 1'), Select('select 2')], 'already defined'],
    ['an unknown parameter', returns.one('id'), [Select('select #{di}')], 'the known names are: id, param1, arg0'],
    ['a write that gives a list', returns.list(), [Delete('delete from t')], 'returns.count'],
    ['a map with no key', returns.map(), [Select('select 1')], '@MapKey'],
    ['a misspelt attribute', returns.one(), [Select('select 1'), Options({ timeOut: 1 })], '"timeout"'],
    ['a misspelt tag', returns.one(), [Select('<script><wher/></script>')], '"where"'],
    ['an unknown result map', returns.one(), [Select('select 1'), ResultMap('absent')], 'no result map'],
    ['a field that is no method', 5, [Select('select 1')], 'no mapper method'],
    ['options with no SQL', returns.one(), [Options({ timeout: 1 })], 'has no effect'],
    ['no SQL and no file', returns.one(), [Select()], 'find.sql'],
    [
      'a parameter that two-way SQL never uses',
      returns.one('a', 'b'),
      [Select('select /* a */1'), Lang('two-way')],
      'never uses the parameter "b"',
    ],
  ])('%s', async (name, field, decorators, message) => {
    const type = decorate(
      class {
        find = name === 'no statement' ? returns.one() : field;
      },
      [Mapper('m')],
      { find: decorators },
    );
    const error = await refusal(loadConfiguration({ mappers: [type] }));
    expect([error.message, error.file, error.line > 0]).toEqual([
      expect.stringContaining(message),
      'spec/decorators.spec.ts',
      true,
    ]);
  });

  test('a statement in both XML and a decorator', async () => {
    expect(
      await codeOf(loadConfiguration({ mappers: [Owners, mapper('<select id="count">select 1</select>', 'd')] })),
    ).toBe('duplicate-id');
  });
});
