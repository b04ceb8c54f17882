// MyBatis Generator's Example classes, imported and then run.
import { ALL, on } from '../support/databases.js';
import { java, script, useImports } from './support.js';

const COMPARISONS = {
  ...{ EqualTo: '=', NotEqualTo: '<>', GreaterThan: '>', GreaterThanOrEqualTo: '>=' },
  ...{ LessThan: '<', LessThanOrEqualTo: '<=' },
};

/** The methods that Generator writes for one column. */
function methodsOf(name, column, type, adder = 'addCriterion') {
  const method = (ending, parameters, call) =>
    `public Criteria and${name}${ending}(${parameters}) { ${call}; return (Criteria) this; }`;
  const taking = (ending, operator, parameters, values) =>
    method(ending, parameters, `${adder}("${column} ${operator}", ${values}, "p")`);
  const singles = { ...COMPARISONS, ...(type === 'String' && { Like: 'like', NotLike: 'not like' }) };
  return [
    method('IsNull', '', `addCriterion("${column} is null")`),
    method('IsNotNull', '', `addCriterion("${column} is not null")`),
    ...Object.entries(singles).map(([ending, operator]) => taking(ending, operator, `${type} value`, 'value')),
    taking('In', 'in', `List<${type}> values`, 'values'),
    taking('NotIn', 'not in', `List<${type}> values`, 'values'),
    taking('Between', 'between', `${type} low, ${type} high`, 'low, high'),
    taking('NotBetween', 'not between', `${type} low, ${type} high`, 'low, high'),
  ].join(' ');
}

const EXAMPLE = `public class SeedExample {
  protected String orderByClause; protected boolean distinct; protected List<Criteria> oredCriteria;
  private Integer limit;
  public void setLimit(Integer limit) { this.limit = limit; } public Integer getLimit() { return limit; }
  public void clear() { oredCriteria.clear(); limit = null; }
  public SeedExample firstOnly() { limit = 1; return this; }
  protected abstract static class GeneratedCriteria {
    protected List<Criterion> criteria, allCriteria, soilCriteria;
    protected void addSoilCriterion(String condition, Object value, String property) { }
    ${methodsOf('Id', 's.id', 'Long')} ${methodsOf('Name', 's.seed_name', 'String')} ${methodsOf('Size', 's.size', 'Size')}
    ${methodsOf('Sown', 's.sown', 'Date', 'addCriterionForJDBCDate')} ${methodsOf('Soil', 's.soil', 'Soil', 'addSoilCriterion')}
    public Criteria andNameLikeInsensitive(String value) { addCriterion("upper(s.seed_name) like", value.toUpperCase(), "name"); return (Criteria) this; }
  }
  public static class Criteria extends GeneratedCriteria {
    public Criteria andOdd() { addCriterion("s.id % 2 = 1"); return this; }
    public Criteria andNameHas(String part) { addCriterion("s.seed_name like", "%" + part + "%", "name"); return this; }
    public Criteria andAnything(String sql) { addCriterion("(" + sql + ")"); return this; }
  }
  public static class Criterion { }
}`;

const listOf = (name, handler = '') => `<foreach collection="criteria.${name}" item="criterion"><choose>
  <when test="criterion.noValue"> and \${criterion.condition}</when>
  <when test="criterion.singleValue"> and \${criterion.condition} #{criterion.value${handler}}</when>
  <when test="criterion.betweenValue"> and \${criterion.condition} #{criterion.value${handler}} and #{criterion.secondValue${handler}}</when>
  <when test="criterion.listValue"> and \${criterion.condition}
    <foreach collection="criterion.value" item="listItem" open="(" close=")" separator=",">#{listItem${handler}}</foreach></when>
</choose></foreach>`;
const ORDINAL = 'org.apache.ibatis.type.EnumOrdinalTypeHandler';
const where = (
  groups,
  lists = listOf('criteria') + listOf('soilCriteria', `,typeHandler=${ORDINAL}`),
) => `<where><foreach collection="${groups}" item="criteria" separator="or"><if test="criteria.valid">
  <trim prefix="(" prefixOverrides="and" suffix=")">${lists}</trim>
</if></foreach></where>`;

const XML = `<mapper namespace="p.SeedMapper">
  <resultMap id="BaseResultMap" type="p.Seed"><id column="s_id" property="id"/><result column="s_name" property="name"/>
    <result column="s_soil" property="soil" typeHandler="${ORDINAL}"/></resultMap>
  <select id="selectByExample" parameterType="p.SeedExample" resultMap="BaseResultMap">
    select <if test="distinct">distinct</if> s.id as s_id, s.seed_name as s_name, s.soil as s_soil from seed s
    <if test="_parameter != null">${where('oredCriteria')}</if>
    <if test="orderByClause != null">order by \${orderByClause}</if> <if test="limit != null">limit \${limit}</if></select>
  <select id="countByExample" resultType="long">select count(*) from seed s <if test="_parameter != null">${where('oredCriteria')}</if></select>
  <update id="updateByExample">update seed as s set seed_name = #{row.name} ${where('example.oredCriteria')}</update>
  <update id="updateByExampleSelective">update seed as s set seed_name = #{record.name} ${where('example.oredCriteria')}</update>
</mapper>`;

const POT_XML = `<mapper namespace="p.PotMapper">
  <resultMap id="BaseResultMap" type="p.Pot"><id column="id" property="id"/><result column="seed_name" property="name"/></resultMap>
  <select id="selectByExample" resultMap="BaseResultMap">select id, seed_name from seed
    ${where('oredCriteria', listOf('criteria'))} order by \${orderByClause}</select>
  <select id="countByExample" resultType="long">select count(*) from seed</select>
  <select id="plain" resultType="p.Pot">select id, seed_name from seed where id = 1</select>
</mapper>`;

const PROGRAM = script(
  'Pot, PotMapper, Seed, SeedExample, SeedMapper, Size, Soil',
  `const seeds = factory.getMapper(SeedMapper);
  const ids = async (build: (criteria: SeedExample.Criteria, example: SeedExample) => unknown) => {
    const example = new SeedExample();
    example.setOrderByClause('s_id');
    build(example.createCriteria(), example);
    return (await seeds.selectByExample(example)).map(({ id }) => id).join();
  };
  const day = (date: number) => new Date(2024, 2, date, 15);
  seen.found = {
    all: await ids(() => null),
    and: await ids((c) => c.andIdGreaterThan(1).andNameLike('%ea%').andNameIsNotNull()),
    or: await ids((c, e) => [c.andIdEqualTo(1), e.or().andIdBetween(3, 4), e.createCriteria().andIdEqualTo(2)]),
    added: await ids((c, e) => [c.andIdEqualTo(1), e.or(e.createCriteria().andNameIsNull())]),
    long: await ids((c) => c.andIdIn(['9007199254740993', 2]).andIdNotEqualTo('9007199254740992')),
    emptyIn: await ids((c) => c.andIdIn([])),
    emptyNotIn: await ids((c) => c.andIdNotIn([]).andIdLessThan(3)),
    codes: await ids((c, e) => [c.andSizeEqualTo(Size.BIG), e.or().andSizeIn([Size.TINY])]),
    handler: await ids((c, e) => [c.andSoilEqualTo(Soil.CLAY), e.or().andSoilNotIn([Soil.CLAY, Soil.SAND])]),
    days: await ids((c, e) => [c.andSownEqualTo(day(1)), e.or().andSownIn([day(3)])]),
    insensitive: await ids((c) => c.andNameLikeInsensitive('pE%')),
    byHand: await ids((c) => c.andOdd().andNameHas('e')),
    limited: await ids((_, e) => [e.setLimit(2), e.setDistinct(true)]),
    cleared: await ids((c, e) => [c.andIdEqualTo(1), e.setLimit(1), e.clear(), e.setOrderByClause(raw('0 - s.id'))]),
  };
  seen.refused = [
    await failure(() => ids((c) => c.andNameEqualTo(null))),
    await failure(() => ids((c) => c.andIdBetween(1, null))),
    await failure(() => ids((_, e) => e.setOrderByClause('(select 1)'))),
  ];
  const first = new SeedExample();
  first.or().andIdEqualTo(1);
  const named = (name: string) => Object.assign(new Seed(), { name });
  seen.updated = [await seeds.updateByExample(named('Corn'), first), await seeds.updateByExampleSelective(named('Rye'), first)];
  seen.counts = [
    await seeds.countByExample(null),
    await seeds.countByExample(first),
    await seeds.countByExample({ oredCriteria: [] }),
  ];
  seen.page = toPageInfo(await factory.sharedSession.selectPage('p.SeedMapper.selectByExample', first, { page: 1, size: 9 })).total;
  const pots = factory.getMapper(PotMapper);
  seen.byQuery = await pots.selectByExample(query(Pot).eq('name', 'Rye').or().eq('id', 2).orderByDesc('id'));
  seen.plain = (await pots.plain())?.name;
  // @ts-expect-error The Example is of another table.
  void (() => pots.selectByExample(first));
  // @ts-expect-error A number is no Size.
  void (() => first.or().andSizeEqualTo(1));
  // @ts-expect-error Only text has Like.
  void (() => first.or().andIdLike('1'));`,
);

const importFiles = useImports();
let project;

beforeAll(async () => {
  project = await importFiles({
    'java/Size.java': java(
      'enum Size { TINY(10), BIG(20); @EnumValue final int code; Size(int code) { this.code = code; } }',
    ),
    'java/Soil.java': java('enum Soil { SAND, CLAY, PEAT }'),
    'java/Seed.java': java('@Data class Seed { Long id; String name; Size size; Date sown; Soil soil; }'),
    'java/SeedExample.java': java(EXAMPLE),
    'java/SeedMapper.java': java(`interface SeedMapper {
      List<Seed> selectByExample(SeedExample example); long countByExample(SeedExample example);
      int updateByExample(@Param("row") Seed row, @Param("example") SeedExample example);
      int updateByExampleSelective(@Param("record") Seed record, @Param("example") SeedExample example); }`),
    'java/SeedMapper.xml': XML,
    'java/Pot.java': java(`@Data class Pot { Long id; String name; }
      class PotExample { List<Criteria> oredCriteria; static class Criteria { List<Object> criteria; ${methodsOf('Id', 'id', 'Long')} } }
      interface PotMapper { List<Pot> selectByExample(PotExample example); Pot plain(); }`),
    'java/PotMapper.xml': POT_XML,
    'main.ts': PROGRAM,
  });
});

test('an Example has a line for each column, and its methods are typed', async () => {
  expect(project.read('examples/seed-example.ts')).toContain("  Name: textColumn('s.seed_name'),\n");
  expect(await project.compile('main.ts')).toBe('');
});

test('methods that are more than one criterion are listed', () => {
  expect(project.notesOn('SeedExample.java')).toEqual([
    '8: SeedExample.firstOnly is left out',
    expect.stringMatching(/^19: andAnything of SeedExample is left out/),
  ]);
});

on(ALL, (db) => {
  test('Examples find the rows that they found in Java', async () => {
    await db.reset(`create table seed (id bigint, seed_name varchar(9), size int, sown date, soil int);
      insert into seed values (1, 'Pea', 10, '2024-03-01', 0), (2, 'Bean', 20, '2024-03-02', 1), (3, 'Leek', null, '2024-03-03', 2),
        (9007199254740993, null, null, null, null)`);
    const big = '9007199254740993';
    expect(await project.run(db.url)).toEqual({
      found: {
        ...{ all: `1,2,3,${big}`, and: '2', or: '1,3', added: `1,${big}`, long: `2,${big}` },
        ...{ emptyIn: '', emptyNotIn: '1,2', codes: '1,2', handler: '2,3', days: '1,3' },
        ...{ insensitive: '1', byHand: '1,3', limited: '1,2', cleared: `${big},3,2,1` },
      },
      refused: [
        expect.stringContaining('"s.seed_name =" cannot be null'),
        expect.stringContaining('"s.id between" cannot be null'),
        expect.stringContaining('raw('),
      ],
      updated: [1, 1],
      counts: [4, 1, 4],
      page: 1,
      byQuery: [
        { id: 2, name: 'Bean' },
        { id: 1, name: 'Rye' },
      ],
      // As an entity, Pot knows this column, but MyBatis would not have mapped it.
      plain: null,
    });
  });
});
