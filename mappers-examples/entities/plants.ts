import { BaseMapper, Entity, Id, Mapper, ResultType, returns, Select, Version, type Query } from 'tybatis';

@Entity({ table: 'example_plant', naming: 'SNAKE_LOWER_CASE' })
export class Plant {
  @Id({ generated: true }) id!: number;
  commonName!: string;
  height!: number | null;
  @Version version!: number;
}

@Mapper('plants')
export class Plants extends BaseMapper(Plant) {
  @Select('select common_name from example_plant ${ew.customSqlSegment}')
  @ResultType('string')
  names = returns.list<string, [ew: Query<Plant>]>('ew');
}
