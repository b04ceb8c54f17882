import {
  AggregateStrategy,
  Association,
  AssociationLinker,
  Column,
  decorate,
  Entity,
  Id,
  Lang,
  loadConfiguration,
  Mapper,
  ResultType,
  returns,
  Select,
  Transient,
  Update,
  Version,
} from 'tybatis';
import { ALL, mapper, on } from './support/databases.js';
import { codeOf, refusal, render } from './support/helpers.js';

const SCHEMA = `create table staff (id integer primary key, full_name varchar(9), boss_id integer, "order" integer, version integer);
  create table task (id integer primary key, staff_id integer); create table step (id integer primary key, task_id integer); create table badge (id integer, staff_id integer);
  insert into staff values (1, 'Ann', null, 5, 0), (2, 'Bob', 1, 6, 0), (3, 'Cy', 1, 7, 0);
  insert into task values (1, 1), (2, 1), (3, 2); insert into step values (1, 1), (2, 1), (3, 2); insert into badge values (1, 1), (2, 1)`;

@Entity()
class Leaf {
  @Id() id;
}

@Entity()
class Task {
  @Id() id;
  @Association(() => Leaf) steps;
  constructor(id, steps = []) {
    Object.freeze(Object.assign(this, { id, steps }));
  }
}

@Entity()
class Badge extends Leaf {}

@Entity({ naming: 'SNAKE_LOWER_CASE' })
class Staff {
  @Id() id;
  fullName;
  @Column({ name: 'order', quote: true }) rank;
  @Version() version;
  @Transient() note;
  @Association(() => Staff) boss;
  @Association(() => Task) tasks = [];
  @Association(() => Badge) badges = new Set();
}

@AggregateStrategy({ root: Staff, tableAlias: 'S' })
class Everything {
  @AssociationLinker({ propertyPath: 'tasks', tableAlias: 't' }) static tasks = (staff, task) => staff.tasks.push(task);
  @AssociationLinker({ propertyPath: 'tasks.steps', tableAlias: 'p' }) static steps = (task, step) =>
    new Task(task.id, [...task.steps, step]);
  @AssociationLinker({ propertyPath: 'boss', tableAlias: 'b' }) static boss = (staff, boss) => (staff.boss = boss);
  @AssociationLinker({ propertyPath: 'badges', tableAlias: 'g' }) static badges = (staff, badge) =>
    staff.badges.add(badge);
}

const FROM = `from staff S left join staff b on b.id = S.boss_id left join task t on t.staff_id = S.id left join step p on p.task_id = t.id left join badge g on g.staff_id = S.id`;
const ALL_STAFF = `select /*%expand*/* ${FROM} order by S.id desc, g.id, t.id, p.id`;

@Mapper()
class Dao {
  @Select(ALL_STAFF, { aggregateStrategy: Everything }) @Lang('two-way') all = returns.list();
  @Select(ALL_STAFF, { aggregateStrategy: Everything }) @Lang('two-way') page = returns.page();
  @Select(ALL_STAFF, { aggregateStrategy: Everything }) @Lang('two-way') one = returns.one();
  @Select(`select /*%expand aliases*/* ${FROM} where S.id = 2`, { aggregateStrategy: Everything })
  @Lang('two-way')
  some = returns.one('aliases');
  @Select('select /*%expand "x"*/* from staff x where id = /* id */1', { ensureResult: true })
  @Lang('two-way')
  @ResultType(Staff)
  byId = returns.one('id');
  @Update('update staff set /*%populate*/ id = id where id = /* staff.id */1') @Lang('two-way') save =
    returns.count('staff');
  @Update('update staff set /*%populate*/ id = id where id = /* id */1', { excludeNull: true }) @Lang('two-way') patch =
    returns.count();
}

const ids = (entities) => [...entities].map(({ id }) => id);

on(ALL, (db) => {
  let dao;
  beforeEach(async () => {
    await db.reset(db.kind === 'mysql' ? SCHEMA.replaceAll('"', '`') : SCHEMA);
    dao = (await db.open([Dao])).getMapper(Dao);
  });
  const viaXml = async (columns) =>
    (
      await db.open([
        Everything,
        mapper(`<select id="s" resultMap="Everything">select ${columns} ${FROM} order by S.id desc</select>`),
      ])
    ).sharedSession.selectList('s');

  test('entities are shared, each pair is linked once, and immutable owners keep every grandchild', async () => {
    const [cy, bob, ann] = await dao.all();
    expect([cy.boss === ann, bob.boss === ann, ann.boss, cy.tasks]).toEqual([true, true, undefined, []]);
    expect([
      ann instanceof Staff,
      ann.fullName,
      ann.rank,
      ids(ann.badges),
      ids(ann.tasks),
      ann.tasks.map(({ steps }) => ids(steps)),
    ]).toEqual([true, 'Ann', 5, [1, 2], [1, 2], [[1, 2], [3]]]);
  });

  test('paging and limits count roots, and several roots for one result are an error', async () => {
    const page = await dao.page({ page: 2, size: 2 });
    expect([
      page.total,
      ids(page.items),
      ids(page.items[0].tasks[0].steps),
      ids(await dao.all({ offset: 1, limit: 1 })),
    ]).toEqual([3, [1], [1, 2], [2]]);
    expect(await codeOf(dao.one())).toBe('too-many-results');
  });

  test('expand keeps the aliases that it is given', async () => {
    expect(await dao.some('b, S')).toMatchObject({ boss: { fullName: 'Ann' }, tasks: [] });
    expect(await codeOf(dao.some('x; drop table staff'))).toBe('invalid-parameter');
  });

  test('a strategy serves XML, and an entity first met with few columns is made whole', async () => {
    const [cy] = await viaXml('S.id as s_id, S.full_name as s_full_name, b.id as b_id');
    expect(cy.boss.fullName).toBe('Ann');
  });

  test.each([
    ['S.full_name as s_full_name', 'no column "S_id"'],
    ['S.id as s_id, b.full_name as b_full_name', 'no column "b_id"'],
    ['S.id as s_id, S.full_name as s_fullname', 'did you mean "s_full_name"'],
    ['S.id as s_id, b.id as s_id', 'selected twice'],
  ])('select %s is refused', async (columns, message) =>
    expect((await refusal(viaXml(columns))).message).toContain(message),
  );

  test('an entity as a plain result, and populate', async () => {
    const bob = await dao.byId(2);
    expect([bob.fullName, bob.rank, await codeOf(dao.byId(9))]).toEqual(['Bob', 6, 'no-result']);
    await dao.save(Object.assign(bob, { fullName: 'Rob', rank: null }));
    await dao.patch(Object.assign(new Staff(), { id: 3, rank: 9, version: 4 }));
    expect([await dao.byId(2), await dao.byId(3)]).toMatchObject([
      { fullName: 'Rob', rank: null, version: 1 },
      { fullName: 'Cy', rank: 9, version: 5 },
    ]);
    expect(await codeOf(dao.save({ id: 1 }))).toBe('invalid-parameter');
  });
});

describe('definitions that are refused at load', () => {
  const link = (owner, child) => [owner, child];
  const strategy = (linkers, attributes = {}, base = class {}) => {
    const type = Object.assign(
      base,
      Object.fromEntries(linkers.map(([, , linker = link], index) => [`l${index}`, linker])),
    );
    const fields = Object.fromEntries(
      linkers.map(([propertyPath, tableAlias], index) => [
        `l${index}`,
        [AssociationLinker({ propertyPath, tableAlias })],
      ]),
    );
    return decorate(type, [AggregateStrategy({ root: Staff, tableAlias: 's', ...attributes })], fields);
  };
  const holder = (field, target) =>
    decorate(
      class {
        held = field;
      },
      [Entity()],
      { held: [Association(() => target)] },
    );
  const method = (field, ...more) =>
    decorate(
      class {
        find = field;
      },
      [Mapper('m')],
      { find: [Select('select 1', { aggregateStrategy: Everything }), ...more] },
    );

  test.each([
    ['is not an @Entity', strategy([], { root: class {} })],
    ['extends another', strategy([], {}, class extends Everything {})],
    ['is blank', strategy([[' ', 'a']])],
    [
      'has two linkers',
      strategy([
        ['boss', 'a'],
        ['boss', 'b'],
      ]),
    ],
    ['which has no linker', strategy([['tasks.steps', 'a']])],
    ['did you mean "tasks"', strategy([['taks', 'a']])],
    ['write @Association', strategy([['fullName', 'a']])],
    ['holds is not an @Entity', strategy([['held', 'a']], { root: holder([], class {}) })],
    ['is a Map', strategy([['held', 'a']], { root: holder(new Map(), Leaf) })],
    ['must be a plain name', strategy([['boss', '']])],
    ['is used twice', strategy([['boss', 'S']])],
    ['function of (owner, child)', strategy([['boss', 'a', (owner) => owner]])],
    [
      'have the label "s_full_name"',
      strategy([['held', 's_full']], {
        root: decorate(
          class {
            full_name;
            held;
          },
          [Entity()],
          {
            held: [
              Association(() =>
                decorate(
                  class {
                    name;
                  },
                  [Entity()],
                ),
              ),
            ],
          },
        ),
      }),
    ],
    ["the strategy's root", method(returns.one(), ResultType(Task))],
    ['cannot be streamed', method(returns.cursor())],
  ])('%s', async (message, type) =>
    expect((await refusal(loadConfiguration({ mappers: [type] }))).message).toContain(message),
  );
});

test.each([
  ['NONE', 'line2Text, userID, HTMLBody'],
  ['LOWER_CASE', 'line2text, userid, htmlbody'],
  ['UPPER_CASE', 'LINE2TEXT, USERID, HTMLBODY'],
  ['SNAKE_LOWER_CASE', 'line2_text, user_id, htmlbody'],
  ['SNAKE_UPPER_CASE', 'LINE2_TEXT, USER_ID, HTMLBODY'],
])('naming: %s', async (naming, columns) => {
  const E = decorate(
    class {
      line2Text;
      userID;
      HTMLBody;
    },
    [Entity({ naming })],
  );
  expect((await render('/*%expand*/*', null, { types: { E } }, 'lang="two-way" resultType="E"')).sql).toBe(columns);
});
