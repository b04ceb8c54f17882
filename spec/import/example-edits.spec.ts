// Example classes that were changed by hand.
import { java, script, useImports } from './support.js';

const criterion = (name, parameters, args) =>
  `public Criteria ${name}(${parameters}) { addCriterion(${args}); return (Criteria) this; }`;

const example = (name, { own = '', generated = '', added = '' }) => `class ${name} {
  protected String orderByClause; protected boolean distinct; protected List<Criteria> oredCriteria; ${own}
  static class GeneratedCriteria { protected List<Criterion> criteria; ${generated}
    ${criterion('andNameIsNull', '', '"name is null"')} ${criterion('andNameEqualTo', 'String v', '"name =", v, "name"')}
    ${criterion('andNameLike', 'String v', '"name like", v, "name"')} ${criterion('andIdNotIn', 'List<Long> v', '"id not in", v, "id"')} }
  static class Criteria extends GeneratedCriteria { ${added} } }`;

const EXAMPLES = {
  Usual: {
    own: `public Usual() { this.oredCriteria = new ArrayList<Criteria>(); }
      public Criteria or() { Criteria made = createCriteriaInternal(); oredCriteria.add(made); return made; }
      public void or(Criteria given) { oredCriteria.add(given); }
      protected Criteria createCriteriaInternal() { return new Criteria(); }
      public void clear() { oredCriteria.clear(); orderByClause = null; distinct = false; }`,
    generated: `protected GeneratedCriteria() { super(); criteria = new ArrayList<>(); }
      void addCriterion(String c, Object v, String p) { if (v == null) { throw new Error(p); } criteria.add(new Criterion(c, v)); }`,
  },
  Sorted: {
    own: `Sorted() { oredCriteria = new ArrayList<>(); orderByClause = "length(name) desc"; distinct = true; }
      void clear() { oredCriteria.clear(); orderByClause = "id"; }`,
  },
  Scoped: { own: 'Criteria createCriteriaInternal() { Criteria c = new Criteria(); c.andNameIsNull(); return c; }' },
  Started: { own: 'Started() { createCriteria().andNameIsNull(); }' },
  Ordered: { own: 'void setOrderByClause(String text) { orderByClause = text + ", id"; }' },
  Read: { own: 'boolean isDistinct() { return true; }' },
  Grouped: { added: 'Criteria() { super(); andNameIsNull(); }' },
  Lenient: {
    generated:
      'void addCriterion(String c, Object v, String p) { if (v == null) return; criteria.add(new Criterion(c, v)); }',
  },
  Overloaded: {
    generated: criterion('andNameEqualTo', 'Integer v', '"size =", v, "size"'),
    added: `${criterion('andNameEqualTo', 'Long v', '"id =", v, "id"')}
      ${criterion('andIdNotIn', 'Long... v', '"id not in", Arrays.asList(v), "id"')}
      ${criterion('andNameIsNull', '', '"name = \'\'"')}
      public Criteria andNameLike(String v) { return super.andNameLike("%" + v); }`,
  },
};
const NAMES = Object.keys(EXAMPLES);

const importFiles = useImports();
let project;
let seen;

beforeAll(async () => {
  project = await importFiles({
    ...Object.fromEntries(NAMES.map((name) => [`java/${name}.java`, java(example(name, EXAMPLES[name]))])),
    'java/M.java': java(
      `interface M { ${NAMES.map((name) => `@Select("select 1") int by${name}(${name} e);`).join(' ')} }`,
    ),
    'main.ts': script(
      NAMES.join(),
      `const sorted = new Sorted();
      seen.sorted = [sorted.getOrderByClause(), sorted.distinct, (sorted.clear(), sorted.getOrderByClause()), sorted.distinct];
      seen.refused = await Promise.all([
        () => new Scoped().createCriteria(), () => new Scoped().or(), () => new Started(), () => new Ordered().setOrderByClause('a'),
        () => new Read(), () => new Grouped().or(), () => new Overloaded().or().andNameLike('a'),
      ].map(failure));
      const group = new Overloaded().or().andNameEqualTo('a').andIdNotIn([1]).andNameIsNull();
      seen.conditions = group.criteria.map(({ condition }) => String(condition));
      seen.spread = await failure(() => group.andIdNotIn(1 as never));`,
    ),
  });
  seen = await project.run('sqlite::memory:');
});

test("they compile, and Generator's own code gets no note", async () => {
  expect(await project.compile('main.ts')).toBe('');
  expect([...project.notesOn('Usual.java'), ...project.notesOn('Sorted.java')]).toEqual([]);
});

test('constants in the constructor and in clear carry over', () => {
  expect(seen.sorted).toEqual(['length(name) desc', true, 'id', true]);
});

test('any other change throws, and is listed', () => {
  expect(seen.refused.map((message) => message.split(' is still to be ported')[0])).toEqual([
    ...['Scoped.createCriteriaInternal', 'Scoped.createCriteriaInternal', "Started's constructor"],
    ...['Ordered.setOrderByClause', 'Read.isDistinct', 'a change to GroupedCriteria', 'andNameLike of Overloaded'],
  ]);
  for (const name of ['Scoped', 'Started', 'Ordered', 'Read', 'Grouped'])
    expect(project.notesOn(`${name}.java`)).toEqual([expect.stringContaining('is not as Generator writes it')]);
  expect(project.notesOn('Lenient.java')).toEqual([
    '5: addCriterion of Lenient skipped a null value, which now throws',
  ]);
});

test('an override replaces the generated method, and an overload does not', () => {
  expect(seen.conditions).toEqual(['name =', 'id not in', "name = ''"]);
  expect(seen.spread).toContain('must be a list');
  expect(project.notesOn('Overloaded.java').filter((note) => note.endsWith('it is an overload'))).toHaveLength(3);
});
