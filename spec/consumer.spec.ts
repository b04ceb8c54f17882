import { useFolders } from './support/helpers.js';
import { install, node, tsc } from './support/programs.js';

const folderOf = useFolders();

const PROGRAM = `
import { AggregateStrategy, Association, AssociationLinker, createSqlSessionFactory, Entity, Id, Insert, Lang, MapKey, Mapper, Options, ResultType, returns, Select, type SqlSession } from 'tybatis';

@Entity({ naming: 'SNAKE_LOWER_CASE' })
class User {
  @Id() id!: number;
  fullName!: string;
  @Association(() => User) friend?: User;
}

@AggregateStrategy({ root: User, tableAlias: 'u' })
class Friends {
  @AssociationLinker({ propertyPath: 'friend', tableAlias: 'f' })
  static friend = (user: User, friend: User) => { user.friend = friend; };
}

@Mapper('users')
class Readers {
  @Select('select * from users where id = #{id}')
  @ResultType(User)
  findById = returns.one<User, [id: number]>();

  @Select('select /*%expand*/* from users u join users f on f.id = u.id + /* step */1 where u.full_name = /* name */\\'a\\'', { aggregateStrategy: Friends })
  @Lang('two-way')
  search = returns.list<User, [name: string, step: number]>('name', 'step');

  @Select('select * from users') @ResultType(User) @MapKey('id')
  byId = returns.map<number, User, []>();

  @Select('select * from users') @ResultType(User)
  page = returns.page<User, []>();
}

@Mapper()
class Users extends Readers {
  @Insert('insert into users (full_name) values (#{fullName})')
  @Options({ useGeneratedKeys: true, keyProperty: 'id' })
  add = returns.count<[user: Omit<User, 'id'>]>();
}

export async function wrong(users: Users, session: SqlSession) {
  // @ts-expect-error
  await users.findById('1');
  // @ts-expect-error
  await users.findById();
  // @ts-expect-error
  await users.search('a');
  // @ts-expect-error
  await users.findById(1, { timeout: 5 });
  // @ts-expect-error
  (await users.findById(1)).id;
  // @ts-expect-error
  (await users.search('a', 1))[0].fulName;
  // @ts-expect-error
  await users.search('a', 1, (user) => user.fulName);
  // @ts-expect-error
  (await users.add({ fullName: 'a' })).length;
  // @ts-expect-error
  (await users.byId()).get('1');
  // @ts-expect-error
  await users.page();
  // @ts-expect-error
  returns.one<User, [a: number, b: number]>('a');
  interface Plain { one(id: number): Promise<User | null>; all(): Promise<User[]>; remove(id: number): Promise<number> }
  // @ts-expect-error
  session.getMapper<Plain>('plain');
  session.getMapper<Plain>('plain', { one: returns.one() });
  session.getMapper<Plain>('plain', { one: returns.one<User, [id: number]>('id'), all: returns.list<User>() });
}

async function main() {
  await using factory = await createSqlSessionFactory({ url: 'sqlite::memory:', mappers: [Users] });
  await factory.runScript('create table users (id integer primary key, full_name text)');
  const users = factory.getMapper(Users);
  for (const fullName of ['Ann', 'Bob']) await users.add({ fullName });
  const names: string[] = [];
  await users.search('Ann', 1, (user) => names.push(user.fullName), { timeoutMs: 10_000 });
  const found = [(await users.findById(2))?.fullName, (await users.search('Ann', 1))[0].friend instanceof User, (await users.byId()).size, (await users.page({ size: 1 })).pages];
  console.log(JSON.stringify([...found, names]));
}
void main();`;

test.each([
  ['standard decorators', []],
  ['experimentalDecorators', ['--experimentalDecorators']],
])('a strict project with %s compiles, refuses wrong uses, and runs', async (_, flags) => {
  const cwd = install(folderOf({ 'main.ts': PROGRAM }));
  expect(await tsc(cwd, 'main.ts', '--exactOptionalPropertyTypes', ...flags)).toMatchObject({ stdout: '', status: 0 });
  expect(await node(['main.js'], { cwd })).toEqual({ status: 0, stdout: '["Bob",true,2,2,["Ann"]]\n', stderr: '' });
});
