import { AggregateStrategy, Association, AssociationLinker, Entity, Id, Lang, Mapper, returns, Select } from 'tybatis';
import { Address } from './mutable.js';

@Entity({ naming: 'SNAKE_LOWER_CASE' })
export class Member {
  @Id() readonly id: number;
  readonly fullName: string;
  @Association(() => Address) readonly address: Address | null;

  constructor(id: number, fullName: string, address: Address | null = null) {
    [this.id, this.fullName, this.address] = [id, fullName, address];
    Object.freeze(this);
  }
}

@Entity()
export class Team {
  @Id() readonly id: number;
  readonly name: string;
  @Association(() => Member) readonly employees: readonly Member[];

  constructor(id: number, name: string, employees: readonly Member[] = []) {
    [this.id, this.name, this.employees] = [id, name, employees];
    Object.freeze(this);
  }
}

@AggregateStrategy({ root: Team, tableAlias: 'd' })
export class TeamStrategy {
  @AssociationLinker({ propertyPath: 'employees', tableAlias: 'e' })
  static employees = (team: Team, member: Member): Team => new Team(team.id, team.name, [...team.employees, member]);

  @AssociationLinker({ propertyPath: 'employees.address', tableAlias: 'a' })
  static address = (member: Member, address: Address): Member => new Member(member.id, member.fullName, address);
}

/** The SQL is in TeamDao/selectById.sql. */
@Mapper()
export class TeamDao {
  @Select(undefined, { aggregateStrategy: TeamStrategy })
  @Lang('two-way')
  selectById = returns.one<Team, [id: number]>('id');
}
