import { join } from 'node:path';
import {
  Arg,
  Case,
  ConstructorArgs,
  decorate,
  Entity,
  Id,
  Mapper,
  Result,
  Results,
  ResultType,
  returns,
  Select,
  Transient,
  TypeDiscriminator,
} from 'tybatis';
import { ALL, on } from '../support/databases.js';
import { codeOf, refusal, useFolders } from '../support/helpers.js';
import { install, node, tsc } from '../support/programs.js';

const folderOf = useFolders();
const ROW = 'select 1 as a, 2 as b';

class Pair {
  constructor(left, right) {
    Object.assign(this, { left, right });
  }
}

on(ALL, (db) => {
  const resultOf = async (decorators, ...more) => {
    class Rows {
      first = returns.one();
    }
    decorate(Rows, [Mapper], { first: decorators });
    return (await db.open([Rows, ...more])).getMapper(Rows).first();
  };

  test('one Result stands for a list, and Results can be repeated', async () => {
    const result = Result({ id: true, property: 'x', column: 'a' });
    for (const given of [Results(result), Results({ ...result }), Results({ id: 'm', value: result }), result])
      expect(await resultOf([Select(ROW), given])).toEqual({ x: 1, b: 2 });
    expect(await resultOf([Select(ROW), result, Result({ property: 'y', column: 'b' })])).toEqual({ x: 1, y: 2 });
    const cases = Case({ value: 1, type: Pair, constructArgs: Arg({ column: 'b' }), results: result });
    expect(await resultOf([Select(ROW), TypeDiscriminator({ column: 'a', cases })])).toMatchObject({ left: 2, x: 1 });
  });

  test('repeated Args keep the order in which they are listed', async () => {
    const [a, b] = [Arg({ column: 'a' }), Arg({ column: 'b' })];
    expect(await resultOf([Select(ROW), ResultType(Pair), b, a])).toEqual({ left: 2, right: 1 });
    expect(await resultOf([Select(ROW), ResultType(Pair), ConstructorArgs(b)])).toMatchObject({ left: 2 });
    expect((await refusal(resultOf([Select(ROW), ConstructorArgs(a), b]))).message).toMatch('both @Arg and');
  });

  test('a statement takes attributes alone, or nothing', async () => {
    const file = join(folderOf({ 'Rows/first.sql': `${ROW} from (select 1 as n) one where n = 0` }), 'Rows/first.sql');
    expect(await resultOf([Select], file)).toBeNull();
    expect(await codeOf(resultOf([Select({ ensureResult: true })], file))).toBe('no-result');
    expect(await resultOf([Select({ value: [ROW], ensureResult: true })])).toEqual({ a: 1, b: 2 });
    expect((await refusal(resultOf([Select({ ensure: true })], file))).message).toMatch('no option "ensure"');
  });

  test('a fault of a bare decorator is placed in the file that has it', async () => {
    expect((await refusal(resultOf([Select]))).file).toMatch('decorator-forms.spec');
  });
});

test('a bare decorator in the wrong place is refused', async () => {
  expect((await refusal(() => decorate(class {}, [Id]))).message).toMatch('@Id belongs on a field');
  expect((await refusal(() => decorate(class {}, [], { a: [Transient, Entity] }))).message).toMatch('on a class');
});

const PROGRAM = `
import { Arg, CacheNamespace, Column, createSqlSessionFactory, decorate, Entity, Flush, Id, Lang, loadConfiguration, Mapper, Options, Result, Results, ResultType, returns, Select, SelectProvider, Transient, Version, type ProviderContext, type SqlSession, type TybatisError } from 'tybatis';

@Entity
class Pot {
  @Id id!: number;
  @Column size!: number;
  @Version edition!: number;
  @Transient note = '';
}

class Pair {
  constructor(readonly left: number, readonly right: number) {}
}

@Mapper
@CacheNamespace
class Pots {
  @Select('select /*%expand*/* from (select 1 id, 2 size, 3 edition)') @Lang('two-way') @ResultType(Pot) @Options
  pot = returns.one<Pot, []>();
  @Select('select 1 a, 2 b') @ResultType(Pair) @Arg({ column: 'b' }) @Arg({ column: 'a' })
  pair = returns.one<Pair, []>();
  @Select({ value: 'select 1 a' }) @Results(Result({ property: 'x', column: 'a' }))
  renamed = returns.one<{ x: number }, []>();
  @SelectProvider(({ mapperMethod }: ProviderContext) => 'select ' + mapperMethod.length, { context: true })
  four = returns.count<[]>();
  @Flush flush = returns.list<unknown, []>();
}

@Mapper class Empty { @Select none = returns.one(); }

export function unused(session: SqlSession, anything: any) {
  decorate(class {}, [Mapper, Mapper(anything), Entity()], { a: [Id, Id(), Select, Select(anything), Select(undefined, {})] });
  // @ts-expect-error
  Select({ ensure: true });
  // @ts-expect-error
  Select('select 1', { context: true });
  return session.selectMap<string, Pot>('all', 'id');
}

async function main() {
  await using factory = await createSqlSessionFactory({ url: 'sqlite::memory:', mappers: [Pots] });
  const pots = factory.getMapper(Pots);
  const place = await loadConfiguration({ mappers: [Empty] }).catch((error: TybatisError) => error.file);
  console.log(JSON.stringify([await pots.pot(), await pots.pair(), await pots.renamed(), await pots.four(), place]));
}
void main();`;

test.each([
  ['standard decorators', []],
  ['experimentalDecorators', ['--experimentalDecorators']],
])("Java's forms compile and run with %s", async (_, flags) => {
  const cwd = install(folderOf({ 'main.ts': PROGRAM }));
  expect(await tsc(cwd, 'main.ts', '--exactOptionalPropertyTypes', ...flags)).toMatchObject({ stdout: '', status: 0 });
  const { stdout, stderr } = await node(['main.js'], { cwd });
  expect(stderr).toBe('');
  expect(JSON.parse(stdout)).toEqual([
    { id: 1, size: 2, edition: 3, note: '' },
    { left: 2, right: 1 },
    { x: 1 },
    4,
    'main.js',
  ]);
});
