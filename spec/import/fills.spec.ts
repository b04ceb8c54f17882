// What a MetaObjectHandler stores when it has several steps, is switched off, or sets a field that has no fill.
import { plus, script, useImports } from './support.js';

const importFiles = useImports();

/** Imports a handler, and runs `body` on a table that has one row, with 'old' in each of these fields. */
async function filled({ asking, others = '', handler }, body) {
  const columns = `${asking},${others}`.match(/\w+/g);
  const project = await importFiles({
    'java/Memo.java': plus(`@Data class Memo { @TableId(type = IdType.INPUT) Integer id;
      @TableField(fill = FieldFill.INSERT_UPDATE) String ${asking}; ${others && `String ${others};`} }`),
    'java/M.java': plus('interface M extends BaseMapper<Memo> {}'),
    'java/Filler.java': plus(`class Filler implements MetaObjectHandler { ${handler} }`),
    'main.ts': script(
      'M, Memo',
      `await factory.runScript("create table memo (id int, ${columns.map((name) => `${name} text default 'old'`)}); insert into memo (id) values (1)");
      const memos = factory.getMapper(M);
      const memo = (values: Partial<Memo>) => Object.assign(new Memo(), values);
      ${body}
      seen.rows = await memos.selectList();`,
    ),
  });
  return { project, ...(await project.run('sqlite::memory:')) };
}

test('the steps on one field count in their order', async () => {
  const { rows } = await filled(
    {
      asking: 'a, b, c, d, e, f, g',
      handler: `public void insertFill(MetaObject m) {} public void updateFill(MetaObject m) {
        m.setValue("a", null); strictUpdateFill(m, "a", String.class, "new");
        setFieldValByName("b", null, m); strictUpdateFill(m, "b", String.class, "new");
        if (m.getValue("c") == null) { m.setValue("c", "first"); m.setValue("c", "new"); }
        if (m.getValue("d") != null) m.setValue("d", null);
        fillStrategy(m, "d", "new");
        m.setValue("e", "new"); fillStrategy(m, "e", "second");
        Object before = m.getValue("f"); m.setValue("f", null);
        if (m.getValue("f") == null) m.setValue("f", "new");
        m.setValue("g", before != null ? before : "new"); }`,
    },
    "await memos.updateById(memo({ id: 1, a: 'own', b: 'own', d: 'own', e: 'own', f: 'own' }));",
  );
  expect(rows).toEqual([{ id: 1, a: 'new', b: 'own', c: 'new', d: 'new', e: 'new', f: 'new', g: 'own' }]);
});

test('a field with no fill is written only if the caller gave it a value', async () => {
  const { rows, project } = await filled(
    {
      ...{ asking: 'a', others: 'b, c' },
      handler: `public void insertFill(MetaObject m) { setFieldValByName("b", "new", m); }
        public void updateFill(MetaObject m) { setFieldValByName("b", "new", m); setFieldValByName("c", "new", m); }`,
    },
    "await memos.updateById(memo({ id: 1, c: 'own' })); await memos.insert(memo({ id: 2 }));",
  );
  expect(rows).toEqual([
    { id: 1, a: null, b: 'old', c: 'new' },
    { id: 2, a: null, b: 'old', c: 'old' },
  ]);
  expect(project.notesOn('Memo.java')).toContainEqual(expect.stringContaining('Memo.b has no fill for an insert'));
  expect(await project.compile('main.ts')).toBe('');
});

test('a handler that is switched off fills nothing, and one that may be throws', async () => {
  const { rows, inserted } = await filled(
    {
      asking: 'a',
      handler: `public boolean openUpdateFill() { return false; }
        public boolean openInsertFill(MappedStatement statement) { return statement.getId().isEmpty(); }
        public void insertFill(MetaObject m) { m.setValue("a", "new"); } public void updateFill(MetaObject m) { m.setValue("a", "new"); }`,
    },
    "await memos.updateById(memo({ id: 1, a: 'own' })); seen.inserted = await failure(() => memos.insert(memo({ id: 2 })));",
  );
  expect(rows).toEqual([{ id: 1, a: 'own' }]);
  expect(inserted).toContain('is still to be ported');
});
