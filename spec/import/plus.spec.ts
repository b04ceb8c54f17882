// A MyBatis-Plus project, imported and then run.
import { ALL, on } from '../support/databases.js';
import { tybatis } from '../support/programs.js';
import { java, plus, script, useImports } from './support.js';

const FILES = {
  'java/application.yml': `mybatis-plus.global-config.db-config:
    table-prefix: t_
    logic-delete-field: gone
    logic-delete-value: 2`,
  'java/Audited.java': plus(`@Data class Audited {
    @TableField(fill = FieldFill.INSERT) LocalDateTime madeAt;
    @TableField(fill = FieldFill.INSERT_UPDATE) String stage;
    Integer gone;
    String remark;
  }`),
  'java/Crate.java':
    plus(`@Data @TableName(autoResultMap = true, excludeProperty = "remark") class Crate extends Audited {
    static int MADE; transient String cache; @TableField(exist = false) Shelf shelf;
    @TableId(type = IdType.AUTO) Integer id;
    @TableField("\`order\`") @OrderBy Integer rank;
    @TableField("Label_Text") String label;
    String ownerID; int weight; String colour = "red"; boolean isOpen;
    @TableField(updateStrategy = FieldStrategy.ALWAYS) String note;
    @TableField(insertStrategy = FieldStrategy.NOT_EMPTY, updateStrategy = FieldStrategy.NEVER) String origin;
    @TableField(select = false) String secret;
    @TableField(typeHandler = JacksonTypeHandler.class) List<String> tags;
    @Version Integer version;
  }`),
  'java/Shelf.java': plus(`@Data @TableName("Shelf") class Shelf extends Audited {
    @TableId Long shelfNo;
    @TableField(fill = FieldFill.INSERT) String keeper;
  }`),
  'java/Tag.java': plus('@Data class Tag { @TableId(type = IdType.ASSIGN_UUID) String code; String name; }'),
  'java/Link.java': plus('@Data class Link { Integer a; @TableLogic(value = "null", delval = "now()") Date cutAt; }'),
  'java/Filler.java': plus(`class Filler implements MetaObjectHandler {
    public void insertFill(MetaObject meta) {
      this.strictInsertFill(meta, "madeAt", LocalDateTime::now, LocalDateTime.class).fillStrategy(meta, "stage", "new");
      if (meta.hasSetter("keeper")) setFieldValByName("keeper", Users.current(), meta);
    }
    public void updateFill(MetaObject meta) { setFieldValByName("stage", "changed", meta); }
  }`),
  'java/Config.java': plus(`class Config { void add(MybatisPlusInterceptor all) {
    all.addInnerInterceptor(new OptimisticLockerInnerInterceptor());
    all.addInnerInterceptor(new TenantLineInnerInterceptor(null)); } }`),
  'java/Dao.java': plus('interface Dao<V, E> extends BaseMapper<E> { default E first() { return null; } }'),
  'java/ShelfDao.java': plus('interface ShelfDao extends Dao<String, Shelf> {}'),
  'java/LinkMapper.java': plus('interface LinkMapper extends BaseMapper<Link> {}'),
  'java/TagMapper.java': plus(`interface TagMapper extends BaseMapper<Tag> {
    @Select("select * from t_tag where name in (#{names})") List<Tag> selectByIds(@Param("names") List<String> names); }`),
  'java/CrateMapper.java': plus(`interface CrateMapper extends BaseMapper<Crate> {
    int updateById(@Param(Constants.ENTITY) Crate crate);
    int deleteByMap(@Param("label") String label, @Param("weight") int weight);
    List<Crate> search(@Param(Constants.WRAPPER) LambdaQueryWrapper<Crate> wrapper);
    IPage<Crate> heavier(IPage<Crate> page, int weight);
    IPage<Integer> sizes(@Param("page") IPage<Crate> page);
    Crate plain(); List<Crate> shelved(); }`),
  'java/CrateMapper.xml': `<mapper namespace="p.CrateMapper">
    <resultMap id="shelved" type="p.Crate"><association property="shelf" column="no" select="p.ShelfDao.selectById"/></resultMap>
    <select id="shelved" resultMap="shelved">select shelf_no as no from Shelf</select>
    <select id="search" resultMap="mybatis-plus_Crate">select * from t_crate \${ew.customSqlSegment}</select>
    <select id="heavier" resultType="p.Crate">select id from t_crate where weight > #{param2} order by id</select>
    <select id="sizes" resultType="int">select weight from t_crate where weight &lt; #{page.size}</select>
    <select id="plain" resultType="p.Crate">select id, label_text, owner_i_d from t_crate where id = 1</select>
    <select id="selectCount" resultType="int">select 100 + count(*) from t_crate \${ew.customSqlSegment}</select>
    <delete id="deleteByMap">delete from t_crate where label_text = #{label} and weight = #{weight}</delete>
  </mapper>`,
  'main.ts': script(
    'Crate, CrateMapper, Link, LinkMapper, Shelf, ShelfDao, Tag, TagMapper',
    `const crates = factory.getMapper(CrateMapper);
    const crate = (values: Partial<Crate>) => Object.assign(new Crate(), values);
    const pears = crate({ rank: 1, label: 'pears', ownerID: 'u1', note: 'n', origin: '', secret: 's', tags: ['a'], remark: 'r' });
    await crates.insert(pears);
    await crates.insert([crate({ rank: 2, label: 'figs', weight: 5, stage: 'given' }), crate({ label: 'nuts', weight: 7, rank: 0 })]);
    seen.inserted = [pears.id, pears.madeAt instanceof Date];
    await crates.updateById(crate({ id: 1, version: 1, colour: null, origin: 'here', isOpen: true }));
    seen.stale = await failure(() => crates.updateById(crate({ id: 1, version: 1 })));
    const { madeAt, ...found } = (await crates.selectById(pears.id)) as Crate;
    seen.found = found;
    await crates.update(query(Crate).eq('id', 2).set('note', 'set'));
    seen.ordered = (await crates.selectList()).map(({ label, stage }) => [label, stage]);
    seen.searched = (await crates.search(query(Crate).likeRight('label', 'pe'))).map(({ label, tags }) => [label, tags]);
    const { records, ...page } = toIPage(await crates.heavier(4, { page: 2, size: 1 }));
    seen.page = [records.map(({ id }) => id), page, (await crates.sizes({ size: 6 }, { page: 1, size: 6 })).total];
    const plain = await crates.plain();
    seen.plain = [plain?.label, plain?.ownerID];
    seen.replaced = [await crates.selectCount(query(Crate).gt('weight', 0)), await crates.deleteByMap('nuts', 7)];
    seen.deleted = [await crates.deleteById(2), await crates.selectById(2)];

    const shelves = factory.getMapper(ShelfDao);
    seen.unfilled = await failure(() => shelves.insert(new Shelf()));
    const shelf = Object.assign(new Shelf(), { keeper: 'Ada', remark: 'kept' });
    await shelves.insert(shelf);
    seen.shelf = [shelf.shelfNo, (await shelves.selectById(shelf.shelfNo))?.remark, (await crates.shelved())[0].shelf?.keeper];

    const tags = factory.getMapper(TagMapper);
    const tag = Object.assign(new Tag(), { name: 'ripe' });
    await tags.insert(tag);
    seen.tags = [tag.code, (await tags.selectByIds(['ripe'])).length, (await tags.selectBatchIds([tag.code])).length];

    const links = factory.getMapper(LinkMapper);
    await links.insert([{ a: 1 }, { a: 2 }]);
    seen.links = [await links.delete(query(Link).eq('a', 1)), await links.selectCount()];
    // @ts-expect-error The table has no key.
    void (() => links.selectById(1));
    // @ts-expect-error The key is a number.
    void (() => crates.selectById('1'));
    // @ts-expect-error The query is of another entity.
    void (() => crates.search(query(Tag)));`,
  ),
};

const importFiles = useImports();

describe('a project', () => {
  let project;

  beforeAll(async () => {
    project = await importFiles(FILES);
  });

  test('compiles with a program that calls it', async () => {
    expect(project.read('mappers/shelf-dao.ts')).toContain("extends BaseMapper<Shelf, Shelf['shelfNo']>(Shelf) {}");
    expect(await project.compile('main.ts')).toBe('');
  });

  test('has notes on what does not carry over', () => {
    expect(project.read('IMPORT-NOTES.md').match(/^- \S+ \S+ \S+ \S+/gm)).toEqual([
      '- Config.java:5: TenantLineInnerInterceptor is left',
      '- Crate.java:12: the handler of',
      '- Shelf.java:5: port the insert',
      '- CrateMapper.java:8: the statement of',
      '- Dao.java:3: Dao.first is left',
    ]);
  });

  on(ALL, (db) => {
    test('stores and finds the rows that it did in Java', async () => {
      const stamp = db.kind === 'mysql' ? 'datetime' : 'timestamp';
      const order = db.kind === 'mysql' ? '`order`' : '"order"';
      const audited = `made_at ${stamp}, stage varchar(9), gone int default 0`;
      await db.reset(`create table t_crate (id SERIAL, ${audited}, ${order} int, Label_Text varchar(9), owner_i_d varchar(9),
          weight int default 9, colour varchar(9), is_open boolean, note varchar(9), origin varchar(9) default 'unknown',
          secret varchar(9), tags varchar(99), version int);
        create table Shelf (shelf_no bigint primary key, ${audited}, remark varchar(9), keeper varchar(9));
        create table t_tag (code varchar(32), name varchar(9)); create table t_link (a int, cut_at ${stamp} null)`);
      expect(await project.run(db.url)).toEqual({
        inserted: [1, true],
        stale: expect.stringContaining('version'),
        found: {
          ...{ id: 1, rank: 1, label: 'pears', ownerID: 'u1', weight: 0, colour: 'red', isOpen: true, note: null },
          ...{ origin: 'unknown', tags: ['a'], version: 2, stage: 'changed', gone: 0 },
          ...{ remark: null, cache: null, shelf: null },
        },
        ordered: [
          ['figs', 'given'],
          ['pears', 'changed'],
          ['nuts', 'new'],
        ],
        searched: [['pears', ['a']]],
        page: [[3], { total: 2, size: 1, current: 2, pages: 2 }, 2],
        // MyBatis maps a column by its name alone, whatever @TableField says.
        plain: [null, 'u1'],
        replaced: [102, 1],
        deleted: [1, null],
        unfilled: expect.stringContaining('Shelf.keeper is still to be ported from Filler.java:4'),
        shelf: [expect.stringMatching(/^\d{18,19}$/), 'kept', 'Ada'],
        tags: [expect.stringMatching(/^[\da-f]{32}$/), 1, 1],
        links: [1, 1],
      });
      expect(await db.query('select gone, secret, note from t_crate order by id')).toEqual([
        { gone: 0, secret: 's', note: null },
        { gone: 2, secret: null, note: 'set' },
      ]);
      expect(await db.count('t_link where cut_at is not null')).toBe(1);
      if (db.kind !== 'postgres') return;
      const { stdout } = await tybatis(['check', '--config', 'data/index.ts', '--url', db.url], { cwd: project.cwd });
      expect(stdout).toMatch(/^0 errors/m);
    });
  });
});

/** A model's code on one line, without its imports, its types and its `toJSON`. */
const model = (project, name) =>
  project
    .read(`models/${name}.ts`)
    .replace(/^import .*|toJSON[^]*|javaType: '[^']*',?|: [\w |]+ = null;/gm, '')
    .replace(/,?\s+/g, ' ')
    .replaceAll('@Column({ }) ', '');

test("global settings count, from Spring's files and from Java", async () => {
  const project = await importFiles({
    'java/resources/data.properties': `mybatis-plus.global-config.db-config.id-type=input
      mybatis-plus.global-config.db-config.column-format="%s"
      mybatis-plus.global-config.db-config.table-underline=false
      mybatis-plus.global-config.db-config.update-strategy=ignored
      mybatis-plus.global-config.db-config.where-strategy=not_empty`,
    'java/Config.java': plus(`import com.baomidou.mybatisplus.core.config.GlobalConfig;
      @PropertySource("classpath:data.properties") class Config { void set(GlobalConfig.DbConfig config) {
        // config.setSchema("old");
        config.setCapitalMode(true).setTablePrefix("x_").setLogicDeleteField(FIELD); } }`),
    'java/WineRack.java': plus('class WineRack { Long id; String topRow; @TableField("low") String lowRow; }'),
    'java/Cask.java': plus(
      '@TableName(value = "cask", schema = "cellar", keepGlobalPrefix = true) class Cask { String a; }',
    ),
    'java/M.java': plus('interface M extends BaseMapper<WineRack> {} interface N extends BaseMapper<Cask> {}'),
  });
  expect(model(project, 'wine-rack')).toContain(
    "@Entity({ table: 'x_WINERACK' quote: false naming: 'SNAKE_LOWER_CASE' skipNulls: true }) export class WineRack { " +
      "@Id() @Column({ name: 'ID' }) id @Column({ name: 'TOP_ROW' updateStrategy: 'ALWAYS' }) topRow " +
      "@Column({ name: 'low' updateStrategy: 'ALWAYS' }) lowRow",
  );
  expect(model(project, 'cask')).toContain("table: 'x_cask' schema: 'cellar' naming");
  expect(project.notesOn('resources/data.properties')).toEqual(['5: the setting where-strategy is left out']);
  expect(project.notesOn('Config.java')).toEqual(['6: the setting logicDeleteField is left out']);
});

test("a handler's tests and setters are followed for each entity", async () => {
  const project = await importFiles({
    'java/Base.java': plus(`class Base { @TableField(fill = FieldFill.INSERT) Date born; Date seen;
      @TableField(fill = FieldFill.UPDATE) Integer touched; @TableField(fill = FieldFill.UPDATE) String idle; }`),
    'java/Cat.java': plus(
      'class Cat extends Base { @TableField(fill = FieldFill.INSERT) Date fed; } class Dog extends Base {}',
    ),
    'java/M.java': plus('interface M extends BaseMapper<Cat> {} interface N extends BaseMapper<Dog> {}'),
    'java/Filler.java': plus(`class Filler implements MetaObjectHandler {
      public void insertFill(MetaObject meta) {
        if (meta == null) return;
        Date now = new Date();
        if (meta.getOriginalObject() instanceof Cat cat) {
          if (Objects.isNull(cat.getBorn())) cat.setBorn(now);
          cat.setSeen(now);
          cat.setFed(cat.getBorn() != null ? cat.getBorn() : now);
        } else strictInsertFill(meta, "born", Date.class, now);
      }
      public void updateFill(MetaObject meta) { log.info("update"); strictUpdateFill(meta, "touched", () -> 1, Integer.class); } }`),
  });
  expect(model(project, 'base')).toContain(
    "@Fill({ insert: () => new Date() }) born seen @Fill({ update: withEntity(unlessSet('touched' () => 1)) }) touched " +
      "@Column({ updateStrategy: 'ALWAYS' }) idle",
  );
  expect(model(project, 'cat')).toContain("@Fill({ insert: unlessSet('born' () => new Date()) }) fed");
  expect(model(project, 'cat')).not.toContain('seen');
  expect(model(project, 'dog')).toContain('class Dog extends Base {}');
});

test('what an entity cannot have is listed, and the rest loads', async () => {
  const project = await importFiles({
    'java/Odd.java': plus(`@KeySequence("odd_seq") @TableName(resultMap = "own") class Odd { Long id;
      @TableField("count(*)") Long total;
      @TableField(update = "%s + 1") Integer hits;
      @TableField("hits") Integer again;
      @Version Date changed;
      @TableLogic(delval = "id") Long gone;
      @TableField(fill = FieldFill.INSERT) Date born; }
      class Small { Integer id; }
      class OddView extends Odd { @TableField("hits") Integer views, Hits; }`),
    'java/Keys.java': plus('class Keys { IKeyGenerator generator; }'),
    'java/M.java': plus(`interface M extends BaseMapper<Odd> { @Select("select 1 as id") OddView view(); }
      interface N extends BaseMapper<Small> {} interface O extends BaseMapper<Missing> {}`),
    'main.ts': script('M', 'seen.id = (await factory.getMapper(M).view())?.id;'),
  });
  expect(project.notesOn('Odd.java')).toEqual(
    [
      /^3: where the database has this sequence/,
      /^3: the built-in selects do not use the result map own/,
      /^4: Odd.total is no column/,
      /^5: the update of this @TableField/,
      /^6: Odd.again is no column/,
      /^7: this @Version is left out/,
      /^8: port the logical deletion/,
      /^9: port the insert fill/,
      /^10: a snowflake does not fit/,
    ].map((pattern) => expect.stringMatching(pattern)),
  );
  expect(project.notesOn('M.java')).toEqual([expect.stringMatching(/^4: the methods that O inherits/)]);
  expect(await project.run('sqlite::memory:')).toEqual({ id: 1 });
});

test('a mapper may extend another, and an entity takes no name from a class that a statement uses', async () => {
  const project = await importFiles({
    'java/Bin.java': plus(
      '@Data @TableName("bin") class Bin { @TableId(type = IdType.INPUT) @OrderBy(asc = true) Integer id; }',
    ),
    'java/z/Bin.java': java('@Data public class Bin { int n; }', 'z'),
    'java/M.java': plus('interface M extends BaseMapper<Bin> { int delete(int id); } interface N extends M {}'),
    'java/m.xml': `<mapper namespace="p.M"><delete id="delete">delete from bin where id = #{id}</delete>
      <select id="other" resultType="z.Bin">select 1 as n</select></mapper>`,
    'main.ts': script(
      'Bin, N',
      `await factory.runScript('create table bin (id int)');
      const bins = factory.getMapper(N);
      await bins.insert([{ id: 3 }, { id: 2 }, { id: 1 }]);
      await bins.delete(2);
      seen.all = [new Bin().n, await bins.selectList()];`,
    ),
  });
  expect(await project.compile('main.ts')).toBe('');
  expect(await project.run('sqlite::memory:')).toEqual({ all: [0, [{ id: 1 }, { id: 3 }]] });
});
