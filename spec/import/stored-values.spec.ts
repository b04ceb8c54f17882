// Enums' codes and JSON columns, as Java stores and reads them.
import { ALL, on } from '../support/databases.js';
import { plus, script, useImports } from './support.js';

const importFiles = useImports();

describe('enums', () => {
  let project;

  beforeAll(async () => {
    project = await importFiles({
      'java/Enums.java': plus(`interface Labelled<T> extends IEnum<T> {}
        interface Coded extends Labelled<String> { String getCode(); default String getValue() { return getCode(); } }
        @Getter @AllArgsConstructor enum Kin implements Labelled<Integer> { A(1), B(10); final Integer value; }
        @Getter @AllArgsConstructor enum Via implements Coded { A("w"), B("app"); final String code; }
        @Getter @AllArgsConstructor enum Both implements IEnum<Integer> { A(5, "a"); final Integer value; @EnumValue final String key; }
        enum Made { A, B(2), C("c") { public String toString() { return "x"; } };
          @EnumValue int code = 9; Made() {} Made(int c) { code = c; } Made(String s) { this(7); } int getCode() { return code; } }
        @AllArgsConstructor enum Rate { A(new BigDecimal("1.5")); @EnumValue final BigDecimal rate; }
        enum Parsed { A(1), B("7"); @EnumValue final int code;
          Parsed(int code) { this.code = code; } Parsed(String s) { code = Integer.parseInt(s) + 1; } }
        @Getter @AllArgsConstructor enum Alien implements org.acme.Base { A(1); final int value; }`),
      'java/Row.java': plus(`@Data @TableName("coded") class Row { Kin kin; Via via; Both twice; Made made; Rate rate;
        @TableField(exist = false) Parsed parsed; @TableField(exist = false) Alien alien; }
        interface M extends BaseMapper<Row> {}`),
      'main.ts': script(
        'Both, Kin, M, Made, Rate, Via',
        `const rows = factory.getMapper(M);
        await rows.insert({ kin: Kin.B, via: Via.A, twice: Both.A, made: Made.C, rate: Rate.A });
        seen.row = await rows.selectOne();`,
      ),
    });
  });

  test('codes that only Java knows are listed', () => {
    expect(project.notesOn('Enums.java').filter((note) => note.includes('pass a handler'))).toEqual([
      expect.stringContaining('the codes of Parsed are unknown'),
      expect.stringContaining('Alien is stored by name'),
    ]);
  });

  on(ALL, (db) => {
    test('are stored by their codes, and read whatever the padding and the scale', async () => {
      await db.reset('create table coded (kin numeric(4, 1), via char(4), twice int, made int, rate numeric(4, 2))');
      expect((await project.run(db.url)).row).toMatchObject({ kin: 'B', via: 'A', twice: 'A', made: 'C', rate: 'A' });
      expect(await db.count("coded where kin = 10 and via = 'w' and twice = 5 and made = 7 and rate = 1.5")).toBe(1);
    });
  });
});

describe('JSON columns', () => {
  const STORED = '{"zipCode":"1","movedAt":1700000000000,"ownerId":1234567890123456789,"rent":1.50,"top_floor":3}';
  let project;

  beforeAll(async () => {
    project = await importFiles({
      'java/application.properties':
        'spring.jackson.property-naming-strategy=SNAKE_CASE\nspring.jackson.date-format=yyyy-MM-dd',
      'java/Home.java': plus(`@Data class Home { String zipCode; Date movedAt; Long ownerId; BigDecimal rent;
        @JsonProperty("top_floor") Integer top = 3; @JsonIgnore String key; @JsonInclude(JsonInclude.Include.NON_NULL) String note; }
        @Data class Visit { LocalDateTime at; }`),
      'java/Tenant.java':
        plus(`@Data @TableName(autoResultMap = true) class Tenant { @TableId(type = IdType.INPUT) Integer id;
        @TableField(typeHandler = JacksonTypeHandler.class) Home home;
        @TableField(typeHandler = JacksonTypeHandler.class) List<Home> earlier;
        @TableField(typeHandler = JacksonTypeHandler.class) Set<Date> days;
        @TableField(typeHandler = GsonTypeHandler.class) Home other = new Home();
        @TableField(typeHandler = JacksonTypeHandler.class) List<Visit> visits = new ArrayList<>();
        @TableField(typeHandler = JacksonTypeHandler.class) Set<Home> pets; }`),
      'java/M.java': plus(`interface M extends BaseMapper<Tenant> {
        @Select("select * from tenant where id = 1") @ResultMap("mybatis-plus_Tenant") Tenant first();
        @Update("update tenant set pets = #{pets,typeHandler=JacksonTypeHandler}") int setPets(Tenant tenant);
        @Update("update tenant set home = #{to,typeHandler=JacksonTypeHandler}") int move(@Param("to") Home to); }`),
      'main.ts': script(
        'Home, M, Tenant',
        `const tenants = factory.getMapper(M);
        const first = (await tenants.first()) as Tenant;
        seen.read = [first.home instanceof Home, first.home?.movedAt?.getTime(), first.earlier?.[0] instanceof Home, first.days?.size, first.pets?.size];
        seen.shown = first;
        await tenants.insert({ id: 2, home: first.home, earlier: first.earlier, days: first.days });
        seen.again = (await tenants.selectById(2))?.earlier?.[0]?.zipCode;
        // @ts-expect-error Only plain data is stored as it is.
        void (() => (first.other = new Home()));`,
      ),
    });
  });

  test('a field that cannot be converted is typed as plain data, and listed', async () => {
    expect(await project.compile('main.ts')).toBe('');
    expect(project.notesOn('Tenant.java').filter((note) => note.includes('is plain JSON data'))).toEqual([
      expect.stringMatching(/^7: Tenant.other .* only Jackson's rules/),
      expect.stringMatching(/^8: Tenant.visits .* LocalDateTime/),
      expect.stringMatching(/^9: Tenant.pets .* a mapper names its handler/),
    ]);
    expect(project.notesOn('M.java')).toEqual([expect.stringMatching(/^6: a placeholder .* stores to as toJSON/)]);
  });

  on(ALL, (db) => {
    test("a bean is read as its class, and stored without Spring's settings", async () => {
      const json = { postgres: 'jsonb', mysql: 'json' }[db.kind] ?? 'text';
      await db.reset(`create table tenant (id int, home text, earlier ${json}, days text, other text, visits text, pets text);
        insert into tenant values (1, '${STORED}', '[{"zipCode":"0"}]', '[5]', '{"movedAt":"May 1"}', '', '[{"n":1}]')`);
      expect(await project.run(db.url)).toMatchObject({
        read: [true, 1700000000000, true, 1, 1],
        shown: {
          home: { zip_code: '1', moved_at: '2023-11-14', owner_id: '1234567890123456789' },
          earlier: [{ zip_code: '0', top_floor: 3 }],
          other: { movedAt: 'May 1' },
          pets: [{ n: 1 }],
        },
        again: '0',
      });
      expect(await db.query('select home, days from tenant where id = 2')).toEqual([{ home: STORED, days: '[5]' }]);
    });
  });
});
