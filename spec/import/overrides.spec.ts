// Methods that replace an inherited one, and other things that a mapper interface has besides its statements.
import { plus, script, useImports } from './support.js';

const importFiles = useImports();
const refusal = (method) => expect.stringContaining(`${method} is still to be ported from`);

test('an override that is left out throws, and an overload leaves the built-in alone', async () => {
  const project = await importFiles({
    'java/Bin.java': plus('@Data class Bin { @TableId(type = IdType.INPUT) @OrderBy Integer id; }'),
    'java/Soft.java': plus(`interface Base<T> extends BaseMapper<T> {
      default int delete(Wrapper<T> wrapper) { return 0; }
      default T selectOne(String field, Object value) { return null; }
      default Long selectCount() { return 0L; } }
      interface Soft extends Base<Bin> {
        default int deleteById(java.io.Serializable id) { return 0; }
        @UpdateProvider(type = Sql.class, method = "m") int updateById(Bin bin);
        @Select(Missing.SQL) Bin selectById(int id); }
      interface Listed extends BaseMapper<Bin> { default List<Bin> selectList(Wrapper<Bin> w) { return null; } }`),
    'java/Torn.java': plus('interface Torn extends BaseMapper<Bin> {}'),
    'java/Torn.xml': '<mapper namespace="p.Torn"><update id="deleteById"><include refid="none"/></update></mapper>',
    'java/Upper.java':
      plus(`interface Upper { int wipe(int id); @Select("select 1") int one(); @Select("select 2") int two(); }
      interface Lower extends Upper {
        default int wipe(int id) { return 0; } default int one() { return 0; } @Select("select 22") int two(); }
      interface Lowest extends Lower {}
      interface Generic<T> { @Delete("delete from bin") int wipe(T id); }
      interface Plain extends Generic<Long> { default int wipe(Long id) { return 0; } @Select("select 1") int one(); }`),
    'java/Upper.xml':
      '<mapper namespace="p.Upper"><delete id="wipe">delete from bin where id = #{id}</delete></mapper>',
    'java/Lower.xml': '<mapper namespace="p.Lower"/>',
    'main.ts': script(
      'Bin, Listed, Lower, Lowest, Plain, Soft, Torn, Upper',
      `await factory.runScript('create table bin (id int); insert into bin values (1)');
      const soft = factory.getMapper(Soft);
      const lower = factory.getMapper(Lower);
      const calls = [
        () => soft.deleteById(1), () => soft.delete(query(Bin).eq('id', 1)), () => soft.deleteByMap({ id: 1 }),
        () => soft.updateById({ id: 1 }), () => soft.selectById(1), () => factory.getMapper(Listed).selectOne(),
        () => factory.getMapper(Torn).deleteById(1), () => lower.wipe(1), () => factory.getMapper(Lowest).one(),
      ];
      seen.refused = await Promise.all(calls.map(failure));
      seen.kept = [await soft.selectOne(), await factory.getMapper(Upper).one(), await lower.two()];
      seen.absent = !('wipe' in factory.getMapper(Plain));`,
    ),
  });
  expect(await project.compile('main.ts')).toBe('');
  expect(await project.run('sqlite::memory:')).toEqual({
    refused: [
      ...['Soft.deleteById', 'Soft.delete', 'Soft.deleteByMap', 'Soft.updateById', 'Soft.selectById'],
      ...['Listed.selectOne', 'Torn.deleteById', 'Lower.wipe', 'Lower.one'],
    ].map(refusal),
    kept: [{ id: 1 }, 1, 22],
    absent: true,
  });
  expect(project.notesOn('Soft.java')).toEqual(
    expect.arrayContaining([
      '4: Soft.deleteByMap throws until you port delete, which it calls in Java',
      '6: a call of selectCount() runs the built-in method, not this overload',
      '8: Soft.deleteById throws until you port this override',
    ]),
  );
});

test("positions count the page, and the interceptor's limits and Model's methods are listed", async () => {
  const project = await importFiles({
    'java/Bin.java': plus(`import com.baomidou.mybatisplus.extension.activerecord.Model;
      @Data class Bin extends Model<Bin> { Integer id; String name; }`),
    'java/M.java': plus(`interface M {
      @Select("select * from bin where id = #{b.id} and name = #{param2.name}") IPage<Bin> like(IPage<Bin> page, Bin b); }`),
    'java/Config.java': plus(`class Config { void set(PaginationInnerInterceptor paging) {
      paging.setMaxLimit(500L);
      paging.setOverflow(true);
      paging.setMaxLimit(-1L); paging.setOverflow(false); } }`),
    'main.ts': script(
      'Bin, M',
      `await factory.runScript("create table bin (id int, name text); insert into bin values (1, 'a'), (1, 'b')");
      const page = { page: 1, size: 5 };
      seen.items = (await factory.getMapper(M).like(page, Object.assign(new Bin(), { id: 1, name: 'b' }), page)).items;`,
    ),
  });
  expect(await project.compile('main.ts')).toBe('');
  expect(await project.run('sqlite::memory:')).toEqual({ items: [{ id: 1, name: 'b' }] });
  expect(project.notesOn('M.java')).toEqual([expect.stringContaining('as b and param2, so the method keeps the page')]);
  expect(project.notesOn('Bin.java')).toEqual([
    '4: the methods that Bin inherits from Model are left out; call its mapper',
  ]);
  expect(project.notesOn('Config.java')).toEqual([
    expect.stringMatching(/^4: setMaxLimit is left out/),
    expect.stringMatching(/^5: setOverflow is left out/),
  ]);
});
