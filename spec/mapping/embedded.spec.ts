import {
  AggregateStrategy,
  Association,
  AssociationLinker,
  Column,
  decorate,
  Embeddable,
  Embedded,
  Entity,
  Id,
  Lang,
  loadConfiguration,
  Mapper,
  ResultType,
  returns,
  Select,
  Update,
} from 'tybatis';
import { ALL, on } from '../support/databases.js';
import { refusal } from '../support/helpers.js';

const SCHEMA = `create table trip (id integer, town_name varchar(9), lat integer, to_town_name varchar(9), north integer);
  insert into trip values (1, 'ayr', 55, 'ely', 52), (2, 'rye', null, null, null)`;

const shouted = {
  toDatabase: (text) => text?.toLowerCase() ?? null,
  fromDatabase: (text) => text?.toUpperCase() ?? null,
};

@Embeddable
class Spot {
  lat;
}

@Embeddable()
class Stop {
  @Column({ typeHandler: shouted }) townName;
  @Column({ javaType: Spot }) spot;
}

@Entity({ naming: 'SNAKE_LOWER_CASE' })
class Trip {
  @Id id;
  @Column({ javaType: Stop }) from;
  @Column({ javaType: Stop }) @Embedded({ prefix: 'to_', columnOverrides: { 'spot.lat': 'north' } }) to;
  @Association(() => Trip) next;
}

@AggregateStrategy({ root: Trip, tableAlias: 't' })
class Onward {
  @AssociationLinker({ propertyPath: 'next', tableAlias: 'n' }) static next = (trip, next) => (trip.next = next);
}

const SET = 'update trip set /*%populate*/ id = id where id = /* trip.id */1';

@Mapper
class Trips {
  @Select('select /*%expand*/* from trip order by id') @Lang('two-way') @ResultType(Trip) all = returns.list();
  @Select('select /*%expand*/* from trip t join trip n on n.id = t.id + 1', { aggregateStrategy: Onward })
  @Lang('two-way')
  linked = returns.one();
  @Update(SET) @Lang('two-way') save = returns.count('trip');
  @Update(SET, { include: ['to'], exclude: ['to.spot.lat'] }) @Lang('two-way') redirect = returns.count('trip');
}

const FIRST = { id: 1, from: { townName: 'AYR', spot: { lat: 55 } }, to: { townName: 'ELY', spot: { lat: 52 } } };
const SECOND = { id: 2, from: { townName: 'RYE', spot: null }, to: null };

@Embeddable
class Fixed {
  constructor(lat) {
    Object.freeze(Object.assign(this, { lat }));
  }
}

@Entity
class FixedTrip {
  @Column({ javaType: Fixed }) start;
  constructor(id, start) {
    Object.freeze(Object.assign(this, { id, start }));
  }
}

on(ALL, (db) => {
  beforeEach(() => db.reset(SCHEMA));
  const open = async (type = Trips) => (await db.open([type])).getMapper(type);

  test('an entity reads its embedded values from the columns that expand gives', async () => {
    const [first, second] = await (await open()).all();
    expect([first, second]).toEqual([FIRST, SECOND]);
  });

  test('an aggregate makes them under each alias', async () => {
    const trip = await (await open()).linked();
    expect(trip).toEqual({ ...FIRST, next: SECOND });
    expect([trip.to.constructor, trip.to.spot.constructor, trip.next.from.constructor]).toEqual([Stop, Spot, Stop]);
  });

  test('an aggregate calls the constructors of immutable ones', async () => {
    @AggregateStrategy({ root: FixedTrip, tableAlias: 't' })
    class Alone {}
    @Mapper
    class Fixtures {
      @Select('select /*%expand*/* from trip t order by id', { aggregateStrategy: Alone }) @Lang('two-way') all =
        returns.list();
    }
    expect(await (await open(Fixtures)).all()).toStrictEqual([new FixedTrip(1, new Fixed(55)), new FixedTrip(2, null)]);
  });

  test('populate writes their columns, and NULLs for one that is null', async () => {
    const trips = await open();
    const to = { townName: 'LOOE', spot: { lat: 50 } };
    await trips.save(Object.assign(new Trip(), { id: 1, from: null, to }));
    await trips.redirect(Object.assign(new Trip(), { id: 2, from: null, to }));
    expect(await db.query('select * from trip order by id')).toEqual([
      { id: 1, town_name: null, lat: null, to_town_name: 'looe', north: 50 },
      { id: 2, town_name: 'rye', lat: null, to_town_name: 'looe', north: null },
    ]);
  });
});

const loop = decorate(class Loop {}, [Embeddable]);
decorate(loop, [], { again: [Column({ javaType: loop })] });
const spot = Column({ javaType: Spot });

test.each([
  ['is not known', { a: [Embedded] }],
  ['have the column "lat"', { a: [spot], b: [spot] }],
  ['no property "lta" to override', { a: [spot, Embedded({ columnOverrides: { lta: 'x' } })] }],
  ['no option "prefx"', { a: [spot, Embedded({ prefx: 'x' })] }],
  ['cannot be an @Id', { a: [spot, Id] }],
  ['no column of its own', { a: [Column({ javaType: Spot, name: 'x' })] }],
  ['embedded in itself', { a: [Column({ javaType: loop })] }],
  ['only a constructor can set it', { a: [Column({ javaType: Fixed })] }],
])('refused at load: %s', async (message, fields) => {
  @Mapper
  class Owners {
    @Select('select 1') @ResultType(decorate(class Owner {}, [Entity], fields)) one = returns.one();
  }
  expect((await refusal(loadConfiguration({ mappers: [Owners] }))).message).toMatch(message);
});
