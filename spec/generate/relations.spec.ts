import { ALL, on } from '../support/databases.js';
import { generated, SAME, useProjects } from './support.js';

const projectOf = useProjects();

const SCHEMA = `
  create table country (code varchar(2) primary key);
  create table person (id int primary key, name varchar(9) not null, manager_id int, country_code varchar(2),
    foreign key (manager_id) references person (id), foreign key (country_code) references country (code));
  create table passport (id int primary key, person_id int not null unique,
    foreign key (person_id) references person (id));
  create table message (id int primary key, sender_id int not null, recipient_id int, sender_name varchar(9),
    foreign key (sender_id) references PERSON (ID), foreign key (recipient_id) references person (id));
  create table shelf (room int, place int, label varchar(9), primary key (room, place));
  create table box (id int primary key, room int not null, place int not null, parent_id int,
    foreign key (room, place) references shelf (room, place), foreign key (parent_id) references box (id));
  create table visit (person_id int, note varchar(9), foreign key (person_id) references person (id));
  insert into person values (1, 'Ada', null, null), (2, 'Bo', 1, null), (3, 'Cy', 1, null);
  insert into passport values (7, 2);
  insert into message values (1, 1, 2, 'alias'), (2, 1, null, null);
  insert into shelf values (1, 1, 'same'), (1, 2, 'same');
  insert into box values (1, 1, 1, null), (2, 1, 1, 1);
  insert into visit values (1, 'a'), (1, 'b')`;

const list = (id, alias) => `<include refid="${id}"><property name="alias" value="${alias}"/></include>`;

const PEOPLE = `<mapper namespace="PersonMapper">
  <resultMap id="team" type="Person" extends="withPeopleByManager">
    <collection property="messagesBySender" resultMap="MessageMapper.withRecipient" columnPrefix="sent__"/>
  </resultMap>
  <select id="plain" resultMap="base">select * from person where id = 2</select>
  <select id="passports" resultMap="withPassport">
    select p.*, ${list('passportColumns', 'd')} from person p left join passport d on d.person_id = p.id order by p.id
  </select>
  <select id="visits" resultMap="withVisits">
    select p.*, ${list('visitsColumns', 'v')} from person p join visit v on v.person_id = p.id order by v.note
  </select>
  <select id="team" resultMap="team">
    select ${list('columns', 'p')}, ${list('peopleByManagerColumns', 'r')},
      <include refid="MessageMapper.columnsWithPrefix">
        <property name="alias" value="m"/><property name="prefix" value="sent__"/>
      </include>,
      <include refid="columnsWithPrefix">
        <property name="alias" value="t"/><property name="prefix" value="sent__recipient__"/>
      </include>
    from person p join person r on r.manager_id = p.id join message m on m.sender_id = p.id
    left join person t on t.id = m.recipient_id order by r.id, m.id
  </select>
</mapper>`;

const MESSAGES = `<mapper namespace="MessageMapper">
  <select id="all" resultMap="joined">
    select ${list('columns', 'm')}, ${list('senderColumns', 's')}, ${list('recipientColumns', 'r')}
    from message m join person s on s.id = m.sender_id left join person r on r.id = m.recipient_id order by m.id
  </select>
</mapper>`;

const SHELVES = `<mapper namespace="ShelfMapper">
  <select id="all" resultMap="withBoxes">
    select ${list('columns', 's')}, ${list('boxesColumns', 'b')}
    from shelf s left join box b on b.room = s.room and b.place = s.place order by s.place, b.id
  </select>
</mapper>`;

const person = (id, name, managerId) => ({ id, name, managerId, countryCode: null });
const ADA = person(1, 'Ada', null);
const BO = person(2, 'Bo', 1);
const CY = person(3, 'Cy', 1);
const FIRST = { id: 1, senderId: 1, recipientId: 2, senderName: 'alias' };
const SECOND = { id: 2, senderId: 1, recipientId: null, senderName: null };

on(ALL, (db) => {
  let project;
  const select = async (id) => (await project.open()).sharedSession.selectList(id);

  beforeAll(async () => {
    // MySQL's table names have a case.
    const schema = db.kind === 'mysql' ? SCHEMA.replace('PERSON', 'person') : SCHEMA;
    project = await generated(projectOf(db), schema, '--exclude', 'country');
    project.write('tables/person.xml', PEOPLE);
    project.write('tables/message.xml', MESSAGES);
    project.write('tables/deeper/shelf.xml', SHELVES);
  });

  test('a row without a join has no relations', async () => {
    const [found] = await select('PersonMapper.plain');
    expect({ ...found }).toStrictEqual(BO);
    expect({ ...(await (await project.mapper('PersonMapper')).selectById(2)) }).toStrictEqual(BO);
  });

  test('two keys to one table are two associations', async () => {
    const messages = await select('MessageMapper.all');
    expect(messages).toEqual([
      { ...FIRST, sender: ADA, recipient: BO },
      { ...SECOND, sender: ADA, recipient: null },
    ]);
    expect(messages[0].sender).toBeInstanceOf(project.load().Person);
  });

  test('a unique key is one to one', async () => {
    expect(await select('PersonMapper.passports')).toEqual([
      { ...ADA, passport: null },
      { ...BO, passport: { id: 7, personId: 2 } },
      { ...CY, passport: null },
    ]);
  });

  test('a composite key gives a collection', async () => {
    const shelves = await select('ShelfMapper.all');
    expect(shelves.map(({ place, boxes }) => [place, boxes.map(({ id }) => id)])).toEqual([
      [1, [1, 2]],
      [2, []],
    ]);
  });

  test('rows without a key are told apart by all their columns', async () => {
    const visits = ['a', 'b'].map((note) => ({ personId: 1, note }));
    expect(await select('PersonMapper.visits')).toEqual([{ ...ADA, visits }]);
  });

  test("the user's map builds on them, through a table that refers to itself", async () => {
    const messagesBySender = [
      { ...FIRST, recipient: BO },
      { ...SECOND, recipient: null },
    ];
    expect(await select('PersonMapper.team')).toEqual([{ ...ADA, peopleByManager: [BO, CY], messagesBySender }]);
  });

  test('a joined row can be written back', async () => {
    const [message] = await select('MessageMapper.all');
    expect(await (await project.mapper('MessageMapper')).updateById(message)).toBe(1);
  });

  test('a key to a table that is left out is only a column', () => {
    expect(project.read('generated/person.ts')).not.toMatch(/country\?|Country/);
  });

  if (db.kind !== 'sqlite') return;

  test("check warns of the user's unused maps, and of no others", async () => {
    project.write('tables/idle.xml', '<mapper namespace="idle"><sql id="nothing">1</sql></mapper>');
    expect(JSON.parse((await project.check()).stdout).findings).toMatchObject([{ code: 'unused' }]);
  });

  test('relations are typed', async () => {
    project.write(
      'use.ts',
      `import type { Box, Message, Passport, Person, Shelf } from './index.js';
      ${SAME}
      same<Message['sender'], Person | undefined>(true);
      same<Message['recipient'], Person | null | undefined>(true);
      same<Person['manager'], Person | null | undefined>(true);
      same<Person['passport'], Passport | null | undefined>(true);
      same<Person['messagesByRecipient'], Message[] | undefined>(true);
      same<Box['shelf'], Shelf | undefined>(true);
      same<Box['children'], Box[] | undefined>(true);`,
    );
    expect(await project.compile('--noEmit', 'data/use.ts')).toBe('');
  });

  test("SQLite's keys may name no column, a table that is not there, or the same thing twice", async () => {
    const other = await generated(
      projectOf(db),
      `create table a (id integer primary key);
      create table b (a_id int references a, c_id int references c, d_id int references a (d), foreign key (a_id) references a (id));
      create unique index partial on b (a_id) where c_id > 0`,
    );
    expect(other.read('generated/a.ts').match(/declare .*/g)).toEqual(['declare bs?: B[];']);
    expect(other.read('generated/b.ts').match(/declare .*/g)).toEqual(['declare a?: A | null;']);
  });
});
